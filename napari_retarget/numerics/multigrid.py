"""Poisson's equation on a region of any shape: conjugate gradients, preconditioned by multigrid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.types import Array, Mask
from .kernels import bare_kernel, inline

TOLERANCE = 1e-3  # of the first residual
TINY = 1e-15  # what is smaller becomes 0, because subnormal numbers are very slow
MAX_STEPS = 60
OVERSHOOT = 1.7  # blocks of constant value are stiffer than the smooth error that they stand for
SMALL_LEVEL = 300  # pixels; below it, a second visit costs more in calls than it gains


class _Level(NamedTuple):
    """A five-point operator. Every array has a border of zeros, so that no kernel needs bounds."""

    diagonal: Array
    down: Array  # the tie between a pixel and the one below
    right: Array


class Poisson:
    """(screening − ∇²) x = b on `region`. x is 0 on the `held` pixels; other edges are free.

    `screening` is one number, or one for each pixel.
    `strengths` says how strongly each pixel is tied to the one below it, and to the one on its right.
    """

    def __init__(
        self, region: Mask, held: Mask, screening: float | Array, strengths: Sequence[Array] | None = None
    ) -> None:
        inside, present = np.pad(region, 1), np.pad(region | held, 1)
        diagonal = np.pad(np.full(region.shape, screening, np.float32), 1)
        ties = []
        for axis in (0, 1):
            tie = (present & np.roll(present, -1, axis)).astype(np.float32)
            if strengths is not None:
                tie[1:-1, 1:-1] *= strengths[axis]
            diagonal += tie + np.roll(tie, 1, axis)
            ties.append(tie * (inside & np.roll(inside, -1, axis)))
        self._levels = [_Level(inside * diagonal, *ties)]
        while max(self._levels[-1].diagonal.shape) > 4:
            self._levels.append(_Level(*_coarsened(*self._levels[-1])))

    def solve(self, right_side: Array) -> Array:
        level = self._levels[0]
        scale = float(abs(right_side).max()) or 1.0  # float32 must hold the squares
        residual = np.pad((right_side / scale).astype(np.float32), 1) * (level.diagonal > 0)
        solution, change, direction = (np.zeros_like(residual) for _ in range(3))
        self._cycle(0, residual, direction)
        first = progress = _dot(residual, direction)
        for _ in range(MAX_STEPS):
            if progress <= TOLERANCE**2 * first:
                break
            _apply(*level, direction, change)
            step = np.float32(progress / _dot(direction, change))
            _add_scaled(solution, step, direction)
            _add_scaled(residual, -step, change)
            guess = change  # fresh memory costs as much as a pass over it
            guess.fill(0)
            self._cycle(0, residual, guess)
            previous, progress = progress, _dot(residual, guess)
            _add_scaled(guess, np.float32(progress / previous), direction)
            direction, change = guess, direction
        return solution[1:-1, 1:-1] * np.float64(scale)

    def _cycle(self, depth: int, right_side: Array, guess: Array) -> None:
        """Improve `guess` by a W-cycle, which visits each coarser level twice.

        Only a level that is visited twice may overshoot: otherwise overshoots compound, and diverge.
        """
        level = self._levels[depth]
        # The kernels' room for one row. `_sum_residuals` needs its last two entries to be still zero.
        line = np.zeros(guess.shape[1], np.float32)
        _relax(*level, right_side, guess, 0, line[:-2])
        if depth + 1 < len(self._levels):
            coarse, correction = np.zeros((2, *self._levels[depth + 1].diagonal.shape), np.float32)
            _sum_residuals(*level, right_side, guess, coarse, line)
            visits, factor = (2, OVERSHOOT) if coarse.size > SMALL_LEVEL else (1, 1.0)
            for _ in range(visits):
                self._cycle(depth + 1, coarse, correction)
            _add_blocks(guess, factor, correction, level.diagonal, line)
        _relax(*level, right_side, guess, 1, line[:-2])


def _dot(first: Array, second: Array) -> float:
    return float(np.einsum("ij,ij->i", first, second).sum(dtype=float))


@bare_kernel
def _add_scaled(total: Array, factor: float, term: Array) -> None:
    for i in range(len(total)):
        for j in range(total.shape[1]):
            total[i, j] += factor * term[i, j]


@inline
def _pull(down: Array, right: Array, x: Array, i: int, j: int) -> float:
    """Of the neighbours of pixel (i + 1, j + 1). Indices that cannot be negative let loops vectorise."""
    above, row, below = np.uintp(i), np.uintp(i + 1), np.uintp(i + 2)
    before, column, after = np.uintp(j), np.uintp(j + 1), np.uintp(j + 2)
    upright = down[above, column] * x[above, column] + down[row, column] * x[below, column]
    return upright + right[row, before] * x[row, before] + right[row, column] * x[row, after]


@bare_kernel
def _apply(diagonal: Array, down: Array, right: Array, x: Array, result: Array) -> None:
    for i in range(len(x) - 2):
        line, own, here = result[i + 1, 1:-1], diagonal[i + 1, 1:], x[i + 1, 1:]
        for j in range(len(line)):
            line[j] = own[j] * here[j] - _pull(down, right, x, i, j)


@bare_kernel
def _relax(
    diagonal: Array, down: Array, right: Array, b: Array, x: Array, first_colour: int, fresh: Array
) -> None:
    """Gauss-Seidel on the squares of one colour of a chessboard, and then on the others."""
    for front in range(len(x) - 1):  # the second colour follows a row behind, while that is in the cache
        for i in (front, front - 1):
            if 0 <= i < len(x) - 2:
                here, wanted, own = x[i + 1, 1:], b[i + 1, 1:], diagonal[i + 1, 1:]
                for j in range(len(fresh)):  # a whole row vectorises, and every other pixel would not
                    value = (wanted[j] + _pull(down, right, x, i, j)) / own[j]
                    fresh[j] = value if (own[j] > 0) & (abs(value) > TINY) else np.float32(0)
                for j in range(len(fresh)):
                    here[j] = here[j] if (front + j + first_colour) & 1 else fresh[j]


@bare_kernel
def _sum_residuals(
    diagonal: Array, down: Array, right: Array, b: Array, x: Array, coarse: Array, line: Array
) -> None:
    """Add what `x` leaves of `b` to `coarse`, by 2 × 2 blocks."""
    for i in range(len(x) - 2):
        here, wanted, own, sums = x[i + 1, 1:], b[i + 1, 1:], diagonal[i + 1, 1:], coarse[i // 2 + 1, 1:-1]
        for j in range(len(line) - 2):
            line[j] = wanted[j] - own[j] * here[j] + _pull(down, right, x, i, j)
        for j in range(len(sums)):
            sums[j] += line[np.uintp(2 * j)] + line[np.uintp(2 * j + 1)]


def _block_sums(fine: Array) -> Array:
    coarse = np.zeros(((len(fine) - 1) // 2 + 2, (fine.shape[1] - 1) // 2 + 2), np.float32)
    rows, columns = 2 * (len(coarse) - 2), 2 * (coarse.shape[1] - 2)
    blocks = fine[1 : rows + 1, 1 : columns + 1]
    coarse[1:-1, 1:-1] = blocks[::2, ::2] + blocks[::2, 1::2] + blocks[1::2, ::2] + blocks[1::2, 1::2]
    return coarse


@bare_kernel
def _add_blocks(fine: Array, factor: float, coarse: Array, diagonal: Array, line: Array) -> None:
    for i in range(len(fine) - 2):
        here, own, blocks = fine[i + 1, 1:-1], diagonal[i + 1, 1:], coarse[i // 2 + 1, 1:-1]
        for j in range(len(blocks)):
            line[np.uintp(2 * j)] = line[np.uintp(2 * j + 1)] = np.float32(factor) * blocks[j]
        for j in range(len(here)):
            here[j] += line[j] if own[j] > 0 else np.float32(0)


def _coarsened(diagonal: Array, down: Array, right: Array) -> tuple[Array, Array, Array]:
    """The same operator on 2 × 2 blocks: ties within a block cancel, and those between blocks add up."""
    outer_down, outer_right = down.copy(), right.copy()
    outer_down[1::2], outer_right[:, 1::2] = 0, 0
    inner = down - outer_down + right - outer_right
    return _block_sums(diagonal - 2 * inner), _block_sums(outer_down), _block_sums(outer_right)
