"""The table's memory: rows that lose a pixel without moving the rest of their pixels.

Taking a pixel out moves the shorter side of its row. A long row lies in a few *pieces*, with a gap after
each, so that only the shorter side of a piece moves. Seams come in bundles, so the gap that is nearest to
a seam is brought up to it for the next one.

One piece of each row is *open*: its column `c` is at the position `start[row] + c`. Code that reads some
columns calls `open_columns` first, which moves any gap out from between them.

Short rows have no layout. Functions take it as an argument, so that numba leaves out the other case.
Likewise, the *usual search* has None for its energy and connectivity, so that both are constants to the
compiler. That is the search with forward energy, steps of one column, and totals of 32 bits.

Every row is flanked by a copy of its end pixel, whose total is too high for any seam to use.
"""

from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ...numerics.intrinsics import move, prefetch
from ...numerics.kernels import bare_kernel, helper, inline
from .accumulated import LEFT_PAD
from .costs import FORWARD, MERGING

VECTOR = 16  # cells; runs are rounded up to this, and may spill into the slack after a row
HUGE_PAGE = 2**21  # bytes

# A row's layout fills one cache line. It holds the first column of each piece, the column at which the
# last piece ends, and then how far each piece lies from where it began.
PIECES = 7
SHIFTS = PIECES + 1  # where those distances start
LAYOUT = 2 * SHIFTS  # numbers
NEAR = 64  # columns between a seam and a gap that has been brought up to it
FAR = 256  # a gap that is farther than this is brought up
SHORTEST_SPLIT = 1400  # columns; in a shorter row, finding the piece costs more than the gaps save

MIDDLE, UPPER_WORK, LOWER_WORK = range(3)  # the entries of `Table.halves`


class Table(NamedTuple):
    guide: Array  # flat int32
    weight: Array  # flat, added to each pixel's cost; one row of zeros if there are no weights
    total: Array  # flat: the cost of the cheapest seam from the nearer end to each pixel
    layouts: Array | None  # (H, 16) int32
    start: Array  # (H,): the position of column 0, as each row's open piece counts
    meeting: Array  # one row: the cost of the cheapest whole seam through each pixel of the middle
    halves: Array  # the first row of the lower half, and the work that each half has done lately
    wall: int  # the total of the flanks
    energy: int | None  # None in the usual search
    connectivity: int | None  # likewise


def empty_table(
    height: int, width: int, weighted: bool, dtype: type, energy: int, connectivity: int
) -> Table:
    stride = ((width + 2) // VECTOR + 2 | 1) * VECTOR  # an odd multiple spreads rows over the cache
    size = height * stride
    # One aligned block gets huge pages. With small ones, every row would miss the address cache.
    cell = np.dtype(dtype).itemsize
    layout_bytes = height * LAYOUT * 4
    block = np.empty(layout_bytes + size * (4 + cell + weighted * cell) + 2 * HUGE_PAGE, np.uint8)
    aligned = block[-block.ctypes.data % HUGE_PAGE :]
    layouts, guide, total, weight = np.split(aligned, np.cumsum([layout_bytes, 4 * size, cell * size]))
    whole = np.r_[np.linspace(-1, width + 1, PIECES + 1), np.zeros(LAYOUT - SHIFTS)]
    layouts.view(np.int32)[:] = np.tile(whole, height)
    is_usual = (energy, connectivity, dtype) == (FORWARD, 1, np.int32)
    return Table(
        guide.view(np.int32),
        weight[: cell * size].view(dtype) if weighted else np.zeros(stride - 1, dtype),
        total.view(dtype),
        layouts.view(np.int32).reshape(height, -1) if width >= SHORTEST_SPLIT else None,
        np.arange(height) * stride + 1,
        np.empty(stride, dtype),
        np.array([height // 2, 0, 0]),
        int(np.iinfo(dtype).max // 2),
        None if is_usual else energy,
        None if is_usual else connectivity,
    )


@inline
def _given_or(value: int | None, usual: int) -> int:
    if value is None:
        return usual
    return value


@inline
def energy_of(table: Table) -> int:
    return _given_or(table.energy, FORWARD)


@inline
def connectivity_of(table: Table) -> int:
    return _given_or(table.connectivity, 1)


@inline
def is_weighted(table: Table) -> bool:
    return len(table.weight) == len(table.total)


@bare_kernel
def load_rows(first: int, stop: int, table: Table, guide: Array, weight: Array) -> None:
    width = guide.shape[1]
    for row in range(first, stop):
        here = table.start[row]
        for column in range(width):
            table.guide[np.uintp(here + column)] = guide[row, column]
        if is_weighted(table):
            for column in range(width):
                table.weight[np.uintp(here + column)] = weight[row, column]
        table.guide[here - 1] = LEFT_PAD if energy_of(table) == MERGING else guide[row, 0]
        table.guide[here + width] = guide[row, width - 1]
        table.total[here - 1] = table.total[here + width] = table.wall


@inline
def _piece_at(layout: Array, column: int) -> int:
    piece = 0
    for later in range(1, PIECES):
        piece += layout[later] <= column
    return piece


@inline
def _start_of(table: Table, layout: Array, row: int, piece: int) -> int:
    return row * len(table.meeting) + 1 + layout[SHIFTS + piece]


@inline
def _move_cells(table: Table, target: int, source: int, count: int) -> None:
    move(table.guide, target, source, count)
    move(table.total, target, source, count)
    if is_weighted(table):
        move(table.weight, target, source, count)


@inline
def _hand_over(table: Table, layout: Array, row: int, giver: int, taker: int, first: int, stop: int) -> None:
    """Move the columns from `first` to `stop` across the gaps between two pieces."""
    source, target = _start_of(table, layout, row, giver), _start_of(table, layout, row, taker)
    if source != target:
        _move_cells(table, target + first, source + first, stop - first)


@inline
def open_columns(table: Table, layouts: Array | None, row: int, first: int, stop: int) -> None:
    """Bring the columns from `first` to `stop`, as far as there are any, into the open piece."""
    if layouts is not None:
        layout = layouts[row]
        piece = _piece_at(layout, max(first, -1))
        table.start[row] = _start_of(table, layout, row, piece)
        if layout[piece + 1] < min(stop, layout[PIECES]):
            _lengthen(table, layout, row, piece, min(stop + VECTOR, layout[PIECES]))


@helper
def _lengthen(table: Table, layout: Array, row: int, piece: int, stop: int) -> None:
    for later in range(piece + 1, PIECES):
        if layout[later] < stop:
            _hand_over(table, layout, row, later, piece, np.intp(layout[later]), min(layout[later + 1], stop))
            layout[later] = stop


@helper
def close_gaps(table: Table, layouts: Array, row: int, width: int) -> None:
    """Make a whole row readable from its start. It is divided evenly again, into pieces that touch."""
    open_columns(table, layouts, row, np.intp(-1), width + 1)
    layout = layouts[row]
    shift = layout[SHIFTS + _piece_at(layout, np.intp(-1))]
    for piece in range(PIECES):
        layout[piece] = piece * (width + 2) // PIECES - 1
        layout[SHIFTS + piece] = shift


@helper
def _bring_gap_near(table: Table, layout: Array, row: int, piece: int, column: int, side: int) -> None:
    """Give the far part of a piece to its neighbour on one `side`, which is -1 or 1."""
    neighbour = piece + side
    if layout[neighbour] == layout[neighbour + 1]:  # An empty piece can lie anywhere, so nothing need move.
        layout[SHIFTS + neighbour] = layout[SHIFTS + piece]
    border, near = max(piece, neighbour), column + side * NEAR
    _hand_over(table, layout, row, piece, neighbour, min(layout[border], near), max(layout[border], near))
    layout[border] = near


@inline
def take_out(table: Table, layouts: Array | None, row: int, column: int, width: int) -> None:
    """Take a pixel out of a row that is open there, leaving it `width` long."""
    before, after = column + 1, width + 1 - column  # with the flanks
    if layouts is not None:
        layout = layouts[row]
        piece = _piece_at(layout, column)
        side = -1 if 2 * column + 1 < layout[piece] + layout[piece + 1] else 1
        is_far = min(column - layout[piece], layout[piece + 1] - column) > FAR
        if is_far and 0 <= piece + side < PIECES:
            _bring_gap_near(table, layout, row, piece, column, side)
        before, after = column - layout[piece], layout[piece + 1] - 1 - column
        layout[SHIFTS + piece] += before < after
        for later in range(piece + 1, PIECES):
            layout[later] -= 1
            layout[SHIFTS + later] += 1
        layout[PIECES] -= 1
    here = table.start[row] + column
    if before < after:
        _move_cells(table, here - before + 1, here - before, before)
        table.start[row] += 1
    else:
        _move_cells(table, here, here + 1, after)


@inline
def prefetch_pixel(table: Table, layouts: Array | None, row: int, column: int) -> None:
    start = table.start[row]
    if layouts is not None:
        start = _start_of(table, layouts[row], row, _piece_at(layouts[row], column))
    prefetch(table.guide, start + column)
    prefetch(table.total, start + column)


@inline
def _prefetch_cells(table: Table, position: int, stop: int) -> None:
    while position < stop + VECTOR:
        prefetch(table.guide, position)
        prefetch(table.total, position)
        position += VECTOR


@inline
def prefetch_removal(
    table: Table, layouts: Array | None, row: int, column: int, first: int, stop: int, width: int
) -> None:
    """Fetch the cells that taking `column` out will move, and those from `first` to `stop`."""
    if layouts is None:
        first, stop = (0, stop) if 2 * column < width else (first, width)
        _prefetch_cells(table, table.start[row] + first, table.start[row] + stop)
    else:
        layout = layouts[row]
        piece = _piece_at(layout, column)
        if 2 * column + 1 < layout[piece] + layout[piece + 1]:
            first = min(first, layout[piece])
        else:
            stop = max(stop, layout[piece + 1])
        for piece in range(_piece_at(layout, first), _piece_at(layout, stop) + 1):
            start = _start_of(table, layout, row, piece)
            _prefetch_cells(table, start + max(first, layout[piece]), start + min(stop, layout[piece + 1]))
