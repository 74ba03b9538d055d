"""The quad mesh's connectivity, and linear systems on it."""

import math

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...core.types import Array, Shape
from ...numerics.triangles import signed_areas

SMALLEST_QUAD = 2  # pixels along a side
BORDER_WEIGHT = 1e14  # so large against an edge's weight that it makes Eq. 6 and 7 hard constraints


def lattice(rows: int, columns: int) -> tuple[Array, Array]:
    """Node numbers (rows, columns) and edges (E, 2), downward ones first.

    Nodes are numbered across the shorter side, which keeps every matrix's band narrow.
    """
    nodes = np.arange(rows * columns).reshape((rows, columns), order="C" if columns <= rows else "F")
    downward = np.column_stack([nodes[:-1].ravel(), nodes[1:].ravel()])
    rightward = np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
    return nodes, np.vstack([downward, rightward])


def quad_corners(nodes: Array) -> Array:
    """(rows, columns, 4): clockwise from the top left."""
    return np.dstack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]])


def triangles_of(corners: Array) -> Array:
    """Two triangles for each quad."""
    return np.vstack([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])


class Laplacian:
    """The factorised matrix of Σ weight (xᵢ − xⱼ)² + Σ diagonal xᵢ²."""

    def __init__(self, edges: Array, weights: Array, diagonal: Array) -> None:
        offsets = edges[:, 1] - edges[:, 0]  # from the diagonal, in LAPACK's storage of a banded matrix
        band = np.zeros((offsets.max(initial=0) + 1, len(diagonal)), order="F")
        band[0] = diagonal + np.bincount(edges.ravel(), np.repeat(weights, 2), len(diagonal))
        band[offsets, edges[:, 0]] = -weights
        self._factor = lapack.dpbtrf(band, lower=True, overwrite_ab=True)[0]

    def solve(self, right_hand_side: Array) -> Array:
        return lapack.dpbtrs(self._factor, right_hand_side, lower=True)[0]


class Grid:
    """About `count` quads over an image of `shape`. Vertices are (V, 2), in edge coordinates.

    Attributes:
        nodes: (rows + 1, columns + 1): the vertices' numbers.
        quads: (rows, columns): the quads' numbers.
        edges: (E, 2): pairs of vertices.
        quad_pairs: (N, 2): pairs of adjacent quads.
        corners: (Q, 4): each quad's vertices.
        triangles: (2Q, 3): the vertices of the quads' halves.
        on_border: (V, 2): the coordinates that Eq. 6 and 7 fix. A vertex may slide along its border.
        vertices_to_edges: The matrix that takes vertices to edge vectors.
        edges_to_quads: The matrix that sums values over each quad's edges.
        edges_to_vertices: The transpose of `vertices_to_edges`.
        quads_to_edges: The matrix that sums values over the quads beside each edge.
    """

    def __init__(self, shape: Shape, count: int) -> None:
        side = max(SMALLEST_QUAD, math.sqrt(shape[0] * shape[1] / count))
        rows, columns = (min(max(2, round(length / side)), count // 2) for length in shape)
        self.nodes, self.edges = lattice(rows + 1, columns + 1)
        self.quads, self.quad_pairs = lattice(rows, columns)

        self.corners = np.empty((rows * columns, 4), int)
        self.corners[self.quads] = quad_corners(self.nodes)
        self.triangles = triangles_of(self.corners)
        self._corner_triangles = np.vstack([np.roll(self.corners, -n, axis=1)[:, :3] for n in range(4)])

        downward, rightward = np.split(np.arange(len(self.edges)), [rows * (columns + 1)])
        downward = downward.reshape(rows, columns + 1)
        rightward = rightward.reshape(rows + 1, columns)
        quad_edges = np.empty_like(self.corners)
        quad_edges[self.quads] = np.dstack([downward[:, :-1], downward[:, 1:], rightward[:-1], rightward[1:]])
        self.vertices_to_edges = _incidence(self.edges, [-1, 1], self.nodes.size)
        self.edges_to_quads = _incidence(quad_edges, [1, 1, 1, 1], len(self.edges))
        self.edges_to_vertices = self.vertices_to_edges.T.tocsr()
        self.quads_to_edges = self.edges_to_quads.T.tocsr()

        self._unit_square = np.empty((self.nodes.size, 2))
        self._unit_square[self.nodes] = np.moveaxis(np.indices(self.nodes.shape), 0, -1) / (rows, columns)
        self.on_border = (self._unit_square == 0) | (self._unit_square == 1)

    def regular(self, shape: Shape) -> Array:
        """The vertices, spread evenly over `shape`."""
        return self._unit_square * shape

    def systems(self, weights: Array) -> list[Laplacian]:
        """A factorisation of the edges' `weights` (E, 2) for each axis, since each fixes other vertices."""
        return [
            Laplacian(self.edges, weights[:, axis], BORDER_WEIGHT * self.on_border[:, axis])
            for axis in (0, 1)
        ]

    def solve(self, systems: list[Laplacian], right_hand_side: Array, shape: Shape) -> Array:
        """The vertices that fill `shape`, and whose edges are nearest to their target vectors.

        `right_hand_side` is (E, 2): each edge's weight × its target vector.
        """
        regular = self.regular(shape)
        at_vertices = self.edges_to_vertices @ right_hand_side + BORDER_WEIGHT * self.on_border * regular
        solved = np.column_stack([systems[axis].solve(at_vertices[:, axis]) for axis in (0, 1)])
        return np.where(self.on_border, regular, solved)

    def folded(self, vertices: Array) -> Array:
        """For each quad, whether it fails to be convex and the right way round."""
        return np.logical_or.reduce(signed_areas(vertices, self._corner_triangles).reshape(4, -1) <= 0)


def _incidence(columns: Array, values: list[int], width: int) -> sparse.csr_array:
    """The matrix whose row i has `values` at `columns[i]`."""
    entries = np.tile(np.array(values, float), len(columns))
    row_starts = np.arange(len(columns) + 1) * len(values)
    return sparse.csr_array((entries, columns.ravel(), row_starts), (len(columns), width))
