"""Drawing a deformed triangle mesh as a mapping. Vertices are in edge coordinates, as in `triangles`."""

import math

import numpy as np

from ..core.types import Array, Shape
from ..numerics.kernels import bare_kernel, frozen, helper, over_rows
from .mapping import Mapping
from .steps import Resample


def mesh_mapping(
    source: Array, target: Array, triangles: Array, source_shape: Shape, shape: Shape
) -> Mapping:
    """The warp that takes each triangle from `source` to `target` vertices; the latter tile `shape`."""
    grid = np.zeros((*shape, 2), np.float32)
    corners = frozen(source[triangles]), frozen(target[triangles])
    over_rows(_draw, range(shape[0]), shape[1] // 2, *corners, *source_shape, grid)
    return Mapping.of(Resample(source_shape, grid, smooth=True))


@bare_kernel
def _draw(first: int, stop: int, source: Array, target: Array, height: int, width: int, grid: Array) -> None:
    for n in range(len(target)):
        corners = target[n]
        origins = source[n]
        top = min(corners[0, 0], corners[1, 0], corners[2, 0])
        bottom = max(corners[0, 0], corners[1, 0], corners[2, 0])
        # (a, b) and (c, d) are the two edges from the first corner.
        a, b = corners[1, 0] - corners[0, 0], corners[1, 1] - corners[0, 1]
        c, d = corners[2, 0] - corners[0, 0], corners[2, 1] - corners[0, 1]
        determinant = a * d - b * c
        if determinant == 0:
            continue
        for row in range(max(first, math.ceil(top - 0.5)), min(stop, math.ceil(bottom - 0.5))):
            left, right = _span(corners, row + 0.5)
            first_column = max(0, math.ceil(left - 0.5))
            stop_column = min(grid.shape[1], math.ceil(right - 0.5))
            for axis, size in enumerate((height, width)):
                # The source coordinate is affine within a triangle, and changes by u and v along those edges.
                u = origins[1, axis] - origins[0, axis]
                v = origins[2, axis] - origins[0, axis]
                per_row = (d * u - b * v) / determinant
                per_column = (a * v - c * u) / determinant
                below_corner = origins[0, axis] - 0.5 + per_row * (row + 0.5 - corners[0, 0])
                start = below_corner + per_column * (0.5 - corners[0, 1])
                for column in range(first_column, stop_column):
                    grid[row, column, axis] = min(max(start + per_column * column, -0.5), size - 0.5)


@helper
def _span(corners: Array, y: float) -> tuple[float, float]:
    """Where a row enters and leaves a triangle. A shared edge gives both the same value: no cracks."""
    left, right = math.inf, -math.inf
    for upper in range(3):
        for lower in range(3):
            if corners[upper, 0] <= y < corners[lower, 0]:
                share = (y - corners[upper, 0]) / (corners[lower, 0] - corners[upper, 0])
                x = corners[upper, 1] + share * (corners[lower, 1] - corners[upper, 1])
                left, right = min(left, x), max(right, x)
    return left, right
