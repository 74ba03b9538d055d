"""The table of cheapest seam costs (§3), kept exact while seams are taken out of it.

Three things make that fast.

- The upper half is accumulated downwards and the lower half upwards, so each half is one
  thread's own. The cheapest seam is found where they meet. In a wide image, that row moves until
  the halves have equal work.
- After a removal, a row is recomputed only near the seam and next to cells that changed in the
  row before. On photographs that is a twentieth to a tenth of it.
- Taking a pixel out moves few others, because long rows have gaps (see `rows`).
"""

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.kernels import helper, inline
from .accumulated import MOST_DOUBLED, merged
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
from .rows import (
    LOWER_WORK,
    MIDDLE,
    UPPER_WORK,
    VECTOR,
    Table,
    close_gaps,
    connectivity_of,
    energy_of,
    is_weighted,
    open_columns,
    prefetch_pixel,
    prefetch_removal,
    take_out,
)

LOOKAHEAD = 12  # rows that are fetched ahead of a trace
MOVE_LOOKAHEAD = 10  # and ahead of a removal
ROW_WORK = 150  # an estimate, in recomputed cells, of the work of tracing and cutting a seam in one row


@inline
def loss(table: Table) -> int:
    """The columns that one seam takes."""
    return 0 if energy_of(table) == DOUBLING else 1


@inline
def _half(table: Table, lower: bool) -> tuple[int, int, int]:
    """A half's outermost row, the direction towards the middle, and its number of rows."""
    height, middle = len(table.start), table.halves[MIDDLE]
    return (height - 1, -1, height - middle) if lower else (0, 1, middle)


@inline
def _room(connectivity: int, column: int, width: int) -> tuple[int, int]:
    """Steps of one column need no bounds, because the flanks turn them back."""
    return (1, 1) if connectivity == 1 else (column, width - 1 - column)


@inline
def _accumulate(table: Table, energy: int, connectivity: int, run: tuple[int, ...]) -> tuple[Scalar, Scalar]:
    """Recompute a `run` of a row's cells by dynamic programming. Returns the first and last that changed."""
    row, inward, first, count, width = run
    guide, total, weight = table.guide, table.total, table.weight
    here, behind = table.start[row] + first, table.start[row - inward] + first
    ahead = table.start[min(max(row + inward, 0), len(table.start) - 1)] + first
    weights = here if is_weighted(table) else 0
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
def _update_row(
    table: Table, energy: int | None, row: int, inward: int, first: int, last: int, width: int
) -> tuple[int, int]:
    """Each constant in place of the table's `energy` gives a vectorised loop of its own.

    `energy` is an argument, so that numba leaves out all the other cases where it is None.
    """
    count = last + 1 - first
    whole_vectors = (count + VECTOR - 1) // VECTOR * VECTOR
    run = row, inward, first, whole_vectors, width
    if energy is None:  # the usual search
        changed = _accumulate(table, FORWARD, 1, run)
    elif connectivity_of(table) != 1:
        return _accumulate(table, energy, connectivity_of(table), (row, inward, first, count, width))
    elif energy == FORWARD:
        changed = _accumulate(table, FORWARD, 1, run)
    elif energy == GRADIENT_L1:
        changed = _accumulate(table, GRADIENT_L1, 1, run)
    elif energy == GRADIENT_L2:
        changed = _accumulate(table, GRADIENT_L2, 1, run)
    elif energy == MERGING:
        changed = _accumulate(table, MERGING, 1, run)
    elif energy == DOUBLING:
        changed = _accumulate(table, DOUBLING, 1, run)
    else:
        changed = _accumulate(table, WEIGHT_ALONE, 1, run)
    if first + whole_vectors > width:
        table.total[table.start[row] + width] = table.wall
    return changed


@inline
def _start_row(table: Table, row: int, inward: int, first: int, last: int) -> None:
    """The outermost row, where a seam has no step to pay for."""
    here, ahead = table.start[row], table.start[min(max(row + inward, 0), len(table.start) - 1)]
    weights = here if is_weighted(table) else 0
    for n in range(first, last + 1):
        cost = pixel_cost(energy_of(table), table.guide, here + n, here + n, ahead + n)
        table.total[here + n] = cost + table.weight[weights + n]


@inline
def _delete(table: Table, row: int, column: int, width: int) -> None:
    """Take one pixel out of a row, leaving it `width` long. A doubled pixel stays, at twice the cost."""
    guide = table.guide
    open_columns(table, table.layouts, row, column - 1, column + 2)
    here = table.start[row] + column
    if energy_of(table) == DOUBLING:
        guide[here] = min(2 * guide[here], MOST_DOUBLED)
        return
    if energy_of(table) == MERGING:  # the left flank is a group like any other
        guide[here - 1] = merged(guide[here - 1], guide[here])
    elif column == 0:
        guide[here - 1] = guide[here + 1]
    elif column == width:
        guide[here + 1] = guide[here - 1]
    take_out(table, table.layouts, row, column, width)


@inline
def _step_back(table: Table, row: int, behind: int, column: int, width: int) -> int:
    """The column in row `behind` from which the cheapest seam reaches (`row`, `column`).

    Row `row` must be open at `column`, as far as a step reaches. This leaves `behind` open likewise.
    """
    reach = 2 * connectivity_of(table)
    open_columns(table, table.layouts, behind, column - reach, column + reach + 1)
    here, there, room = table.start[row] + column, table.start[behind] + column, (column, width - 1 - column)
    energy, connectivity = energy_of(table), connectivity_of(table)
    _, offset = cheapest_step(energy, connectivity, table.guide, table.total, here, there, room)
    return column + offset


@helper
def update_half(table: Table, lower: bool, seam: Array, width: int, cut: bool, rows_done: int) -> None:
    """Bring one half up to date at `width`: from nothing, or after the `cut` that `cut_middle` began.

    A cut is traced outwards into `seam`, and then removed on the way back in.
    The outermost `rows_done` rows are up to date already.
    """
    outer, inward, rows = _half(table, lower)
    middle = outer + inward * (rows - 1)
    if cut and rows > 1:
        for row in range(middle - inward, outer, -inward):
            coming = min(max(row - inward * LOOKAHEAD, 0), len(seam) - 1)
            prefetch_pixel(table, table.layouts, coming, np.intp(seam[row]))
            seam[row - inward] = _step_back(table, row, row - inward, np.intp(seam[row]), width + loss(table))
        _delete(table, outer, np.intp(seam[outer]), width)

    rows_ahead = 1 if energy_of(table) in (GRADIENT_L1, GRADIENT_L2) else 0  # that a pixel's energy reads
    reach = max(connectivity_of(table), 1)
    disturbed = 2 * connectivity_of(table) + 1  # columns beside the seam whose neighbours are new
    low, high = width, -1
    work = 0
    for n in range(rows_done, rows):
        row = outer + inward * n
        first, last = 0, width - 1
        if cut:
            if n + MOVE_LOOKAHEAD + 1 < rows and loss(table):
                later = row + MOVE_LOOKAHEAD * inward
                column: Scalar = np.intp(seam[later])
                # The cells that change there will lie about where they do here.
                left, right = min(low, column) - VECTOR, max(high, column) + VECTOR
                prefetch_removal(table, table.layouts, later, column, left, right, width)
            if n + 2 < rows:  # a pixel's energy reads the next row too
                _delete(table, row + inward, np.intp(seam[row + inward]), width)
            first, last = seam[row] - disturbed, seam[row] + disturbed
            if low <= high:
                first = min(first, low - connectivity_of(table))
                last = max(last, high + connectivity_of(table))
            first, last = max(first, 0), min(last, width - 1)
            # Recomputing reads the row behind too, and runs on to the end of a vector.
            for near in range(max(n - 1, 0), min(n + 1 + rows_ahead, len(seam))):
                open_columns(
                    table, table.layouts, outer + inward * near, first - reach, last + VECTOR + reach
                )
        work += ROW_WORK + last - first
        if n == 0:
            _start_row(table, row, inward, first, last)
            low, high = first, last
        else:
            low, high = _update_row(table, table.energy, row, inward, first, last, width)
    table.halves[LOWER_WORK if lower else UPPER_WORK] += work if cut else 0


@inline
def balance(table: Table, layouts: Array | None, seam: Array, width: int) -> None:
    """In a wide image, which has `layouts`, give rows of the busier half to the other.

    Work is counted and not timed, because the row where the halves meet decides between equal seams.
    """
    if layouts is not None:
        height, old = len(table.start), table.halves[MIDDLE]
        upper, lower = table.halves[UPPER_WORK], table.halves[LOWER_WORK]
        table.halves[UPPER_WORK] = table.halves[LOWER_WORK] = 0
        # This is half of what would even out rows of equal work, as those near the middle have more.
        new = old + int(height / 4 * (lower - upper) / (lower + upper + 1))
        if new != old and 2 <= new <= height - 2:  # An outermost row has totals of another kind.
            table.halves[MIDDLE] = new
            for row in range(min(old, new) - 1, max(old, new) + 1):  # with the neighbours that they read
                close_gaps(table, layouts, row, width)
            lower_grows = new < old
            rows_done = height - old if lower_grows else old
            update_half(table, lower_grows, seam, width, False, rows_done)  # which reads no seam


@inline
def _meet(table: Table, width: int) -> None:
    energy, connectivity = energy_of(table), connectivity_of(table)
    guide, total, meeting = table.guide, table.total, table.meeting
    here, behind = table.start[table.halves[MIDDLE]], table.start[table.halves[MIDDLE] - 1]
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
    else:
        _meet(table, width)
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
    lower = table.halves[MIDDLE]
    upper = lower - 1
    seam[lower] = column
    if lower + 1 < len(seam):
        seam[lower + 1] = _step_back(table, lower, lower + 1, column, width)
    if upper >= 0:
        seam[upper] = _step_back(table, lower, upper, column, width)
        if upper > 0:
            seam[upper - 1] = _step_back(table, upper, upper - 1, np.intp(seam[upper]), width)
    for row in range(max(upper, 0), lower + 1):
        _delete(table, row, np.intp(seam[row]), width - 1)
        open_columns(table, table.layouts, row, np.intp(-1), width + 1)  # so that no thread moves a gap in it
