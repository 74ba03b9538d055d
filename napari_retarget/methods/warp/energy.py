"""The deformation energy (§3.2), and the right-hand side of the linear system that lowers it.

Throughout, `edges` is (E, 2): the edge vectors of the deformed mesh.
"""

import numpy as np

from ...core.boxes import pieces_of
from ...core.libraries import ndimage
from ...core.types import Array, Shape
from .grid import Laplacian
from .mesh import Mesh

# Weights of quads. The most significant quad has 1, and so has the bending of an edge.
LEAST_WEIGHT = 0.002  # so that a blank area stretches evenly
PART_WEIGHT = 10.0  # in a head or lettering
PROTECT_WEIGHT = 2000.0

# How firmly a quad keeps to the target scale: from 0, a free scale as in the paper, to 1, a fixed one.
# With a free scale, subjects shrink, and the heavily weighted quads never settle.
SCALE_STIFFNESS = 0.2

# Holding the length ratios fixed for a step resists every change of length, although Eq. 4 does not
# penalise one. Less resistance leaves the same minimum, and reaches it several times sooner.
LENGTH_DAMPING = 0.03  # 1 in the paper

# Shares of the image's height or width.
WHOLE_SIDE = 0.99  # a protected extent above this runs from border to border
MOST_PROTECTED = 0.9  # the most that protected quads may fill in the result
MOST_PROTECTED_IF_FORCED = 0.98  # the same, when the borders leave no choice of scale


class Energy:
    """The energy of one source mesh. Besides the paper's terms, it draws quads towards a target scale."""

    def __init__(self, mesh: Mesh, contrast: float) -> None:
        """`contrast` is a power of significance, which sets the subject further apart from clutter."""
        self.mesh = mesh
        grid = mesh.grid
        self.source_edges = grid.vertices_to_edges @ mesh.vertices
        self.squared_lengths = _dot(self.source_edges, self.source_edges)
        self._quad_sizes = grid.edges_to_quads @ self.squared_lengths  # the denominator of Eq. 2

        weights = np.maximum(mesh.significance**contrast, LEAST_WEIGHT)
        self.quad_weights = np.select([mesh.protected, mesh.in_part], [PROTECT_WEIGHT, PART_WEIGHT], weights)

        # The matrix of Eq. 8. Its double sum meets each pair twice, which cancels its factor of ½.
        self._mean_weight = weights.mean()
        pair_weights = weights[grid.quad_pairs].sum(axis=1)
        self._smoothing = Laplacian(grid.quad_pairs, pair_weights, np.full(len(weights), self._mean_weight))

        # For each edge and axis: the weights of the edge's quads (Eq. 3), and 1 for its bending (Eq. 4).
        is_lengthwise = abs(self.source_edges) == abs(self.source_edges).max(axis=1, keepdims=True)
        self._undamping = (1 - LENGTH_DAMPING) * is_lengthwise
        self.edge_weights = (grid.quads_to_edges @ self.quad_weights + 1)[:, None] - self._undamping

        self._target_scale = 1.0
        self._scale_stiffness = np.where(mesh.protected | mesh.in_part, 1, SCALE_STIFFNESS)
        self._is_head = mesh.in_part & ~mesh.protected
        self._body_weights = weights * self._quad_sizes * ~self._is_head
        self._protected_shares = _protected_shares(mesh)

    def choose_target_scale(self, shape: Shape) -> None:
        """Set the target scale as near to 1 as a result of `shape` has room for."""
        stretches = np.divide(shape, self.mesh.shape)
        is_forced = self._protected_shares.max() > WHOLE_SIDE
        most_protected = MOST_PROTECTED_IF_FORCED if is_forced else MOST_PROTECTED
        scale = np.clip(1, stretches.min(), stretches.max())
        limit = np.inf
        for stretch, share in zip(stretches, self._protected_shares, strict=True):
            if share > WHOLE_SIDE:  # The borders set the protected region's scale.
                scale = stretch
            elif share > 0:
                limit = min(limit, stretch * max(1, most_protected / share))
        scale = min(scale, limit)
        self._target_scale = float(max(scale, stretches.min()))

    def total(self, edges: Array) -> float:
        """The paper's main equation, Eq. 5, and a term for each quad's distance from its target scale."""
        scales = self.best_scales(edges)
        scale_errors = self._scale_stiffness * (scales - self._target_scales(scales)) ** 2 * self._quad_sizes
        deformation = (self.quad_weights * (self.distortions(edges) + scale_errors)).sum()  # Eq. 3
        bends = edges - self.length_ratios(edges)[:, None] * self.source_edges
        bending = (bends**2).sum()  # Eq. 4
        return float(deformation + bending)

    def distortions(self, edges: Array) -> Array:
        """Eq. 1 at the best scales, multiplied out: how far each quad is from a uniform scaling."""
        deformed_sizes = self.mesh.grid.edges_to_quads @ _dot(edges, edges)
        return deformed_sizes - self.best_scales(edges) ** 2 * self._quad_sizes

    def best_scales(self, edges: Array) -> Array:
        """Eq. 2: the uniform scaling that is nearest to each quad's deformation."""
        return self.mesh.grid.edges_to_quads @ _dot(self.source_edges, edges) / self._quad_sizes

    def smoothed(self, scales: Array) -> Array:
        """Eq. 8: significant neighbours get like scales, so that an object keeps one size."""
        return self._smoothing.solve(self._mean_weight * scales)

    def length_ratios(self, edges: Array) -> Array:
        """The l of Eq. 4: each edge's length over its length in the source."""
        return np.sqrt(_dot(edges, edges) / self.squared_lengths)

    def right_hand_side(self, edges: Array) -> Array:
        """(E, 2): for each edge, the sum of weight × target vector over its quads and its bending term.

        With the scales and length ratios held at those of `edges`, the energy is quadratic. This and
        `edge_weights` make the linear system for its minimum.
        """
        scales = self.smoothed(self.best_scales(edges))
        scales += self._scale_stiffness * (self._target_scales(scales) - scales)
        factors = self.mesh.grid.quads_to_edges @ (self.quad_weights * scales) + self.length_ratios(edges)
        return factors[:, None] * self.source_edges - self._undamping * edges

    def _target_scales(self, scales: Array) -> Array | float:
        """A head follows the mean scale of the subjects. Left to itself, it would outgrow its body."""
        if not self._is_head.any() or not self._body_weights.any():
            return self._target_scale
        body_scale = np.average(scales, weights=self._body_weights)
        return np.where(self._is_head, body_scale, self._target_scale)


def _protected_shares(mesh: Mesh) -> Array:
    """The largest share of the image's height that protected quads fill in a column, and likewise across."""
    grid = mesh.grid
    sizes = np.ptp(mesh.vertices[grid.corners], axis=1) * mesh.protected[:, None]
    extents = [sizes[grid.quads, axis].sum(axis=axis).max() for axis in (0, 1)]
    # A region that joins two opposite borders counts as the whole side, even if it fills no line.
    regions = pieces_of(mesh.protected[grid.quads])
    for box in ndimage.find_objects(regions):
        for axis in (0, 1):
            if box[axis] == slice(0, regions.shape[axis]):
                extents[axis] = mesh.shape[axis]
    return np.divide(extents, mesh.shape)


def _dot(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 0] + first[:, 1] * second[:, 1]
