"""The table's memory: rows that lose a pixel without moving the rest of their pixels.

A row lies in a few *pieces*, with a gap after each. Taking a pixel out moves only the shorter side of its
piece. Seams come in bundles, so the gap that is nearest to a seam is brought up to it for the next one.

One piece of each row is *open*: its column `c` is at the position `start[row] + c`. Code that reads some
columns calls `open_columns` first, which moves any gap out from between them.

Every row is flanked by a copy of its end pixel, whose total is too high for any seam to use.
"""

from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ...numerics.intrinsics import move, prefetch
from ...numerics.kernels import bare_kernel, helper, inline
from .accumulated import LEFT_PAD
from .costs import MERGING

VECTOR = 16  # cells; runs are rounded up to this, and may spill into the slack after a row
HUGE_PAGE = 2**21  # bytes

# A row's layout fills one cache line. It holds the first column of each piece, the column at which the
# last piece ends, and then how far each piece lies from where it began.
PIECES = 7
SHIFTS = PIECES + 1
NEAR = 64  # columns between a seam and a gap that has been brought up to it
FAR = 256  # a gap that is farther than this is brought up
SHORTEST_SPLIT = 1400  # columns; in a shorter row, finding the piece costs more than the gaps save


class Table(NamedTuple):
    guide: Array  # flat int32
    weight: Array  # flat, added to each pixel's cost; one row of zeros if there are no weights
    total: Array  # flat: the cost of the cheapest seam from the nearer end to each pixel
    layout: Array  # (H, 16) int32
    start: Array  # (H,): the position of column 0, as each row's open piece counts
    meeting: Array  # one row: the cost of the cheapest whole seam through each pixel of the middle
    pieces: int  # those in use
    wall: int  # the total of the flanks
    energy: int
    connectivity: int


def empty_table(
    height: int, width: int, weighted: bool, dtype: type, energy: int, connectivity: int
) -> Table:
    stride = ((width + 2) // VECTOR + 2 | 1) * VECTOR  # an odd multiple spreads rows over the cache
    size = height * stride
    # One aligned block gets huge pages. With small ones, every row would miss the address cache.
    cell = np.dtype(dtype).itemsize
    layout_bytes = height * 2 * SHIFTS * 4
    block = np.empty(layout_bytes + size * (4 + cell + weighted * cell) + 2 * HUGE_PAGE, np.uint8)
    aligned = block[-block.ctypes.data % HUGE_PAGE :]
    layouts, guide, total, weight = np.split(aligned, np.cumsum([layout_bytes, 4 * size, cell * size]))
    layout = layouts.view(np.int32).reshape(height, 2 * SHIFTS)
    pieces = PIECES if width >= SHORTEST_SPLIT else 1
    layout[:, : pieces + 1] = np.linspace(-1, width + 1, pieces + 1)
    layout[:, SHIFTS:] = 0
    return Table(
        guide.view(np.int32),
        weight[: cell * size].view(dtype) if weighted else np.zeros(stride - 1, dtype),
        total.view(dtype),
        layout,
        np.arange(height) * stride + 1,
        np.empty(stride, dtype),
        pieces,
        int(np.iinfo(dtype).max // 2),
        energy,
        connectivity,
    )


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
        table.guide[here - 1] = LEFT_PAD if table.energy == MERGING else guide[row, 0]
        table.guide[here + width] = guide[row, width - 1]
        table.total[here - 1] = table.total[here + width] = table.wall


@inline
def _piece_at(table: Table, row: int, column: int) -> int:
    piece = 0
    if table.pieces > 1:
        for later in range(1, PIECES):
            piece += table.layout[row, later] <= column
    return piece


@inline
def _start_of(table: Table, row: int, piece: int) -> int:
    return row * len(table.meeting) + 1 + table.layout[row, SHIFTS + piece]


@inline
def _move_cells(table: Table, target: int, source: int, count: int) -> None:
    move(table.guide, target, source, count)
    move(table.total, target, source, count)
    if is_weighted(table):
        move(table.weight, target, source, count)


@helper
def _hand_over(table: Table, row: int, giver: int, taker: int, first: int, stop: int) -> None:
    """Move the columns from `first` to `stop` across the gaps between two pieces."""
    source, target = _start_of(table, row, giver), _start_of(table, row, taker)
    if source != target:
        _move_cells(table, target + first, source + first, stop - first)


@inline
def open_columns(table: Table, row: int, first: int, stop: int) -> None:
    """Bring the columns from `first` to `stop`, as far as there are any, into the open piece."""
    if table.pieces == 1:
        return
    layout = table.layout[row]
    piece = _piece_at(table, row, max(first, -1))
    table.start[row] = _start_of(table, row, piece)
    if layout[piece + 1] < min(stop, layout[PIECES]):
        _lengthen(table, row, piece, min(stop + VECTOR, layout[PIECES]))


@helper
def _lengthen(table: Table, row: int, piece: int, stop: int) -> None:
    layout = table.layout[row]
    for later in range(piece + 1, PIECES):
        if layout[later] < stop:
            _hand_over(table, row, later, piece, layout[later], min(layout[later + 1], stop))
            layout[later] = stop


@helper
def _bring_gap_near(table: Table, row: int, piece: int, column: int, side: int) -> None:
    """Give the far part of a piece to its neighbour on one `side`, which is -1 or 1."""
    layout, neighbour = table.layout[row], piece + side
    if layout[neighbour] == layout[neighbour + 1]:  # an empty piece can lie anywhere, so nothing need move
        layout[SHIFTS + neighbour] = layout[SHIFTS + piece]
    border, near = max(piece, neighbour), column + side * NEAR
    _hand_over(table, row, piece, neighbour, min(layout[border], near), max(layout[border], near))
    layout[border] = near


@inline
def take_out(table: Table, row: int, column: int) -> None:
    """Take a pixel out of its piece, and leave that piece open."""
    layout = table.layout[row]
    piece = _piece_at(table, row, column)
    before, after = column - layout[piece], layout[piece + 1] - 1 - column
    side = -1 if before < after else 1
    if min(before, after) > FAR and 0 <= piece + side < table.pieces:
        _bring_gap_near(table, row, piece, column, side)
        before, after = NEAR, NEAR - 1
    here = _start_of(table, row, piece) + column
    if side < 0:
        _move_cells(table, here - before + 1, here - before, before)
        layout[SHIFTS + piece] += 1
    else:
        _move_cells(table, here, here + 1, after)
    for later in range(piece + 1, table.pieces):
        layout[later] -= 1
        layout[SHIFTS + later] += 1
    layout[table.pieces] -= 1
    table.start[row] = _start_of(table, row, piece)


@inline
def prefetch_pixel(table: Table, row: int, column: int) -> None:
    position = _start_of(table, row, _piece_at(table, row, column)) + column
    prefetch(table.guide, position)
    prefetch(table.total, position)


@inline
def prefetch_removal(table: Table, row: int, column: int, first: int, stop: int) -> None:
    """Fetch the cells that taking `column` out will move, and those from `first` to `stop`."""
    layout = table.layout[row]
    piece = _piece_at(table, row, column)
    if column - layout[piece] < layout[piece + 1] - 1 - column:
        first = min(first, layout[piece])
    else:
        stop = max(stop, layout[piece + 1])
    for piece in range(_piece_at(table, row, first), _piece_at(table, row, stop) + 1):
        start = _start_of(table, row, piece)
        position, end = start + max(first, layout[piece]), start + min(stop, layout[piece + 1]) + VECTOR
        while position < end:
            prefetch(table.guide, position)
            prefetch(table.total, position)
            position += VECTOR
