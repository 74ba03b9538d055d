"""The quad mesh's connectivity, and linear systems on it."""

import math

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...core.types import Array, Shape
from ...numerics.triangles import signed_areas

SMALLEST_QUAD = 2  # pixels along a side
ANCHOR = 1e14  # the weight that holds a boundary vertex on its side of the frame


def lattice(rows: int, columns: int) -> tuple[Array, Array]:
    """Node numbers (rows, columns) and edges (E, 2), downward ones first.

    Nodes are numbered across the shorter side, which keeps every matrix's band narrow.
    """
    nodes = np.arange(rows * columns).reshape((rows, columns), order="C" if columns <= rows else "F")
    pairs = (nodes[:-1], nodes[1:]), (nodes[:, :-1], nodes[:, 1:])
    return nodes, np.vstack([np.column_stack([start.ravel(), end.ravel()]) for start, end in pairs])


def quad_corners(nodes: Array) -> Array:
    """(rows, columns, 4): clockwise from the top left."""
    return np.dstack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]])


def halves(corners: Array) -> Array:
    """Two triangles for each quad."""
    return np.vstack([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])


class Laplacian:
    """The factorised matrix of Σ weight (xᵢ − xⱼ)² + Σ diagonal xᵢ²."""

    def __init__(self, edges: Array, weights: Array, diagonal: Array) -> None:
        gaps = edges[:, 1] - edges[:, 0]
        band = np.zeros((gaps.max(initial=0) + 1, len(diagonal)), order="F")
        band[0] = diagonal + np.bincount(edges.ravel(), np.repeat(weights, 2), len(diagonal))
        band[gaps, edges[:, 0]] = -weights
        self._factor = lapack.dpbtrf(band, lower=True, overwrite_ab=True)[0]

    def solve(self, right: Array) -> Array:
        return lapack.dpbtrs(self._factor, right, lower=True)[0]


class Grid:
    """About `count` quads over an image of `shape`. Vertices are (V, 2), in edge coordinates."""

    def __init__(self, shape: Shape, count: int) -> None:
        side = max(SMALLEST_QUAD, math.sqrt(shape[0] * shape[1] / count))
        rows, columns = (min(max(2, round(length / side)), count // 2) for length in shape)
        self.nodes, self.edges = lattice(rows + 1, columns + 1)
        self.quads, self.quad_pairs = lattice(rows, columns)

        corners = np.empty((rows * columns, 4), int)
        nodes = self.nodes
        corners[self.quads] = quad_corners(nodes)
        self.corners, self.triangles = corners, halves(corners)
        self._wedges = np.vstack([np.roll(corners, -n, axis=1)[:, :3] for n in range(4)])

        down, across = np.split(np.arange(len(self.edges)), [rows * (columns + 1)])
        down, across = down.reshape(rows, -1), across.reshape(-1, columns)
        sides = np.empty_like(corners)
        sides[self.quads] = np.dstack([down[:, :-1], down[:, 1:], across[:-1], across[1:]])
        self.difference = _rows_of(self.edges, [-1, 1], nodes.size)  # vertices to edge vectors
        self.around = _rows_of(sides, [1] * 4, len(self.edges))  # sums each quad's edges
        self.gather, self.beside = self.difference.T.tocsr(), self.around.T.tocsr()

        self._unit = np.empty((nodes.size, 2))
        self._unit[nodes] = np.moveaxis(np.indices(nodes.shape), 0, -1) / (rows, columns)
        self.anchored = (self._unit == 0) | (self._unit == 1)  # Eq. 6 and 7: the rest of a side slides

    def regular(self, shape: Shape) -> Array:
        return self._unit * shape

    def systems(self, weights: Array) -> list[Laplacian]:
        """Rows and columns have different anchors, so each has its own factorisation of `weights` (E, 2)."""
        return [Laplacian(self.edges, weights[:, axis], ANCHOR * self.anchored[:, axis]) for axis in (0, 1)]

    def solve(self, systems: list[Laplacian], pulls: Array, shape: Shape) -> Array:
        """The vertices, framed by `shape`, at which edges balance `pulls`: weight × wished-for vector."""
        frame = self.regular(shape)
        right = self.gather @ pulls + ANCHOR * self.anchored * frame
        solved = np.column_stack([systems[axis].solve(right[:, axis]) for axis in (0, 1)])
        return np.where(self.anchored, frame, solved)

    def folded(self, vertices: Array) -> Array:
        """For each quad, whether it fails to be convex and the right way round."""
        return (signed_areas(vertices, self._wedges) <= 0).reshape(4, -1).any(axis=0)


def _rows_of(columns: Array, values: list[int], width: int) -> sparse.csr_array:
    starts = np.arange(len(columns) + 1) * len(values)
    return sparse.csr_array(
        (np.tile(np.array(values, float), len(columns)), columns.ravel(), starts), (len(columns), width)
    )
