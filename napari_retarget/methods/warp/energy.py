"""The deformation energy (§3.2), and the edge vectors that would lower it."""

import numpy as np
from scipy import ndimage

from ...core.types import Array, Shape
from .grid import Laplacian
from .mesh import Mesh

LEAST_WEIGHT = 0.002  # so that a blank area stretches evenly, instead of anyhow
RESOLVE = 0.2  # from 0, a free scale as in the paper, to 1, a fixed one
BRAKE = 0.03  # 1 in the paper
PROTECT_WEIGHT = 2000.0  # against 1 for the most significant quad, and for bending an edge
PART_WEIGHT = 10.0  # the same, for a head or lettering
PROTECTED_SHARE = 0.9  # the most of a side that protected quads may fill


class Energy:
    def __init__(self, mesh: Mesh, contrast: float) -> None:
        """`contrast` is a power of significance, which sets the subject further apart from clutter."""
        self.mesh, grid = mesh, mesh.grid
        self.rest = grid.difference @ mesh.vertices  # the source's edge vectors
        self.rest_squared = _dot(self.rest, self.rest)
        self._quad_squared = grid.around @ self.rest_squared
        weights = np.maximum(mesh.significance**contrast, LEAST_WEIGHT)
        self._mean_weight = weights.mean()
        self._smoothing = Laplacian(
            grid.quad_pairs, weights[grid.quad_pairs].sum(axis=1), np.full(len(weights), self._mean_weight)
        )
        self.quad_weights = np.select([mesh.protected, mesh.stiff], [PROTECT_WEIGHT, PART_WEIGHT], weights)
        # The paper holds each edge's length for a step, which brakes every change of length though it
        # costs nothing. Easing that brake leaves the same minimum, and reaches it several times sooner.
        self._eased = (1 - BRAKE) * (abs(self.rest) == abs(self.rest).max(axis=1, keepdims=True))
        self.edge_weights = (grid.beside @ self.quad_weights + 1)[:, None] - self._eased
        # How firmly each quad keeps to the aim. Left free, a subject shrinks, and a stiff quad never settles.
        self._resolve = np.where(mesh.protected | mesh.stiff, 1, RESOLVE)
        self._heads = mesh.stiff & ~mesh.protected
        self._bodies = weights * self._quad_squared * ~self._heads
        self._aim = 1.0
        sizes = np.ptp(mesh.vertices[grid.corners], axis=1) * mesh.protected[:, None]
        self._protected_extents = [sizes[grid.quads, axis].sum(axis=axis).max() for axis in (0, 1)]
        regions, _ = ndimage.label(mesh.protected[grid.quads], np.ones((3, 3)))
        for box in ndimage.find_objects(regions):
            for axis in (0, 1):
                if box[axis] == slice(0, regions.shape[axis]):
                    self._protected_extents[axis] = mesh.shape[axis]

    def aim_at(self, shape: Shape) -> None:
        """Choose the scale that quads would like: as near to 1 as `shape` has room for."""
        mesh = self.mesh
        stretches = np.divide(shape, mesh.shape)
        scale = np.clip(1, stretches.min(), stretches.max())
        shares, limits = np.divide(self._protected_extents, mesh.shape), [np.inf]
        most = PROTECTED_SHARE if shares.max() <= 0.99 else 0.98  # the frame leaves no choice of scale
        for stretch, share in zip(stretches, shares, strict=True):
            if share > 0.99:  # from border to border, so the frame sets its scale
                scale = stretch
            elif share:
                limits.append(stretch * max(1, most / share))
        scale = min(scale, *limits)
        self._aim = float(max(scale, stretches.min()))

    def best_scales(self, edges: Array) -> Array:
        """Eq. 2."""
        return self.mesh.grid.around @ _dot(self.rest, edges) / self._quad_squared

    def smoothed(self, scales: Array) -> Array:
        """Eq. 8: significant neighbours get like scales, so that an object keeps one size."""
        return self._smoothing.solve(self._mean_weight * scales)

    def length_ratios(self, edges: Array) -> Array:
        return np.sqrt(_dot(edges, edges) / self.rest_squared)

    def distortions(self, edges: Array) -> Array:
        """Eq. 1 at the best scales, multiplied out."""
        return self.mesh.grid.around @ _dot(edges, edges) - self.best_scales(edges) ** 2 * self._quad_squared

    def total(self, edges: Array) -> float:
        """Eq. 5, and what quads pay for leaving the scale that they would like."""
        scales = self.best_scales(edges)
        strays = self._resolve * (scales - self._aims(scales)) ** 2 * self._quad_squared
        bends = edges - self.length_ratios(edges)[:, None] * self.rest
        return float((self.quad_weights * (self.distortions(edges) + strays)).sum() + (bends**2).sum())

    def pulls(self, edges: Array) -> Array:
        """For each edge, the sum of weight × wished-for vector over its quads and its bending term."""
        scales = self.smoothed(self.best_scales(edges))
        scales += self._resolve * (self._aims(scales) - scales)
        ratios = self.mesh.grid.beside @ (self.quad_weights * scales) + self.length_ratios(edges)
        return ratios[:, None] * self.rest - self._eased * edges

    def _aims(self, scales: Array) -> Array | float:
        """A head follows the mean scale of the subjects. Left to itself, it would outgrow its body."""
        if not self._heads.any() or not self._bodies.any():
            return self._aim
        return np.where(self._heads, np.average(scales, weights=self._bodies), self._aim)


def _dot(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 0] + first[:, 1] * second[:, 1]
