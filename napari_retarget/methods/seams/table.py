"""The table of cheapest seam costs (§3), kept exact while seams are taken out of it.

Three things make that fast.

- The upper half is accumulated downwards and the lower half upwards, so each half is one
  thread's own. The cheapest seam is found where they meet.
- After a removal, a row is recomputed only near the seam and next to cells that changed in the
  row before. On photographs that is about fifty cells.
- A row closes its gap from the shorter side, so each row has its own start.

Every row is flanked by a copy of its end pixel, whose total is too high for any seam to use.
"""

from typing import NamedTuple

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.intrinsics import move, prefetch
from ...numerics.kernels import bare_kernel, helper, inline
from .accumulated import LEFT_PAD, MOST_DOUBLED, merged
from .costs import (
    DOUBLING,
    FORWARD,
    GRADIENT_L1,
    GRADIENT_L2,
    MERGING,
    WEIGHT_ALONE,
    at,
    cheapest_step,
    pixel_cost,
)

VECTOR = 16  # cells; runs are rounded up to this, and may spill into the slack after a row
LOOKAHEAD = 12  # rows that are fetched ahead of a trace
MOVE_LOOKAHEAD = 6  # and ahead of a removal
HUGE_PAGE = 2**21  # bytes


class Table(NamedTuple):
    guide: Array  # flat int32
    weight: Array  # flat, added to each pixel's cost; one row of zeros if there are no weights
    total: Array  # flat: the cost of the cheapest seam from the nearer end to each pixel
    start: Array  # (H,): the position of each row's first pixel
    meeting: Array  # one row: the cost of the cheapest whole seam through each pixel of the middle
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
    block = np.empty(size * (4 + cell + weighted * cell) + 2 * HUGE_PAGE, np.uint8)
    guide, total, weight = np.split(block[-block.ctypes.data % HUGE_PAGE :], [4 * size, (4 + cell) * size])
    return Table(
        guide.view(np.int32),
        weight[: cell * size].view(dtype) if weighted else np.zeros(stride - 1, dtype),
        total.view(dtype),
        np.arange(height) * stride + 1,
        np.empty(stride, dtype),
        int(np.iinfo(dtype).max // 2),
        energy,
        connectivity,
    )


@inline
def _is_weighted(table: Table) -> bool:
    return len(table.weight) == len(table.total)


@inline
def loss(table: Table) -> int:
    """The columns that one seam takes."""
    return 0 if table.energy == DOUBLING else 1


@inline
def _half(table: Table, lower: bool) -> tuple[int, int, int]:
    """A half's outermost row, the direction towards the middle, and its number of rows."""
    height = len(table.start)
    return (height - 1, -1, height - height // 2) if lower else (0, 1, height // 2)


@inline
def _flank(table: Table, row: int, width: int) -> None:
    first = table.start[row]
    table.guide[first - 1], table.guide[first + width] = table.guide[first], table.guide[first + width - 1]
    table.total[first - 1] = table.total[first + width] = table.wall


@bare_kernel
def load_rows(first: int, stop: int, table: Table, guide: Array, weight: Array) -> None:
    width = guide.shape[1]
    for row in range(first, stop):
        here = table.start[row]
        for column in range(width):
            table.guide[np.uintp(here + column)] = guide[row, column]
        if _is_weighted(table):
            for column in range(width):
                table.weight[np.uintp(here + column)] = weight[row, column]
        _flank(table, row, width)
        if table.energy == MERGING:
            table.guide[here - 1] = LEFT_PAD


@inline
def _room(connectivity: int, column: int, width: int) -> tuple[int, int]:
    """Steps of one column need no bounds, because the flanks turn them back."""
    return (1, 1) if connectivity == 1 else (column, width - 1 - column)


@inline
def _accumulate(
    table: Table, energy: int, connectivity: int, row: int, inward: int, first: int, count: int, width: int
) -> tuple[Scalar, Scalar]:
    """Recompute `count` cells of a row, by dynamic programming. Returns the first and last that changed."""
    guide, total, weight = table.guide, table.total, table.weight
    here, behind = table.start[row] + first, table.start[row - inward] + first
    ahead = table.start[min(max(row + inward, 0), len(table.start) - 1)] + first
    weights = here if _is_weighted(table) else 0
    low, high = np.int32(count), np.int32(-1)
    for n in range(count):
        room = _room(connectivity, first + n, width)
        cost = cheapest_step(energy, connectivity, guide, total, here + n, behind + n, room)[0]
        cost += pixel_cost(energy, guide, here + n, behind + n, ahead + n) + at(weight, weights + n)
        changed = total.dtype.type(cost) != at(total, here + n)
        total[np.uintp(here + n)] = cost
        low = min(low, np.int32(n) if changed else np.int32(count))
        high = max(high, np.int32(n) if changed else np.int32(-1))
    return first + low, first + high


@inline
def _update_row(table: Table, row: int, inward: int, first: int, last: int, width: int) -> tuple[int, int]:
    count = last + 1 - first
    if table.connectivity != 1:
        return _accumulate(table, table.energy, table.connectivity, row, inward, first, count, width)
    count = (count + VECTOR - 1) // VECTOR * VECTOR
    if table.energy == FORWARD:  # each constant gives a vectorised loop of its own
        changed = _accumulate(table, FORWARD, 1, row, inward, first, count, width)
    elif table.energy == GRADIENT_L1:
        changed = _accumulate(table, GRADIENT_L1, 1, row, inward, first, count, width)
    elif table.energy == GRADIENT_L2:
        changed = _accumulate(table, GRADIENT_L2, 1, row, inward, first, count, width)
    elif table.energy == MERGING:
        changed = _accumulate(table, MERGING, 1, row, inward, first, count, width)
    elif table.energy == DOUBLING:
        changed = _accumulate(table, DOUBLING, 1, row, inward, first, count, width)
    else:
        changed = _accumulate(table, WEIGHT_ALONE, 1, row, inward, first, count, width)
    if first + count > width:
        table.total[table.start[row] + width] = table.wall
    return changed


@inline
def _start_row(table: Table, row: int, inward: int, first: int, last: int) -> None:
    """The outermost row, where a seam has no step to pay for."""
    here, ahead = table.start[row], table.start[min(max(row + inward, 0), len(table.start) - 1)]
    weights = here if _is_weighted(table) else 0
    for n in range(first, last + 1):
        cost = pixel_cost(table.energy, table.guide, here + n, here + n, ahead + n)
        table.total[here + n] = cost + table.weight[weights + n]


@inline
def _prefetch_row(table: Table, row: int, column: int, width: int) -> None:
    """Fetch the part of a row that is about to be moved and recomputed."""
    first, stop = (0, column + 3 * VECTOR) if 2 * column < width else (column - 3 * VECTOR, width)
    for position in range(table.start[row] + first, table.start[row] + stop, VECTOR):
        prefetch(table.guide, position)
        prefetch(table.total, position)


@inline
def _delete(table: Table, row: int, column: int, width: int) -> None:
    """Take one pixel out of a row, leaving it `width` long. A doubled pixel stays, at twice the cost."""
    here = table.start[row]
    if table.energy == DOUBLING:
        table.guide[here + column] = min(2 * table.guide[here + column], MOST_DOUBLED)
        return
    if table.energy == MERGING:
        table.guide[here + column - 1] = merged(table.guide[here + column - 1], table.guide[here + column])
    if 2 * column < width:
        target, source, count = here, here - 1, column + 1
        table.start[row] += 1
    else:
        target, source, count = here + column, here + column + 1, width - column + 1
    move(table.guide, target, source, count)
    move(table.total, target, source, count)
    if _is_weighted(table):
        move(table.weight, target, source, count)
    if (column == 0 or column == width) and table.energy != MERGING:  # whose left flank is a group
        _flank(table, row, width)


@inline
def _step_back(table: Table, row: int, behind: int, column: int, width: int) -> int:
    """The column in row `behind` from which the cheapest seam reaches (`row`, `column`)."""
    here, there, room = table.start[row] + column, table.start[behind] + column, (column, width - 1 - column)
    return (
        column
        + cheapest_step(table.energy, table.connectivity, table.guide, table.total, here, there, room)[1]
    )


@helper
def update_half(table: Table, lower: bool, seam: Array, width: int, cut: bool) -> None:
    """Bring one half up to date at `width`: from nothing, or after the `cut` that `cut_middle` began.

    A cut is traced outwards into `seam`, and then removed on the way back in.
    """
    outer, inward, rows = _half(table, lower)
    middle = outer + inward * (rows - 1)
    if cut and rows > 1:
        for row in range(middle - inward, outer, -inward):
            coming = table.start[min(max(row - inward * LOOKAHEAD, 0), len(seam) - 1)] + seam[row]
            prefetch(table.guide, coming)
            prefetch(table.total, coming)
            seam[row - inward] = _step_back(table, row, row - inward, np.intp(seam[row]), width + loss(table))
        _delete(table, outer, np.intp(seam[outer]), width)

    disturbed = 2 * table.connectivity + 1  # columns beside the seam whose neighbours are new
    low, high = width, -1
    for n in range(rows):
        row = outer + inward * n
        first, last = 0, width - 1
        if cut:
            if n + MOVE_LOOKAHEAD + 1 < rows and loss(table):
                later = row + MOVE_LOOKAHEAD * inward
                _prefetch_row(table, later, seam[later], width)
            if n + 2 < rows:  # a pixel's energy reads the next row too
                _delete(table, row + inward, np.intp(seam[row + inward]), width)
            first, last = seam[row] - disturbed, seam[row] + disturbed
            if low <= high:
                first, last = min(first, low - table.connectivity), max(last, high + table.connectivity)
            first, last = max(first, 0), min(last, width - 1)
        if n == 0:
            _start_row(table, row, inward, first, last)
            low, high = first, last
        else:
            low, high = _update_row(table, row, inward, first, last, width)


@inline
def _meet(table: Table, energy: int, connectivity: int, width: int) -> None:
    guide, total, meeting = table.guide, table.total, table.meeting
    here, behind = table.start[len(table.start) // 2], table.start[len(table.start) // 2 - 1]
    for n in range(width):
        room = _room(connectivity, n, width)
        step = cheapest_step(energy, connectivity, guide, total, here + n, behind + n, room)[0]
        meeting[n] = step + at(total, here + n)


@helper
def cheapest_seam(table: Table, width: int) -> tuple[int, int]:
    """The cheapest seam's cost (Eq. 4), and its column in the first row of the lower half."""
    if len(table.start) == 1:
        for n in range(width):
            table.meeting[n] = table.total[table.start[0] + n]
    elif table.energy == FORWARD and table.connectivity == 1:
        _meet(table, FORWARD, 1, width)
    else:
        _meet(table, table.energy, table.connectivity, width)
    least = table.meeting[0]
    for n in range(width):
        least = min(least, table.meeting[n])
    column = 0
    while table.meeting[column] != least:
        column += 1
    return least, column


@helper
def cut_middle(table: Table, seam: Array, column: int, width: int) -> None:
    """Begin to remove the seam through `column`: from the two rows that both halves read."""
    lower = len(seam) // 2
    upper = lower - 1
    seam[lower] = column
    if lower + 1 < len(seam):
        seam[lower + 1] = _step_back(table, lower, lower + 1, column, width)
    if upper >= 0:
        seam[upper] = _step_back(table, lower, upper, column, width)
        if upper > 0:
            seam[upper - 1] = _step_back(table, upper, upper - 1, np.intp(seam[upper]), width)
        _delete(table, upper, np.intp(seam[upper]), width - 1)
    _delete(table, lower, column, width - 1)
