"""Finding vertical seams one after another, each exactly the cheapest, on two threads."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
from typing import NamedTuple

import numpy as np

from ...core.machine import thread_count
from ...core.progress import Progress, silent
from ...core.types import Array
from ...numerics.intrinsics import atomic_read, atomic_swap
from ...numerics.kernels import bare_kernel, frozen, over_rows
from .costs import DOUBLING, highest_cost
from .table import Table, cheapest_seam, cut_middle, empty_table, load_rows, loss, update_half

CELLS_PER_REPORT = 50_000_000  # a few milliseconds of carving
NO_CEILING = 2**63 - 1

# The halves must meet several times a millisecond, which is too often for a lock. They share a
# board instead: the lower half's state, and the number of seams cut so far.
STATE, SEAMS_CUT = range(2)
IDLE, OFFERED, TAKEN, OVER = range(4)
HELPER_PIXELS = 1_500_000  # in a smaller image, one late wake-up costs more than a helper saves
NAP = 1e-5  # seconds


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
    board = np.zeros(2, np.int64)
    batch = max(1, CELLS_PER_REPORT // (guide.size * max(1, connectivity) ** 2))
    found = 0
    with _helper(table, board, seams, width):
        for stop in (*range(batch, count, batch), count):
            progress(found / max(count, 1), "Finding seams")
            found = _carve(table, board, seams, costs, width, found, stop, ceiling)
            if found < stop:
                break
    if energy != DOUBLING:
        over_rows(_uncarve, range(height), found * found // 64, seams[:found])
    return Found(seams[:found], costs[:found])


def _loaded_table(guide: Array, weight: Array | None, energy: int, connectivity: int) -> Table:
    height, width = guide.shape
    heaviest = 0 if weight is None else max(int(weight.max()), -int(weight.min()))
    dtype = np.int32 if height * (highest_cost(energy, connectivity, width) + heaviest) < 2**30 else np.int64
    table = empty_table(height, width, weight is not None, dtype, energy, connectivity)
    weight = np.empty((0, 0), dtype) if weight is None else weight.astype(dtype, copy=False)
    over_rows(load_rows, range(height), width // 4, table, frozen(guide), frozen(weight))
    return table


@contextmanager
def _helper(table: Table, board: Array, seams: Array, width: int) -> Iterator[None]:
    """A second thread that takes the lower half whenever it gets there first."""
    if thread_count() < 2 or len(table.total) < HELPER_PIXELS:
        yield
        return

    def work() -> None:
        while board[STATE] != OVER:
            _help(table, board, seams, width)
            time.sleep(NAP)  # the other thread may be waiting for this very core

    thread = Thread(target=work, daemon=True)
    try:
        thread.start()
        yield
    finally:
        board[STATE] = OVER
        thread.join()


@bare_kernel
def _help(table: Table, board: Array, seams: Array, width: int) -> None:
    """Take lower halves until none has been offered for a while."""
    waited = 0
    while waited < len(table.total) and atomic_read(board) != OVER:  # about the time of two seams
        waited += 1
        if atomic_read(board) == OFFERED and atomic_swap(board, OFFERED, TAKEN):
            cut = board[SEAMS_CUT]
            update_half(table, np.bool_(True), seams[max(cut - 1, 0)], width - cut * loss(table), cut > 0)
            atomic_swap(board, TAKEN, IDLE)
            waited = 0


@bare_kernel
def _carve(
    table: Table, board: Array, seams: Array, costs: Array, width: int, first: int, stop: int, ceiling: int
) -> int:
    """Find seams `first` to `stop`, and return how many have been found in all.

    It is one function, because each layer of calls would compile all of `update_half` again.
    """
    for number in range(first, stop + 1):
        left, board[SEAMS_CUT] = width - number * loss(table), number
        if number > first or number == 0 < stop:  # an update also traces the last seam to its ends
            atomic_swap(board, IDLE, OFFERED)
            for half in range(2):
                if half == 0 or atomic_swap(board, OFFERED, IDLE):  # no helper came, so none is waited for
                    update_half(table, half == 1, seams[max(number - 1, 0)], left, number > 0)
            while atomic_read(board) != IDLE:
                pass
        if number == stop:
            break
        cost, column = cheapest_seam(table, left)
        if cost >= ceiling:
            return number
        costs[number] = cost
        cut_middle(table, seams[number], column, left)
    return stop


@bare_kernel
def _uncarve(first: int, stop: int, seams: Array) -> None:
    """Turn each seam's columns from those of the image it was cut from into those of the first."""
    for top in range(first, stop, 128):  # strips of rows stay in the cache
        bottom = min(top + 128, stop)
        for earlier in range(len(seams) - 2, -1, -1):
            gaps = seams[earlier, top:bottom]
            for later in range(earlier + 1, len(seams)):
                columns = seams[later, top:bottom]
                for row in range(len(gaps)):
                    columns[row] += columns[row] >= gaps[row]
