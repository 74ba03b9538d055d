"""Triangle meshes: the areas of their triangles, and finding points in them.

Vertices are in *edge coordinates*: the image runs from (0, 0) to (height, width), so a pixel's
centre is half a unit past its index.
"""

import math

import numpy as np
from scipy import sparse

from ..core.types import Array
from .kernels import frozen, kernel


@kernel
def signed_areas(vertices: Array, triangles: Array) -> Array:
    """Positive for corners that run right and then down; a folded triangle's is not."""
    areas = np.empty(len(triangles))
    for n in range(len(triangles)):
        a, b, c = triangles[n, 0], triangles[n, 1], triangles[n, 2]
        areas[n] = (vertices[b, 1] - vertices[a, 1]) * (vertices[c, 0] - vertices[a, 0]) / 2
        areas[n] -= (vertices[b, 0] - vertices[a, 0]) * (vertices[c, 1] - vertices[a, 1]) / 2
    return areas


def interpolator(vertices: Array, triangles: Array, points: Array) -> sparse.csr_array:
    """(points, vertices): barycentric weights, which carry `points` along with any deformation."""
    homes, weights = _locate(frozen(vertices[triangles]), frozen(np.asarray(points, float).reshape(-1, 2)))
    rows = np.arange(len(homes) + 1) * 3
    return sparse.csr_array((weights.ravel(), triangles[homes].ravel(), rows), (len(homes), len(vertices)))


@kernel
def _locate(corners: Array, points: Array) -> tuple[Array, Array]:
    """The triangle that each point is deepest inside."""
    homes, weights = np.zeros(len(points), np.intp), np.zeros((len(points), 3))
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
    return homes, weights
