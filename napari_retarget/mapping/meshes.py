"""Drawing a deformed triangle mesh as a mapping. Vertices are in edge coordinates, as in `triangles`."""

import math

import numpy as np

from ..core.types import Array, Shape
from ..numerics.kernels import frozen, kernel, over_rows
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


@kernel
def _draw(first: int, stop: int, source: Array, target: Array, height: int, width: int, grid: Array) -> None:
    for n in range(len(target)):
        to, origin = target[n], source[n]
        top, bottom = min(to[0, 0], to[1, 0], to[2, 0]), max(to[0, 0], to[1, 0], to[2, 0])
        a, b, c, d = to[1, 0] - to[0, 0], to[1, 1] - to[0, 1], to[2, 0] - to[0, 0], to[2, 1] - to[0, 1]
        determinant = a * d - b * c
        if determinant == 0:
            continue
        for row in range(max(first, math.ceil(top - 0.5)), min(stop, math.ceil(bottom - 0.5))):
            left, right = _span(to, row + 0.5)
            for axis, size in enumerate((height, width)):
                u, v = origin[1, axis] - origin[0, axis], origin[2, axis] - origin[0, axis]
                per_row, per_column = (d * u - b * v) / determinant, (a * v - c * u) / determinant
                start = (
                    origin[0, axis] - 0.5 + per_row * (row + 0.5 - to[0, 0]) + per_column * (0.5 - to[0, 1])
                )
                for column in range(
                    max(0, math.ceil(left - 0.5)), min(grid.shape[1], math.ceil(right - 0.5))
                ):
                    grid[row, column, axis] = min(max(start + per_column * column, -0.5), size - 0.5)


@kernel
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
