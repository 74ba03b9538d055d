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
    squares = np.zeros((energy.shape[0] - 1, energy.shape[1] - 1), bool)
    vertical, swapped = _weave(frozen(energy), frozen(squares))
    horizontal, _ = _weave(frozen(energy.T), frozen(swapped.T))
    return np.ascontiguousarray(_ranked(horizontal, energy.T).T), _ranked(vertical, energy)


def _ranked(seams: Array, energy: Array) -> Array:
    order = np.argsort(np.bincount(seams.ravel(), energy.ravel()), kind="stable")
    return np.argsort(order).astype(np.int32)[seams]


@kernel
def _weave(energy: Array, barred: Array) -> tuple[Array, Array]:
    """The seam through each pixel, named by its top column; and the squares whose diagonals they use."""
    height, width = energy.shape
    seams, swapped = np.empty((height, width), np.int32), np.zeros(barred.shape, np.bool_)
    seams[0] = np.arange(width)
    carried = energy[0].copy()
    for row in range(1, height):
        seams[row] = seams[row - 1]
        swapped[row - 1] = best_swaps(carried, energy[row], barred[row - 1])
        for j in np.flatnonzero(swapped[row - 1]):
            seams[row, j], seams[row, j + 1] = seams[row, j + 1], seams[row, j]
            carried[j], carried[j + 1] = carried[j + 1], carried[j]
        carried += energy[row]
    return seams, swapped


@kernel
def best_swaps(upper: Array, lower: Array, barred: Array) -> Array:
    """Which neighbours swap in the matching that maximises the sum of upper × lower.

    Summed energy is the same for every matching. The product pairs dear with dear, which leaves
    some seams cheap all the way.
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
