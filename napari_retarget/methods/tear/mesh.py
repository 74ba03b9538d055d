"""The background's constrained Delaunay mesh, and its energy (§4.2.1)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pythoncdt as cdt
from scipy import sparse

from ...core.types import Array, Shape
from ...numerics.triangles import interpolator, signed_areas
from .objects import Item

ALPHA, BETA = 1.0, 0.5
LINE_WEIGHT = 30.0
CLEARANCE = 0.4  # of the spacing: how near to a handle the regular vertices may be
SNAP = 8  # handle points are rounded to this fraction of a pixel, so that none nearly coincide
NOBODY = -1


class Mesh:
    def __init__(self, shape: Shape, items: Sequence[Item], count: int, lines: Sequence[Array]) -> None:
        self.shape = shape
        self.spacing = max(1.0, math.sqrt(shape[0] * shape[1] / count), max(shape) * 2 / count)
        segments, owners = _segments(items)
        self.vertices, triangles = _triangulated(self._regular(segments), segments)
        areas = signed_areas(self.vertices, triangles)
        self.triangles = np.where(areas[:, None] > 0, triangles, triangles[:, ::-1])
        self.areas = abs(areas)
        self.border = (self.vertices == 0) | (self.vertices == shape)
        self.owner = np.full(len(self.vertices), NOBODY)  # the item whose rigid handle each vertex is on
        if len(segments):
            gaps = _distances(self.vertices, segments)
            self.owner = np.where(gaps.min(axis=1) < 1e-4, owners[gaps.argmin(axis=1)], NOBODY)
        self.gradients = self._gradients()
        self._lines = lines

    def energy(self, axis: int) -> sparse.csc_array:
        """Eq. 3 for one axis, as the matrix of a quadratic in the vertices and then the triangles' scales."""
        count = len(self.triangles)
        first, second = _adjacent(self.triangles).T
        scales, nothing = (
            sparse.eye_array(count, format="csr"),
            sparse.csr_array((len(first), len(self.vertices))),
        )
        bends = self._bends()
        rows = sparse.block_array(
            [
                [self.gradients[axis], -scales],
                [self.gradients[1 - axis], None],
                [nothing, scales[first] - scales[second]],
                [bends, None],
            ]
        )
        shared = (self.areas[first] + self.areas[second]) / 2
        weights = np.r_[ALPHA * self.areas, ALPHA * self.areas, BETA * shared, [LINE_WEIGHT] * bends.shape[0]]
        return sparse.csc_array(rows.T @ sparse.diags_array(weights) @ rows)

    def carrier(self, points: Array) -> sparse.csr_array:
        return interpolator(self.vertices, self.triangles, points)

    def _regular(self, segments: Array) -> Array:
        rows, columns = (np.linspace(0, side, max(2, round(side / self.spacing)) + 1) for side in self.shape)
        points = np.dstack(np.meshgrid(rows, columns, indexing="ij")).reshape(-1, 2)
        border = ((points == 0) | (points == self.shape)).any(axis=1)
        return points[
            border | (_distances(points, segments).min(axis=1, initial=np.inf) > CLEARANCE * self.spacing)
        ]

    def _gradients(self) -> list[sparse.csr_array]:
        """For each axis, the slope in each triangle of values at the vertices."""
        corners = self.vertices[self.triangles]
        opposite = (np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)) / (
            2 * self.areas[:, None, None]
        )
        layout = self.triangles.ravel(), np.arange(len(corners) + 1) * 3
        size = len(corners), len(self.vertices)
        return [
            sparse.csr_array((slopes.ravel(), *layout), size)
            for slopes in (-opposite[..., 1], opposite[..., 0])
        ]

    def _bends(self) -> sparse.csr_array:
        """How far each sample of each line is from its place on the chord."""
        rows = [sparse.csr_array((0, len(self.vertices)))]
        for ends in self._lines:
            shares = np.linspace(0, 1, 3 + round(2 * np.hypot(*(ends[1] - ends[0])) / self.spacing))
            chords = np.eye(len(shares))
            chords[:, 0] -= 1 - shares
            chords[:, -1] -= shares
            rows.append(
                sparse.csr_array(chords) @ self.carrier(ends[0] + np.outer(shares, ends[1] - ends[0]))
            )
        return sparse.csr_array(sparse.vstack(rows))


def _segments(items: Sequence[Item]) -> tuple[Array, Array]:
    """(N, 2, 2): the rigid handles' segments, and the item of each. A lone point is one of no length."""
    found = [
        (ends, number)
        for number, item in enumerate(items)
        for polyline in (item.handles if item.is_rigid else ())
        for ends in pairwise(polyline if len(polyline) > 1 else [*polyline, *polyline])
    ]
    return np.rint(np.reshape([ends for ends, _ in found], (-1, 2, 2)) * SNAP) / SNAP, np.array(
        [n for _, n in found], int
    )


def _triangulated(regular: Array, segments: Array) -> tuple[Array, Array]:
    points, numbers = np.unique(np.vstack([segments.reshape(-1, 2), regular]), axis=0, return_inverse=True)
    edges = np.unique(np.sort(numbers.ravel()[: 2 * len(segments)].reshape(-1, 2), axis=1), axis=0)
    mesh = cdt.Triangulation(
        cdt.VertexInsertionOrder.AS_PROVIDED, cdt.IntersectingConstraintEdges.TRY_RESOLVE, 1e-6
    )
    mesh.insert_vertices([cdt.V2d(*point) for point in points])
    # The frame is made of edges too, or thin triangles along it would be lost with the outer ones.
    sides = [np.flatnonzero(points[:, axis] == end) for axis in (0, 1) for end in (0, points[:, axis].max())]
    frame = [ends for side in sides for ends in pairwise(side)]
    mesh.insert_edges([cdt.Edge(int(start), int(end)) for start, end in [*frame, *edges] if start != end])
    mesh.erase_super_triangle()
    vertices = np.array([(point.x, point.y) for point in mesh.vertices_iter()])
    triangles = np.array([list(triangle.vertices) for triangle in mesh.triangles_iter()], int)
    return vertices, triangles[abs(signed_areas(vertices, triangles)) > 1e-7]


def _distances(points: Array, segments: Array) -> Array:
    """(points, segments)."""
    along, offsets = segments[:, 1] - segments[:, 0], points[:, None] - segments[:, 0]
    shares = ((offsets * along).sum(axis=2) / (along**2).sum(axis=1).clip(1e-12)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * along, axis=2)


def _adjacent(triangles: Array) -> Array:
    """The pairs of triangles that share an edge."""
    ends = np.sort(np.dstack([triangles, np.roll(triangles, 1, axis=1)]), axis=2).reshape(-1, 2)
    keys = ends[:, 0] * (triangles.max() + 1) + ends[:, 1]
    order = np.argsort(keys)
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    return np.column_stack([order[shared], order[shared + 1]]) // 3
