"""Optical flow by inverse search (Kroeger, Timofte, Dai and Van Gool 2016).

From coarse to fine, each small patch tries its neighbours' vectors, and refines the best by Lucas and
Kanade's method. Pixels that are not known, such as those of a hole, are never compared.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.types import Array, Mask, Scalar, Shape
from ..numerics.interpolation import bilinear
from ..numerics.kernels import helper, kernel
from ..numerics.reduce import stretched

PATCH = 8  # pixels
CELL = 4  # pixels from one patch to the next
BORDER = PATCH + 2  # unknown pixels around each level, so that a patch may hang over its edge
SMALLEST_LEVEL = 12  # pixels along the shorter side
REFINEMENTS = 2
NOISE = 4.0  # squared 8-bit levels: a patch's mean difference is never taken to be less
STIFFNESS = 0.3  # squared 8-bit levels for each squared pixel by which a patch leaves the coarser vector
SHADING = 0.9  # the share of a difference in mean brightness that is forgiven
UNMATCHED = 1e6  # the mismatch of a patch of which too little can be compared


class Flow(NamedTuple):
    """For each cell of the first picture, where it lies in the second."""

    vectors: Array  # (rows, columns, 2) float32, in pixels
    confidence: Array  # from 0 to 1. It is high where there is texture, and that texture matches

    def dense(self, shape: Shape) -> Array:
        """(2, h, w): a vector for each pixel of the picture, which has `shape`."""
        covered = CELL * len(self.vectors), CELL * self.vectors.shape[1]
        planes = [stretched(plane, covered) for plane in np.moveaxis(self.vectors, 2, 0)]
        return np.array(planes)[:, : shape[0], : shape[1]]


class Pyramid:
    """A grey picture from 0 to 255, made ready for `flow`. Each level is (2, h, w): values and weights."""

    def __init__(self, picture: Array, known: Mask | None = None) -> None:
        self.shape: Shape = len(picture), picture.shape[1]
        level = np.array([picture, np.ones(self.shape) if known is None else known], np.float32)
        self.levels = [_framed(level)]
        while min(level.shape[1:]) >= 2 * SMALLEST_LEVEL:
            level = _halved(level)
            self.levels.append(_framed(level))


def flow(first: Pyramid, second: Pyramid, wanted: Mask | None = None) -> Flow:
    """The pictures have one shape. With `wanted` cells, the others are not refined at the finest level."""
    vectors = np.zeros((1, 1, 2), np.float32)
    for here, there in zip(first.levels[::-1], second.levels[::-1], strict=True):
        rows, columns = (-(-(side - 2 * BORDER) // CELL) for side in here.shape[1:])
        coarser = vectors.take(np.arange(rows) // 2, 0, mode="clip").take(
            np.arange(columns) // 2, 1, mode="clip"
        )
        is_searched = (
            wanted if wanted is not None and here is first.levels[0] else np.ones((rows, columns), bool)
        )
        vectors, confidence = 2 * coarser, np.zeros((rows, columns), np.float32)
        _search(here, there, is_searched, 2 * coarser, vectors, confidence)
    return Flow(vectors, confidence)


def warped(planes: Array, vectors: Array) -> Array:
    """(C, h, w) `planes` of the second picture, as they lie in the first. `vectors` is `Flow.dense`."""
    places = np.indices(vectors.shape[1:], np.float32) + vectors
    return bilinear(np.moveaxis(planes, 0, 2), places.reshape(2, -1).T).T.reshape(planes.shape)


def _framed(level: Array) -> Array:
    framed = np.zeros((2, level.shape[1] + 2 * BORDER, level.shape[2] + 2 * BORDER), np.float32)
    framed[:, BORDER:-BORDER, BORDER:-BORDER] = level
    return framed


def _halved(level: Array) -> Array:
    """A block is known only if all its pixels are."""
    even = level[:, : level.shape[1] // 2 * 2, : level.shape[2] // 2 * 2]
    rows = even[:, ::2] + even[:, 1::2]
    means = (rows[:, :, ::2] + rows[:, :, 1::2]) / np.float32(4)
    means[1] = means[1] == 1
    return means


@partial(kernel, fastmath=True)
def _search(
    here: Array, there: Array, is_searched: Mask, guesses: Array, vectors: Array, confidence: Array
) -> None:
    """One sweep from the top left, and one back."""
    rows, columns = is_searched.shape
    patch = np.empty((4, PATCH, PATCH), np.float32)
    for step in (1, -1):
        for number in range(rows * columns):
            row, column = divmod(number if step == 1 else rows * columns - 1 - number, columns)
            if not is_searched[row, column]:
                continue
            top = BORDER + CELL * row - (PATCH - CELL) // 2
            left = BORDER + CELL * column - (PATCH - CELL) // 2
            yy, yx, xx = _load_patch(here, top, left, patch)
            guess_down, guess_across = guesses[row, column, 0], guesses[row, column, 1]
            above, before = min(max(row - step, 0), rows - 1), min(max(column - step, 0), columns - 1)

            least = mismatch = np.inf
            down = across = best_down = best_across = pull_down = pull_across = 0.0
            for trial in range(3 + REFINEMENTS):
                if trial < 3:  # its own vector, and then those of two neighbours
                    source = vectors[above if trial == 1 else row, before if trial == 2 else column]
                    down, across = source[0], source[1]
                else:  # a damped Gauss-Newton step
                    a, c = yy + STIFFNESS, xx + STIFFNESS
                    down = best_down - (c * pull_down - yx * pull_across) / (a * c - yx * yx)
                    across = best_across - (a * pull_across - yx * pull_down) / (a * c - yx * yx)
                if trial and abs(down - best_down) + abs(across - best_across) < 0.02:
                    continue
                found, slope_down, slope_across = _compare(patch, there, top + down, left + across)
                cost = found + STIFFNESS * min((down - guess_down) ** 2 + (across - guess_across) ** 2, 9.0)
                if cost < least:
                    least, mismatch, best_down, best_across = cost, found, down, across
                    pull_down = slope_down + STIFFNESS * (down - guess_down)
                    pull_across = slope_across + STIFFNESS * (across - guess_across)
                elif trial >= 3:
                    break
            vectors[row, column, 0], vectors[row, column, 1] = best_down, best_across
            texture = 2 * (yy * xx - yx * yx) / (yy + xx + 1e-3)  # near its slope in the flattest direction
            confidence[row, column] = min(1.0, texture / (mismatch + NOISE)) ** 2


@partial(helper, fastmath=True)
def _load_patch(level: Array, top: int, left: int, patch: Array) -> tuple[Scalar, ...]:
    """Fill `patch` with values, weights and two slopes. Returns the mean products of the slopes."""
    values, weights = level[0], level[1]
    yy = yx = xx = np.float32(0)
    for i in range(PATCH):
        y = np.uintp(top + i)
        up, below = np.uintp(top + i - 1), np.uintp(top + i + 1)
        for j in range(PATCH):
            x = np.uintp(left + j)
            back, ahead = np.uintp(left + j - 1), np.uintp(left + j + 1)
            down = (values[below, x] - values[up, x]) * weights[below, x] * weights[up, x] * np.float32(0.5)
            across = (
                (values[y, ahead] - values[y, back]) * weights[y, ahead] * weights[y, back] * np.float32(0.5)
            )
            patch[0, i, j], patch[1, i, j], patch[2, i, j], patch[3, i, j] = (
                values[y, x],
                weights[y, x],
                down,
                across,
            )
            yy += down * down
            yx += down * across
            xx += across * across
    return yy / PATCH**2, yx / PATCH**2, xx / PATCH**2


@partial(helper, fastmath=True)
def _compare(patch: Array, level: Array, top: float, left: float) -> tuple[Scalar, ...]:
    """The mean squared difference with the patch's corner at a place, and half its slopes by that place."""
    if not (0 <= top < level.shape[1] - PATCH - 1 and 0 <= left < level.shape[2] - PATCH - 1):
        return UNMATCHED, 0.0, 0.0
    values, weights = level[0], level[1]
    first_row, first_column = int(top), int(left)
    low, right = np.float32(top - first_row), np.float32(left - first_column)
    count = total = squares = down = across = mean_down = mean_across = np.float32(0)
    for i in range(PATCH):
        y, y2 = np.uintp(first_row + i), np.uintp(first_row + i + 1)
        for j in range(PATCH):
            x, x2 = np.uintp(first_column + j), np.uintp(first_column + j + 1)
            weight = patch[1, i, j] * weights[y, x] * weights[y, x2] * weights[y2, x] * weights[y2, x2]
            upper = values[y, x] + right * (values[y, x2] - values[y, x])
            lower = values[y2, x] + right * (values[y2, x2] - values[y2, x])
            difference = weight * (upper + low * (lower - upper) - patch[0, i, j])
            count += weight
            total += difference
            squares += difference * difference
            down += difference * patch[2, i, j]
            across += difference * patch[3, i, j]
            mean_down += weight * patch[2, i, j]
            mean_across += weight * patch[3, i, j]
    if count < PATCH**2 / 4:
        return UNMATCHED, 0.0, 0.0
    shading = SHADING * total / count
    return (
        (squares - shading * total) / count,
        (down - shading * mean_down) / count,
        (across - shading * mean_across) / count,
    )
