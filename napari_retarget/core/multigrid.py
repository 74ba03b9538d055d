"""Poisson's equation on a region of any shape: conjugate gradients, preconditioned by multigrid."""

from typing import NamedTuple

import numpy as np

from .kernels import kernel
from .types import Array, Mask

TOLERANCE = 1e-3  # of the first residual
MAX_STEPS = 60
OVERSHOOT = 1.8  # blocks of constant value are stiffer than the smooth error that they stand for


class _Level(NamedTuple):
    """A five-point operator. Every array has a border of zeros, so that no kernel needs bounds."""

    diagonal: Array
    down: Array  # the tie between a pixel and the one below
    right: Array


class Poisson:
    """(screening − ∇²) x = b on `region`. x is 0 on the `held` pixels; other edges are free."""

    def __init__(self, region: Mask, held: Mask, screening: float) -> None:
        inside, present = np.pad(region, 1), np.pad(region | held, 1).astype(np.float32)
        neighbours = sum(np.roll(present, step, axis) for axis in (0, 1) for step in (-1, 1))
        ties = ((inside & np.roll(inside, -1, axis)).astype(np.float32) for axis in (0, 1))
        self._levels = [_Level(np.asarray(inside * (neighbours + np.float32(screening)), np.float32), *ties)]
        while max(self._levels[-1].diagonal.shape) > 4:
            self._levels.append(_Level(*_coarsened(*self._levels[-1])))

    def solve(self, right_side: Array) -> Array:
        level = self._levels[0]
        scale = float(abs(right_side).max()) or 1.0  # float32 must hold the squares
        residual = np.pad((right_side / scale).astype(np.float32), 1) * (level.diagonal > 0)
        solution, direction = np.zeros_like(residual), self._cycle(0, residual)
        first = progress = _dot(residual, direction)
        for _ in range(MAX_STEPS):
            if progress <= TOLERANCE**2 * first:
                break
            change = _applied(*level, direction)
            step = np.float32(progress / _dot(direction, change))
            solution += step * direction
            residual -= step * change
            guess = self._cycle(0, residual)
            previous, progress = progress, _dot(residual, guess)
            direction = guess + np.float32(progress / previous) * direction
        return solution[1:-1, 1:-1] * np.float64(scale)

    def _cycle(self, depth: int, right_side: Array) -> Array:
        level, guess = self._levels[depth], np.zeros_like(right_side)
        _relax(*level, right_side, guess, 0)
        if depth + 1 < len(self._levels):
            coarse = _block_sums(right_side - _applied(*level, guess))
            _add_blocks(guess, self._cycle(depth + 1, coarse), level.diagonal)
        _relax(*level, right_side, guess, 1)
        return guess


def _dot(first: Array, second: Array) -> float:
    return float(np.einsum("ij,ij->i", first, second).sum(dtype=float))


@kernel
def _applied(diagonal: Array, down: Array, right: Array, x: Array) -> Array:
    result = np.zeros_like(x)
    for i in range(len(x) - 2):
        for j in range(x.shape[1] - 2):
            pulls = down[i, j + 1] * x[i, j + 1] + down[i + 1, j + 1] * x[i + 2, j + 1]
            pulls += right[i + 1, j] * x[i + 1, j] + right[i + 1, j + 1] * x[i + 1, j + 2]
            result[i + 1, j + 1] = diagonal[i + 1, j + 1] * x[i + 1, j + 1] - pulls
    return result


@kernel
def _relax(diagonal: Array, down: Array, right: Array, b: Array, x: Array, first_colour: int) -> None:
    """Gauss-Seidel on the squares of one colour of a chessboard, and then on the others."""
    for colour in (first_colour, 1 - first_colour):
        for i in range(len(x) - 2):
            for j in range((i + colour) % 2, x.shape[1] - 2, 2):
                if diagonal[i + 1, j + 1] > 0:
                    pulls = down[i, j + 1] * x[i, j + 1] + down[i + 1, j + 1] * x[i + 2, j + 1]
                    pulls += right[i + 1, j] * x[i + 1, j] + right[i + 1, j + 1] * x[i + 1, j + 2]
                    x[i + 1, j + 1] = (b[i + 1, j + 1] + pulls) / diagonal[i + 1, j + 1]


@kernel
def _block_sums(fine: Array) -> Array:
    coarse = np.zeros(((len(fine) - 1) // 2 + 2, (fine.shape[1] - 1) // 2 + 2), np.float32)
    for i in range(len(coarse) - 2):
        for j in range(coarse.shape[1] - 2):
            upper, lower = fine[2 * i + 1, 2 * j + 1] + fine[2 * i + 1, 2 * j + 2], fine[2 * i + 2, 2 * j + 1]
            coarse[i + 1, j + 1] = upper + lower + fine[2 * i + 2, 2 * j + 2]
    return coarse


@kernel
def _add_blocks(fine: Array, coarse: Array, diagonal: Array) -> None:
    for i in range(len(fine) - 2):
        for j in range(fine.shape[1] - 2):
            fine[i + 1, j + 1] += OVERSHOOT * coarse[i // 2 + 1, j // 2 + 1] * (diagonal[i + 1, j + 1] > 0)


def _coarsened(diagonal: Array, down: Array, right: Array) -> tuple[Array, Array, Array]:
    """The same operator on 2 × 2 blocks: ties within a block cancel, and those between blocks add up."""
    outer_down, outer_right = down.copy(), right.copy()
    outer_down[1::2], outer_right[:, 1::2] = 0, 0
    inner = down - outer_down + right - outer_right
    return _block_sums(diagonal - 2 * inner), _block_sums(outer_down), _block_sums(outer_right)
