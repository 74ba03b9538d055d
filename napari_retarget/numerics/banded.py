"""Poisson's equation on a small region, by a Cholesky factorisation that all right-hand sides share."""

from collections.abc import Sequence

import numpy as np

from ..core.types import Array, Mask
from .kernels import bare_kernel

MOST_WORK = 40_000_000  # pixels times the squared bandwidth. Beyond it, multigrid is faster


def is_small(region: Mask) -> bool:
    """Whether `BandedPoisson` is the faster solver for `region`."""
    area = int(np.count_nonzero(region))
    return area * (area / max(region.shape)) ** 2 <= MOST_WORK and area * min(region.shape) <= MOST_WORK / 20


class BandedPoisson:
    """The equation of `multigrid.Poisson`, with the same arguments, solved exactly."""

    def __init__(
        self, region: Mask, held: Mask, screening: float | Array, strengths: Sequence[Array]
    ) -> None:
        # Pixels are numbered along the shorter side, so that neighbours' numbers differ least.
        is_wide = region.shape[1] > region.shape[0]
        self._pixels = np.nonzero(region.T)[::-1] if is_wide else np.nonzero(region)
        count = len(self._pixels[0])
        numbers = np.full(region.shape, -1)
        numbers[self._pixels] = np.arange(count)

        # Row n holds the matrix's column n from the diagonal downwards.
        self._band = np.zeros((count, min(region.shape) + 1))
        self._lengths = np.ones(count, np.int64)
        diagonal = np.full(region.shape, screening, float)
        present = region | held
        sides = (np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:])
        for strength, (first, second) in zip(strengths, sides, strict=True):
            ties = strength[first] * (present[first] & present[second])
            diagonal[first] += ties
            diagonal[second] += ties
            inner = region[first] & region[second]
            own = numbers[first][inner]
            gaps = numbers[second][inner] - own
            self._band[own, gaps] = -ties[inner]
            self._lengths[own] = np.maximum(self._lengths[own], gaps + 1)
        self._band[:, 0] = diagonal[self._pixels]
        _factorise(self._band, self._lengths)

    def solve(self, right_side: Array) -> Array:
        values = right_side[self._pixels].astype(float)
        _substitute(self._band, self._lengths, values)
        solution = np.zeros(right_side.shape)
        solution[self._pixels] = values
        return solution


@bare_kernel
def _factorise(band: Array, lengths: Array) -> None:
    """Replace the matrix by L D of its factors L D Lᵀ. Each column's length grows as it fills in."""
    for n in range(len(band)):
        length = lengths[n]
        for gap in range(1, length):
            factor = band[n, gap] / band[n, 0]
            pivots, later = band[n, gap:length], band[n + gap]
            for k in range(len(pivots)):
                later[k] -= factor * pivots[k]
        if length > 1:
            lengths[n + 1] = max(lengths[n + 1], length - 1)


@bare_kernel
def _substitute(band: Array, lengths: Array, values: Array) -> None:
    """Solve in place, forwards and then backwards."""
    for n in range(len(band)):
        values[n] /= band[n, 0]
        own, column, later = values[n], band[n, 1 : lengths[n]], values[n + 1 :]
        for k in range(len(column)):
            later[k] -= own * column[k]
    for n in range(len(band) - 1, -1, -1):
        total, column, later = 0.0, band[n, 1 : lengths[n]], values[n + 1 :]
        for k in range(len(column)):
            total += column[k] * later[k]
        values[n] -= total / band[n, 0]
