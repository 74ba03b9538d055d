"""The source mesh and the significance of its quads (§3.1, §3.4)."""

from dataclasses import dataclass

import numpy as np

from ...core.types import Array, Mask, Shape
from ...mapping.result import CLASSICAL
from ...mapping.scene import Scene
from ...numerics.reduce import block_means, reduced_levels, shape_within
from ...perception.classical import gradient
from .grid import Grid
from .options import Warp

MAP_PIXELS = 100_000  # significance is measured at this size, so that it does not depend on the image's
BACKGROUND = 0.07  # the significance of a strong edge that is on no subject
STRONG_SLOPE = 0.1  # of the full range, a pixel
WITHIN = 0.99  # a head comes with a margin, so only the quads that lie wholly in it are stiffened
ADAPTATIONS = 6
SETTLED = 0.025  # of a quad's side: the paper's half pixel


@dataclass(frozen=True, eq=False)
class Mesh:
    grid: Grid
    shape: Shape
    vertices: Array
    significance: Array  # of each quad, 0..1
    protected: Array  # of each quad: whether it touches a protect mark, or lettering if there is no such mark
    stiff: Array  # of each quad: whether it lies in a head or lettering

    @classmethod
    def of(cls, scene: Scene, options: Warp) -> "Mesh":
        grid = Grid(scene.shape, options.quads)
        significance = _QuadMeans(_significance(scene), scene.shape)
        vertices = grid.regular(scene.shape)
        if options.adaptive_mesh:
            vertices = _adapted(grid, scene.shape, significance)
        corners = vertices[grid.corners]
        rigid, parts = scene.protect, None
        if scene.parts is not None:
            rigid = scene.parts.mask(heads=False) if rigid is None else rigid
            parts = scene.parts.labels > 0
        protected, stiff = _cover(rigid, corners) > 0, _cover(parts, corners) > WITHIN
        return cls(grid, scene.shape, vertices, significance(corners), protected, stiff)

    @property
    def side(self) -> float:
        """A typical quad's side, in pixels."""
        return float(np.sqrt(self.shape[0] * self.shape[1] / len(self.significance)))


def _significance(scene: Scene) -> Array:
    """The user's importance as it is. A perceived one is mixed with the gradient, as in §3.1."""
    assert scene.importance is not None
    importance = block_means(scene.importance, shape_within(scene.shape, MAP_PIXELS))[..., 0]
    if not scene.is_perceived:
        return importance
    slopes = gradient.e2(reduced_levels(scene.image, scene.alpha, MAP_PIXELS))
    if scene.perception == CLASSICAL:  # it also takes plain areas of an odd colour for subjects
        return importance * slopes
    return np.maximum(importance, BACKGROUND * (slopes / STRONG_SLOPE).clip(max=1))


def _cover(mask: Mask | None, corners: Array) -> Array:
    """The share of each quad that `mask` covers."""
    if mask is None:
        return np.zeros(len(corners))
    shape = len(mask), mask.shape[1]
    marks = block_means(mask, shape_within(shape, 4 * MAP_PIXELS))[..., 0] > 0
    return _QuadMeans(marks, shape)(corners)


class _QuadMeans:
    """The mean of a map, which may be reduced, over the box around each quad; scaled to a peak of 1."""

    def __init__(self, plane: Array, shape: Shape) -> None:
        self._sums = np.pad(plane, (1, 0)).cumsum(axis=0, dtype=float).cumsum(axis=1)
        self._size = np.array(plane.shape)
        self._scale = self._size / shape

    def __call__(self, corners: Array) -> Array:
        top, left = np.floor(corners.min(axis=1) * self._scale + 1e-6).astype(int).clip(0, self._size - 1).T
        bottom, right = np.ceil(corners.max(axis=1) * self._scale - 1e-6).astype(int).clip(1, self._size).T
        sums = self._sums
        means = (sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]).clip(0)
        means /= np.maximum(1, (bottom - top) * (right - left))
        return means / (means.max() or 1)


def _adapted(grid: Grid, shape: Shape, significance: _QuadMeans) -> Array:
    """Draw vertices towards what is significant, by shortening the edges there (Eq. 9)."""
    vertices = grid.regular(shape)
    quads_beside = grid.beside.sum(axis=1)
    for _ in range(ADAPTATIONS):
        weights = 1 + grid.beside @ significance(vertices[grid.corners]) / quads_beside
        moved = (
            vertices
            + grid.solve(grid.systems(np.column_stack([weights] * 2)), np.zeros(grid.edges.shape), shape)
        ) / 2
        if grid.folded(moved).any():
            break
        previous, vertices = vertices, moved
        if (abs(vertices - previous) * grid.quads.shape / shape).max() < SETTLED:
            break
    return vertices
