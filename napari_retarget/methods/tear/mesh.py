"""The background's constrained Delaunay mesh, and its warping energy (§4.2.1)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pythoncdt as cdt
from scipy import sparse

from ...core.types import Array, Shape
from ...numerics.triangles import interpolator, signed_areas
from .objects import Cutout

ALPHA = 1.0  # the weight of the scale transformation error in Eq. 3
BETA = 0.5  # the weight of the smoothness error in Eq. 3
LINE_WEIGHT = 30.0  # of a squared pixel by which a sample of a straight line leaves its chord
CLEARANCE = 0.4  # of the spacing: how near to a handle the regular vertices may be
STEPS_PER_PIXEL = 8  # to which handle points are rounded, so that no two nearly coincide
ON_HANDLE = 1e-4  # pixels: a vertex this near to a handle is part of it
ON_EDGE = 1e-6  # pixels: the triangulation takes a point this near to an edge to be on it
LEAST_AREA = 1e-7  # square pixels: a smaller triangle is degenerate, and is dropped
NO_OBJECT = -1


class Mesh:
    """About `count` vertices, in edge coordinates, whose triangles have the rigid handles as edges."""

    def __init__(self, shape: Shape, cutouts: Sequence[Cutout], count: int, lines: Sequence[Array]) -> None:
        self.shape = shape
        self._lines = lines
        # In pixels. The last term keeps to `count` in an image so thin that it has only two rows of vertices.
        self.spacing = max(1.0, math.sqrt(shape[0] * shape[1] / count), max(shape) * 2 / count)

        segments, segment_owners = _rigid_segments(cutouts)
        self.vertices, triangles = _triangulated(self._regular_points(segments), segments)
        areas = signed_areas(self.vertices, triangles)
        self.triangles = np.where(areas[:, None] > 0, triangles, triangles[:, ::-1])
        self.areas = abs(areas)
        self.gradients = self._gradients()

        self.on_border = (self.vertices == 0) | (self.vertices == shape)  # (V, 2), for each axis
        self.owners = np.full(len(self.vertices), NO_OBJECT)  # the object whose rigid handle a vertex is on
        if len(segments):
            distances = _distances(self.vertices, segments)
            nearest_owners = segment_owners[distances.argmin(axis=1)]
            self.owners = np.where(distances.min(axis=1) < ON_HANDLE, nearest_owners, NO_OBJECT)

    def energy(self, axis: int) -> sparse.csc_array:
        """The paper's main equation, Eq. 3, for one axis, with a term that keeps lines straight.

        It is the matrix of a quadratic form in the vertices' coordinates and then the triangles' scales.
        The areas are those in the source, since with those in the result it would not be quadratic.
        """
        first, second = _adjacent_pairs(self.triangles).T
        scales = sparse.eye_array(len(self.triangles), format="csr")
        no_vertices = sparse.csr_array((len(first), len(self.vertices)))
        bends = self._line_bends()
        residuals = sparse.block_array(
            [
                [self.gradients[axis], -scales],  # Eq. 1: the Jacobian's diagonal is the scale
                [self.gradients[1 - axis], None],  # Eq. 1: the rest of it is zero
                [no_vertices, scales[first] - scales[second]],  # Eq. 2: neighbours have like scales
                [bends, None],
            ]
        )
        pair_areas = (self.areas[first] + self.areas[second]) / 2
        weights = np.concatenate(
            [ALPHA * self.areas, ALPHA * self.areas, BETA * pair_areas, np.full(bends.shape[0], LINE_WEIGHT)]
        )
        return sparse.csc_array(residuals.T @ sparse.diags_array(weights) @ residuals)

    def interpolator(self, points: Array) -> sparse.csr_array:
        """The matrix that takes values at the vertices to values at source `points`."""
        return interpolator(self.vertices, self.triangles, points)

    def _regular_points(self, segments: Array) -> Array:
        """A regular grid, without the inner points that are near to a handle."""
        rows, columns = (np.linspace(0, side, max(2, round(side / self.spacing)) + 1) for side in self.shape)
        points = np.dstack(np.meshgrid(rows, columns, indexing="ij")).reshape(-1, 2)
        on_border = ((points == 0) | (points == self.shape)).any(axis=1)
        is_clear = _distances(points, segments).min(axis=1, initial=np.inf) > CLEARANCE * self.spacing
        return points[on_border | is_clear]

    def _gradients(self) -> list[sparse.csr_array]:
        """For each axis, the matrix that takes values at the vertices to their slope in each triangle."""
        corners = self.vertices[self.triangles]
        opposite_edges = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
        opposite_edges /= 2 * self.areas[:, None, None]
        row_starts = np.arange(len(self.triangles) + 1) * 3
        size = len(self.triangles), len(self.vertices)
        return [
            sparse.csr_array((slopes.ravel(), self.triangles.ravel(), row_starts), size)
            for slopes in (-opposite_edges[..., 1], opposite_edges[..., 0])
        ]

    def _line_bends(self) -> sparse.csr_array:
        """The matrix that gives how far each sample of each line is from its place on the line's chord."""
        blocks = [sparse.csr_array((0, len(self.vertices)))]
        for start, end in self._lines:
            count = 3 + round(2 * np.hypot(*(end - start)) / self.spacing)
            shares = np.linspace(0, 1, count)
            samples = start + np.outer(shares, end - start)
            off_chord = np.eye(count)
            off_chord[:, 0] -= 1 - shares
            off_chord[:, -1] -= shares
            blocks.append(sparse.csr_array(off_chord) @ self.interpolator(samples))
        return sparse.csr_array(sparse.vstack(blocks))


def _rigid_segments(cutouts: Sequence[Cutout]) -> tuple[Array, Array]:
    """The (N, 2, 2) segments of the rigid handles, and the number of each one's object."""
    segments = []
    owners = []
    for number, cutout in enumerate(cutouts):
        if not cutout.is_rigid:
            continue
        for polyline in cutout.handles:
            # A lone point is a segment of no length.
            points = polyline if len(polyline) > 1 else polyline.repeat(2, axis=0)
            for segment in pairwise(points):
                segments.append(segment)
                owners.append(number)
    rounded = np.rint(np.reshape(segments, (-1, 2, 2)) * STEPS_PER_PIXEL) / STEPS_PER_PIXEL
    return rounded, np.array(owners, int)


def _triangulated(regular_points: Array, segments: Array) -> tuple[Array, Array]:
    """The vertices and triangles of the constrained Delaunay triangulation."""
    all_points = np.vstack([segments.reshape(-1, 2), regular_points])
    points, numbers = np.unique(all_points, axis=0, return_inverse=True)
    segment_ends = numbers.ravel()[: 2 * len(segments)].reshape(-1, 2)
    handle_edges = np.unique(np.sort(segment_ends, axis=1), axis=0)
    # The border is constrained too, or thin triangles along it would be erased with the outer ones.
    edges = [*_border_edges(points), *handle_edges]

    triangulation = cdt.Triangulation(
        cdt.VertexInsertionOrder.AS_PROVIDED, cdt.IntersectingConstraintEdges.TRY_RESOLVE, ON_EDGE
    )
    triangulation.insert_vertices([cdt.V2d(*point) for point in points])
    triangulation.insert_edges([cdt.Edge(int(start), int(end)) for start, end in edges if start != end])
    triangulation.erase_super_triangle()
    vertices = np.array([(point.x, point.y) for point in triangulation.vertices_iter()])
    triangles = np.array([list(triangle.vertices) for triangle in triangulation.triangles_iter()], int)
    return vertices, triangles[abs(signed_areas(vertices, triangles)) > LEAST_AREA]


def _border_edges(points: Array) -> list[tuple[int, int]]:
    """The pairs of neighbours along the image's border, among sorted `points`."""
    edges: list[tuple[int, int]] = []
    for coordinates in points.T:
        for border in (0, coordinates.max()):
            edges += pairwise(np.flatnonzero(coordinates == border).tolist())
    return edges


def _distances(points: Array, segments: Array) -> Array:
    """(points, segments): the distance from each point to the nearest place on each segment."""
    directions = segments[:, 1] - segments[:, 0]
    offsets = points[:, None] - segments[:, 0]
    squared_lengths = (directions**2).sum(axis=1).clip(1e-12)
    shares = ((offsets * directions).sum(axis=2) / squared_lengths).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * directions, axis=2)


def _adjacent_pairs(triangles: Array) -> Array:
    """(N, 2): the pairs of triangles that share an edge."""
    edges = np.sort(np.dstack([triangles, np.roll(triangles, 1, axis=1)]), axis=2).reshape(-1, 2)
    keys = edges[:, 0] * (triangles.max() + 1) + edges[:, 1]
    order = np.argsort(keys)
    repeated = np.flatnonzero(np.diff(keys[order]) == 0)
    return np.column_stack([order[repeated], order[repeated + 1]]) // 3
