"""Following points through a grid of source coordinates, in both directions.

A grid is either *smooth*, a warp that may have tears, or made of whole pixels that were shifted.
"""

import numpy as np

from ..core.libraries import ndimage
from ..core.types import Array, Scalar, Shape
from ..numerics.kernels import bare_kernel, frozen, inline, kernel

WITHIN_PIXEL = 0.499  # the largest offset from a pixel's centre that still rounds to that pixel
CUT = 12  # a step that is this many times the usual one is a cut, and no change of scale
AREA_WINDOW = 9  # pixels
SAMPLE_SPACING = 7  # pixels between the steps from which the usual one is estimated
MOST_MAGNIFICATION = 10_000  # of area; it bounds the result where one pixel is repeated
TIE_BREAK = 1e-9  # the cost of each pixel moved, too small to matter except between equal copies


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
    last_row = grid.shape[0] - 1
    last_column = grid.shape[1] - 1
    here = grid[row, column, axis]
    above = grid[max(row - 1, 0), column, axis]
    below = grid[min(row + 1, last_row), column, axis]
    left = grid[row, max(column - 1, 0), axis]
    right = grid[row, min(column + 1, last_column), axis]
    down = _slope(above, here, below, row > 0, row < last_row)
    across = _slope(left, here, right, column > 0, column < last_column)
    if axis == 0 and last_row == 0:
        down = np.float32(extent)
    if axis == 1 and last_column == 0:
        across = np.float32(extent)
    return down, across


@inline
def _jacobian(grid: Array, smooth: bool, shape: Shape, row: int, column: int) -> tuple[Scalar, ...]:
    """(a, b, c, d): one output row down moves the source point by (a, c), and one column by (b, d)."""
    if not smooth:
        return np.float32(1), np.float32(0), np.float32(0), np.float32(1)
    return gradient(grid, row, column, 0, shape[0]) + gradient(grid, row, column, 1, shape[1])


@bare_kernel
def _to_source(grid: Array, smooth: bool, shape: Shape, points: Array, found: Array) -> None:
    """Take the coordinates of each point's nearest pixel, and follow their slope for the remainder."""
    for n in range(len(points)):
        row = min(max(round(points[n, 0]), 0), grid.shape[0] - 1)
        column = min(max(round(points[n, 1]), 0), grid.shape[1] - 1)
        down = min(max(points[n, 0] - row, -WITHIN_PIXEL), WITHIN_PIXEL)
        across = min(max(points[n, 1] - column, -WITHIN_PIXEL), WITHIN_PIXEL)
        a, b, c, d = _jacobian(grid, smooth, shape, row, column)
        found[n, 0] = grid[row, column, 0] + a * down + b * across
        found[n, 1] = grid[row, column, 1] + c * down + d * across


@kernel
def _to_output(grid: Array, smooth: bool, shape: Shape, points: Array) -> Array:
    """Sweep the output. Each pixel claims the points that lie in its footprint in the source."""
    # The points of each source pixel form a linked list, so that one sweep of the output finds them all.
    first = np.full(shape, -1, np.int32)
    following = np.empty(len(points), np.int32)
    for n in range(len(points)):
        if -0.5 <= points[n, 0] <= shape[0] - 0.5 and -0.5 <= points[n, 1] <= shape[1] - 0.5:
            home = min(round(points[n, 0]), shape[0] - 1), min(round(points[n, 1]), shape[1] - 1)
            following[n] = first[home]
            first[home] = n

    reach = 1.0 if smooth else 0.5  # output pixels; a warp needs the slack where its slope changes
    found = np.full(points.shape, np.nan)
    least_distance = np.full(len(points), np.inf)
    for row, column in np.ndindex(grid.shape[0], grid.shape[1]):
        y, x = grid[row, column, 0], grid[row, column, 1]
        a, b, c, d = _jacobian(grid, smooth, shape, row, column)
        half_height = (abs(a) + abs(b)) * reach
        half_width = (abs(c) + abs(d)) * reach
        for source_row in range(max(int(y - half_height), 0), min(int(y + half_height + 1.5), shape[0])):
            for source_column in range(max(int(x - half_width), 0), min(int(x + half_width + 1.5), shape[1])):
                n = first[source_row, source_column]
                while n >= 0:
                    # The inverse Jacobian turns an offset in the source into one in the output.
                    dy, dx = points[n, 0] - y, points[n, 1] - x
                    determinant = a * d - b * c
                    down = (d * dy - b * dx) / determinant
                    across = (a * dx - c * dy) / determinant
                    # Among equal copies of a pixel, the one that moved least is the original.
                    moved = abs(row - y) + abs(column - x)
                    distance = max(abs(down), abs(across)) + TIE_BREAK * moved
                    if abs(down) <= reach and abs(across) <= reach and distance < least_distance[n]:
                        least_distance[n] = distance
                        found[n, 0] = row + down
                        found[n, 1] = column + across
                    n = following[n]
    return found


def to_source(grid: Array, smooth: bool, source_shape: Shape, points: Array) -> Array:
    """Where output `points` (..., 2) come from."""
    flat = frozen(points.reshape(-1, 2).astype(np.float32, copy=False))
    found = np.empty(flat.shape, np.float32)
    _to_source(frozen(grid), smooth, source_shape, flat, found)
    return found.reshape(points.shape)


def to_output(grid: Array, smooth: bool, source_shape: Shape, points: Array) -> Array:
    """Where source `points` (N, 2) end up; NaN for those that the output does not show."""
    return _to_output(frozen(grid), smooth, source_shape, frozen(points.astype(np.float64)))


def area_change(grid: Array) -> Array:
    """The inverse of the Jacobian's determinant, with slopes averaged so that single seams count."""
    down = _mean_slopes(grid, axis=0)
    across = _mean_slopes(grid, axis=1)
    determinant = down[..., 0] * across[..., 1] - down[..., 1] * across[..., 0]
    return 1 / abs(determinant).clip(1 / MOST_MAGNIFICATION)


def _mean_slopes(grid: Array, axis: int) -> Array:
    """(h, w, 2): the local mean change of the source coordinates per pixel along `axis`, leaving out cuts."""
    if grid.shape[axis] == 1:
        unit_step = np.eye(2, dtype=np.float32)[axis]
        return np.broadcast_to(unit_step, grid.shape)
    steps = np.gradient(grid, axis=axis)
    usual = np.median(steps[::SAMPLE_SPACING, ::SAMPLE_SPACING], axis=(0, 1))
    longest = CUT / 2 * max(1, abs(usual).max())  # a central difference shows half of a cut
    is_cut = (abs(steps) > longest).any(axis=2)
    steps[is_cut] = usual
    return ndimage.uniform_filter(steps, AREA_WINDOW, axes=(0, 1))
