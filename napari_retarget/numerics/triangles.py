"""Triangle meshes: the areas of their triangles, and finding points in them.

Vertices are in *edge coordinates*: the image runs from (0, 0) to (height, width), so a pixel's
centre is half a unit past its index.
"""

import math

import numpy as np
from scipy import sparse

from ..core.types import Array
from .kernels import bare_kernel, frozen


def signed_areas(vertices: Array, triangles: Array) -> Array:
    """Positive for corners that run right and then down; a folded triangle's is not."""
    first, second, third = vertices.take(triangles.T, axis=0)
    edge, next_edge = second - first, third - first
    return (edge[:, 1] * next_edge[:, 0] - edge[:, 0] * next_edge[:, 1]) / 2


def interpolator(vertices: Array, triangles: Array, points: Array) -> sparse.csr_array:
    """(points, vertices): barycentric weights, which carry `points` along with any deformation."""
    points = frozen(np.asarray(points, float).reshape(-1, 2))
    homes, weights = np.zeros(len(points), np.intp), np.zeros((len(points), 3))
    _locate(frozen(vertices[triangles]), points, homes, weights)
    rows = np.arange(len(homes) + 1) * 3
    return sparse.csr_array((weights.ravel(), triangles[homes].ravel(), rows), (len(homes), len(vertices)))


@bare_kernel
def _locate(corners: Array, points: Array, homes: Array, weights: Array) -> None:
    """Find the triangle that each point is deepest inside."""
    for n in range(len(points)):
        deepest = -math.inf
        for t in range(len(corners)):
            y, x = points[n, 0] - corners[t, 0, 0], points[n, 1] - corners[t, 0, 1]
            a, b = corners[t, 1, 0] - corners[t, 0, 0], corners[t, 1, 1] - corners[t, 0, 1]
            c, d = corners[t, 2, 0] - corners[t, 0, 0], corners[t, 2, 1] - corners[t, 0, 1]
            u, v = (y * d - x * c) / (a * d - b * c), (a * x - b * y) / (a * d - b * c)
            if min(u, v, 1 - u - v) > deepest:
                deepest, homes[n] = min(u, v, 1 - u - v), t
                weights[n, 0], weights[n, 1], weights[n, 2] = 1 - u - v, u, v
