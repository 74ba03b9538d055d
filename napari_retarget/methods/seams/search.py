"""Finding vertical seams one after another, each exactly the cheapest, on two threads."""

import time
from collections.abc import Callable
from functools import partial
from threading import Thread
from typing import NamedTuple

import numpy as np

from ...core.machine import thread_count
from ...core.progress import Progress, silent
from ...core.types import Array
from ...numerics.intrinsics import atomic_read, atomic_swap, yield_core
from ...numerics.kernels import bare_kernel, frozen, helper, over_rows
from .costs import DOUBLING, highest_cost
from .rows import Table, empty_table, load_rows
from .table import balance, cheapest_seam, cut_middle, loss, update_half

CELLS_PER_REPORT = 200_000_000  # about 30 milliseconds of carving
BALANCE_EVERY = 16  # seams; the work for a single one varies too much
SMALL_PIXELS = 100_000
NO_CEILING = 2**63 - 1

# The halves must meet several times a millisecond, which is too often for a lock. They share a
# board instead: the lower half's state, and the number of seams cut so far.
STATE, SEAMS_CUT = range(2)
IDLE, OFFERED, TAKEN, OVER = range(4)
HELPER_PIXELS = 600_000  # in a smaller image, one late wake-up costs more than a helper saves
FAIR_SHARE = 0.8  # of a core; a thread that gets less is competing for it
SHORTEST_JUDGED = 0.005  # seconds; in a shorter batch, the helper spends too much of its time on starting
SHORTEST_REST = 0.02  # seconds without a helper after that has happened; it grows if it happens again
LONGEST_REST = 4.0


class _Rest:
    """When no helper is started. All searches share it, because they share the cores."""

    until = 0.0
    seconds = SHORTEST_REST

    @classmethod
    def note(cls, was_competing: bool) -> None:
        cls.until = time.monotonic() + cls.seconds if was_competing else 0
        cls.seconds = min(4 * cls.seconds, LONGEST_REST) if was_competing else SHORTEST_REST


class Found(NamedTuple):
    columns: Array  # (seams, H) int32: each seam's pixels, as columns of the uncarved image
    costs: Array  # (seams,) int64


def find_seams(
    guide: Array,
    weight: Array | None,
    count: int,
    energy: int,
    connectivity: int = 1,
    ceiling: int = NO_CEILING,
    progress: Progress = silent,
) -> Found:
    """The first `count` seams that carving would remove from `guide` (H, W).

    `weight` (H, W) is added to each pixel's cost. The search ends early at a seam that costs
    `ceiling` or more.
    """
    height, width = guide.shape
    table = _loaded_table(guide, weight, energy, connectivity)
    seams, costs = np.empty((count, height), np.int32), np.empty(count, np.int64)
    work = partial(_work, table, seams, costs, width, ceiling)
    cells = count * guide.size * max(1, connectivity) ** 2
    batches = max(1, min(count, round(cells / CELLS_PER_REPORT)))
    may_share = thread_count() > 1 and guide.size >= HELPER_PIXELS
    found = 0
    for batch in range(1, batches + 1):
        stop = count * batch // batches
        progress(found / max(count, 1), "Finding seams")
        if may_share and time.monotonic() > _Rest.until:
            found = _with_helper(work, found, stop)
        else:
            found = work(np.zeros(2, np.int64), False, found, stop)
        if found < stop:
            break
    if energy != DOUBLING:
        uncarve(seams[:found])
    return Found(seams[:found], costs[:found])


def _loaded_table(guide: Array, weight: Array | None, energy: int, connectivity: int) -> Table:
    height, width = guide.shape
    heaviest = 0 if weight is None else max(int(weight.max()), -int(weight.min()))
    # A small weighted image is a trial of Auto's, whose others need 64 bits. One kind of table is compiled.
    heaviest = 2**30 if weight is not None and guide.size < SMALL_PIXELS else heaviest
    dtype = np.int32 if height * (highest_cost(energy, connectivity, width) + heaviest) < 2**30 else np.int64
    table = empty_table(height, width, weight is not None, dtype, energy, connectivity)
    weight = np.empty((0, 0), dtype) if weight is None else weight.astype(dtype, copy=False)
    over_rows(load_rows, range(height), width // 4, table, frozen(guide), frozen(weight))
    return table


def _with_helper(work: Callable[..., int], first: int, stop: int) -> int:
    """Find one batch of seams with a second thread, which takes the lower half whenever it gets there first.

    The two wait for each other by asking again and again. That is a loss unless each has a core to itself.
    """
    board = np.zeros(2, np.int64)
    work(board, False, 1, 1)  # it finds nothing, but any compiling happens here
    start = time.perf_counter()
    busy_seconds = []

    def timed(is_helper: bool) -> int:
        before = time.thread_time()
        found = work(board, is_helper, first, stop)
        busy_seconds.append(time.thread_time() - before)
        return found

    thread = Thread(target=timed, args=(True,), daemon=True)
    try:
        thread.start()
        found = timed(False)
    finally:
        board[STATE] = OVER
        thread.join()
    seconds = time.perf_counter() - start
    if seconds > SHORTEST_JUDGED:
        _Rest.note(min(busy_seconds) < FAIR_SHARE * seconds)
    return found


@bare_kernel
def _work(
    table: Table,
    seams: Array,
    costs: Array,
    width: int,
    ceiling: int,
    board: Array,
    is_helper: bool,
    first: int,
    stop: int,
) -> int:
    """Both threads' work is one kernel, so that `update_half` is compiled once."""
    if is_helper:
        _help(table, board, seams, width)
        return 0
    return _carve(table, board, seams, costs, width, first, stop, ceiling)


@helper
def _help(table: Table, board: Array, seams: Array, width: int) -> None:
    """Take each lower half that is offered, until the batch is over."""
    while atomic_read(board) != OVER:
        if atomic_read(board) == OFFERED and atomic_swap(board, OFFERED, TAKEN):
            cut = board[SEAMS_CUT]
            update_half(table, True, seams[max(cut - 1, 0)], width - cut * loss(table), cut > 0, 0)
            atomic_swap(board, TAKEN, IDLE)
        else:
            yield_core()


@helper
def _carve(
    table: Table, board: Array, seams: Array, costs: Array, width: int, first: int, stop: int, ceiling: int
) -> int:
    """Find seams `first` to `stop`, and return how many have been found in all."""
    for number in range(first, stop + 1):
        columns_left = width - number * loss(table)
        board[SEAMS_CUT] = number
        if number > first or number == 0 < stop:  # an update also traces the last seam to its ends
            atomic_swap(board, IDLE, OFFERED)
            for half in range(2):
                if half == 0 or atomic_swap(board, OFFERED, IDLE):  # no helper came, so none is waited for
                    update_half(table, half == 1, seams[max(number - 1, 0)], columns_left, number > 0, 0)
            while atomic_read(board) != IDLE:
                yield_core()
        if number == stop:
            break
        if number % BALANCE_EVERY == 0:
            balance(table, table.layouts, seams[number], columns_left)
        cost, column = cheapest_seam(table, columns_left)
        if cost >= ceiling:
            return number
        costs[number] = cost
        cut_middle(table, seams[number], column, columns_left)
    return stop


def uncarve(seams: Array) -> None:
    """Turn each seam's columns from those of the image it was cut from into those of the first."""
    by_row = np.ascontiguousarray(seams.T)
    over_rows(_uncarve, range(len(by_row)), len(seams) ** 2 // 64, by_row)
    seams[:] = by_row.T


@bare_kernel
def _uncarve(first: int, stop: int, by_row: Array) -> None:
    for row in range(first, stop):
        columns = by_row[row]
        for earlier in range(len(columns) - 2, -1, -1):
            gap = columns[earlier]
            for later in range(np.uintp(earlier + 1), np.uintp(len(columns))):
                columns[later] += np.int32(columns[later] >= gap)
