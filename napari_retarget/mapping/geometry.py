"""Following points through a grid of source coordinates, in both directions.

A grid is either *smooth*, a warp that may have tears, or made of whole pixels that were shifted.
"""

import numpy as np
from scipy import ndimage

from ..core.types import Array, Scalar, Shape
from ..numerics.kernels import frozen, inline, kernel

WITHIN_PIXEL = 0.499  # the largest offset from a pixel's centre that still rounds to that pixel
CUT = 12  # a step that is this many times the usual one is a cut, and no change of scale
AREA_WINDOW = 9  # pixels


@inline
def _slope(before: float, here: float, after: float, has_before: bool, has_after: bool) -> float:
    """The gentler of the two one-sided differences, so that a tear does not count as a slope."""
    back, ahead = here - before, after - here
    return back if not has_after or (has_before and abs(back) < abs(ahead)) else ahead


@inline
def gradient(grid: Array, row: int, column: int, axis: int, extent: int) -> tuple[float, float]:
    """How source coordinate `axis` changes per output row and per output column.

    An output that is one pixel across spans the source's whole `extent`.
    """
    last_row, last_column = grid.shape[0] - 1, grid.shape[1] - 1
    here = grid[row, column, axis]
    above, below = grid[max(row - 1, 0), column, axis], grid[min(row + 1, last_row), column, axis]
    left, right = grid[row, max(column - 1, 0), axis], grid[row, min(column + 1, last_column), axis]
    down = _slope(above, here, below, row > 0, row < last_row)
    across = _slope(left, here, right, column > 0, column < last_column)
    if axis == 0 and last_row == 0:
        down = np.float32(extent)
    if axis == 1 and last_column == 0:
        across = np.float32(extent)
    return down, across


@inline
def _jacobian(grid: Array, smooth: bool, shape: Shape, row: int, column: int) -> tuple[Scalar, ...]:
    if not smooth:
        return np.float32(1), np.float32(0), np.float32(0), np.float32(1)
    return gradient(grid, row, column, 0, shape[0]) + gradient(grid, row, column, 1, shape[1])


@kernel
def _to_source(grid: Array, smooth: bool, shape: Shape, points: Array) -> Array:
    found = np.empty_like(points)
    for n in range(len(points)):
        row = min(max(round(points[n, 0]), 0), grid.shape[0] - 1)
        column = min(max(round(points[n, 1]), 0), grid.shape[1] - 1)
        down = min(max(points[n, 0] - row, -WITHIN_PIXEL), WITHIN_PIXEL)
        across = min(max(points[n, 1] - column, -WITHIN_PIXEL), WITHIN_PIXEL)
        a, b, c, d = _jacobian(grid, smooth, shape, row, column)
        found[n, 0] = grid[row, column, 0] + a * down + b * across
        found[n, 1] = grid[row, column, 1] + c * down + d * across
    return found


@kernel
def _to_output(grid: Array, smooth: bool, shape: Shape, points: Array) -> Array:
    # The points of each source pixel form a linked list, so that one sweep of the output finds them all.
    first = np.full(shape, -1, np.int32)
    following = np.empty(len(points), np.int32)
    for n in range(len(points)):
        if -0.5 <= points[n, 0] <= shape[0] - 0.5 and -0.5 <= points[n, 1] <= shape[1] - 0.5:
            home = min(round(points[n, 0]), shape[0] - 1), min(round(points[n, 1]), shape[1] - 1)
            following[n], first[home] = first[home], n

    reach = 1.0 if smooth else 0.5  # output pixels; a warp needs the slack where its slope changes
    found = np.full(points.shape, np.nan)
    best = np.full(len(points), np.inf)
    for row, column in np.ndindex(grid.shape[0], grid.shape[1]):
        y, x = grid[row, column, 0], grid[row, column, 1]
        a, b, c, d = _jacobian(grid, smooth, shape, row, column)
        tall, wide = (abs(a) + abs(b)) * reach, (abs(c) + abs(d)) * reach
        for i in range(max(int(y - tall), 0), min(int(y + tall + 1.5), shape[0])):
            for j in range(max(int(x - wide), 0), min(int(x + wide + 1.5), shape[1])):
                n = first[i, j]
                while n >= 0:
                    dy, dx = points[n, 0] - y, points[n, 1] - x
                    down, across = (d * dy - b * dx) / (a * d - b * c), (a * dx - c * dy) / (a * d - b * c)
                    # Among equal copies of a pixel, the one that moved least is the original.
                    miss = max(abs(down), abs(across)) + 1e-9 * (abs(row - y) + abs(column - x))
                    if abs(down) <= reach and abs(across) <= reach and miss < best[n]:
                        best[n], found[n, 0], found[n, 1] = miss, row + down, column + across
                    n = following[n]
    return found


def to_source(grid: Array, smooth: bool, source_shape: Shape, points: Array) -> Array:
    """Where output `points` (..., 2) come from."""
    flat = frozen(points.reshape(-1, 2).astype(np.float32, copy=False))
    return _to_source(frozen(grid), smooth, source_shape, flat).reshape(points.shape)


def to_output(grid: Array, smooth: bool, source_shape: Shape, points: Array) -> Array:
    """Where source `points` (N, 2) end up; NaN for those that the output does not show."""
    return _to_output(frozen(grid), smooth, source_shape, frozen(points.astype(np.float64)))


def area_change(grid: Array) -> Array:
    """The inverse of the Jacobian's determinant, with slopes averaged so that single seams count."""
    slopes = []
    for axis in (0, 1):
        own = np.eye(2, dtype=np.float32)[axis]
        if grid.shape[axis] == 1:
            slopes.append(np.broadcast_to(own, grid.shape))
            continue
        steps = np.gradient(grid, axis=axis)
        usual = np.median(steps[::7, ::7], axis=(0, 1))
        steps[(abs(steps) > CUT / 2 * max(1, abs(usual).max())).any(axis=2)] = usual
        slopes.append(ndimage.uniform_filter(steps, AREA_WINDOW, axes=(0, 1)))
    down, across = slopes
    return 1 / abs(down[..., 0] * across[..., 1] - down[..., 1] * across[..., 0]).clip(1e-4)
