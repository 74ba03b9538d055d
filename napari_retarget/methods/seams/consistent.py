"""Consistent index maps: every horizontal seam meets every vertical seam exactly once (appendix).

All seams of one direction are found together, and stay connected in the original image. Between
two rows they are a matching in which a pixel has three possible partners, so they either go
straight on or swap places with a neighbour.
"""

import numpy as np

from ...core.types import Array
from ...numerics.kernels import frozen, kernel


def consistent_maps(energy: Array) -> tuple[Array, Array]:
    """The index maps of horizontal and of vertical seams, each numbered from the least `energy` up."""
    energy = energy.astype(np.float64)
    height, width = energy.shape
    nothing_barred = np.zeros((height - 1, width - 1), bool)
    vertical, swapped = _match_rows(frozen(energy), frozen(nothing_barred))
    # Two seams that used the diagonals of the same 2 × 2 square could meet twice, or not at all.
    horizontal, _ = _match_rows(frozen(energy.T), frozen(swapped.T))
    horizontal_map = np.ascontiguousarray(_ranked(horizontal, energy.T).T)
    vertical_map = _ranked(vertical, energy)
    return horizontal_map, vertical_map


def _ranked(seams: Array, energy: Array) -> Array:
    """The labels `seams`, renumbered in order of each seam's total energy."""
    totals = np.bincount(seams.ravel(), energy.ravel())
    ranks = np.argsort(np.argsort(totals, kind="stable"))
    return ranks.astype(np.int32)[seams]


@kernel
def _match_rows(energy: Array, barred: Array) -> tuple[Array, Array]:
    """Extend all vertical seams row by row, with no swap in a 2 × 2 square that is `barred`.

    Returns the seam through each pixel, named by its top column, and the squares in which seams swap.
    """
    height, width = energy.shape
    seams = np.empty((height, width), np.int32)
    swapped = np.zeros(barred.shape, np.bool_)
    seams[0] = np.arange(width)
    totals = energy[0].copy()  # the energy so far of the seam that is in each column
    for row in range(1, height):
        seams[row] = seams[row - 1]
        swapped[row - 1] = best_swaps(totals, energy[row], barred[row - 1])
        for left in np.flatnonzero(swapped[row - 1]):
            right = left + 1
            seams[row, left], seams[row, right] = seams[row, right], seams[row, left]
            totals[left], totals[right] = totals[right], totals[left]
        totals += energy[row]
    return seams, swapped


@kernel
def best_swaps(upper: Array, lower: Array, barred: Array) -> Array:
    """Which neighbours swap in the matching that maximises the sum of upper × lower.

    Summed energy is the same for every matching. The product pairs costly seams with costly
    pixels, which leaves other seams cheap all the way.
    """
    best = np.zeros(len(upper) + 1)  # best[n]: the most that swaps among the first n pixels gain
    for n in range(2, len(best)):
        gain = (upper[n - 2] - upper[n - 1]) * (lower[n - 1] - lower[n - 2])
        best[n] = best[n - 1] if barred[n - 2] else max(best[n - 1], best[n - 2] + gain)
    swaps = np.zeros(len(barred), np.bool_)
    n = len(upper)
    while n >= 2:
        swaps[n - 2] = best[n] > best[n - 1]
        n -= 2 if swaps[n - 2] else 1
    return swaps
