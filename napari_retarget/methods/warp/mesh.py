"""The source mesh and the significance of its quads (§3.1, §3.4)."""

from dataclasses import dataclass

import numpy as np

from ...core.types import Array, Mask, Shape
from ...mapping.edit import CLASSICAL
from ...mapping.scene import Scene
from ...numerics.reduce import block_means, reduced_levels, shape_within
from ...perception.classical import gradient
from .grid import Grid
from .options import Warp

MAP_PIXELS = 100_000  # significance is measured at this size, so that it does not depend on the image's
MASK_PIXELS = 4 * MAP_PIXELS  # the size at which masks are measured
BACKGROUND_SIGNIFICANCE = 0.07  # of a strong edge that is on no subject
STRONG_SLOPE = 0.1  # of the full range, a pixel
PART_COVERAGE = 0.99  # of a quad. A head comes with a margin, so only the quads wholly inside it count
MAX_ADAPTATIONS = 6
ADAPTATION_TOLERANCE = 0.025  # of a quad's side: the paper's half pixel
ROUNDING_SLACK = 1e-6  # pixels, so that a corner on a pixel's edge does not take in the next pixel


@dataclass(frozen=True, eq=False)
class Mesh:
    """The mesh before it is deformed, and what is known of each quad."""

    grid: Grid
    shape: Shape
    vertices: Array
    significance: Array  # of each quad, 0..1
    protected: Array  # of each quad: whether it touches a protect mark, or lettering if there is no such mark
    in_part: Array  # of each quad: whether it lies in a head or lettering

    @classmethod
    def of(cls, scene: Scene, options: Warp) -> "Mesh":
        grid = Grid(scene.shape, options.quads)
        significance = _QuadMeans(_significance(scene), scene.shape)
        vertices = grid.regular(scene.shape)
        if options.adaptive_mesh:
            vertices = _adapted(grid, scene.shape, significance)
        corners = vertices[grid.corners]

        protect = scene.protect
        parts = None
        if scene.parts is not None:
            parts = scene.parts.labels > 0
            if protect is None:
                protect = scene.parts.mask(heads=False)
        protected = _coverage(protect, corners) > 0
        in_part = _coverage(parts, corners) > PART_COVERAGE
        return cls(grid, scene.shape, vertices, significance(corners), protected, in_part)

    @property
    def quad_side(self) -> float:
        """A typical quad's side, in pixels."""
        return float(np.sqrt(self.shape[0] * self.shape[1] / len(self.significance)))


def _significance(scene: Scene) -> Array:
    """The user's importance as it is. A perceived one is mixed with the gradient, as in §3.1."""
    assert scene.importance is not None
    importance = block_means(scene.importance, shape_within(scene.shape, MAP_PIXELS))[..., 0]
    if not scene.is_perceived:
        return importance
    slopes = gradient.e2(reduced_levels(scene.image, scene.alpha, MAP_PIXELS))
    if scene.perception == CLASSICAL:  # Classical saliency is also high on plain areas of an odd colour.
        return importance * slopes
    return np.maximum(importance, BACKGROUND_SIGNIFICANCE * (slopes / STRONG_SLOPE).clip(max=1))


def _coverage(mask: Mask | None, corners: Array) -> Array:
    """The share of each quad that `mask` covers."""
    if mask is None:
        return np.zeros(len(corners))
    shape = len(mask), mask.shape[1]
    marks = block_means(mask, shape_within(shape, MASK_PIXELS))[..., 0] > 0
    return _QuadMeans(marks, shape)(corners)


class _QuadMeans:
    """The mean of a map, which may be reduced, over the box around each quad; scaled to a peak of 1."""

    def __init__(self, plane: Array, shape: Shape) -> None:
        self._sums = np.pad(plane, (1, 0)).cumsum(axis=0, dtype=float).cumsum(axis=1)  # a summed-area table
        self._size = np.array(plane.shape)
        self._scale = self._size / shape

    def __call__(self, corners: Array) -> Array:
        starts = np.floor(corners.min(axis=1) * self._scale + ROUNDING_SLACK).astype(int)
        stops = np.ceil(corners.max(axis=1) * self._scale - ROUNDING_SLACK).astype(int)
        top, left = starts.clip(0, self._size - 1).T
        bottom, right = stops.clip(1, self._size).T
        sums = self._sums
        means = (sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]).clip(0)
        means /= np.maximum(1, (bottom - top) * (right - left))
        return means / (means.max() or 1)


def _adapted(grid: Grid, shape: Shape, significance: _QuadMeans) -> Array:
    """Draw vertices towards what is significant, by shortening the edges there (Eq. 9)."""
    vertices = grid.regular(shape)
    quads_per_edge = grid.quads_to_edges.sum(axis=1)
    zero_targets = np.zeros(grid.edges.shape)
    for _ in range(MAX_ADAPTATIONS):
        weights = 1 + grid.quads_to_edges @ significance(vertices[grid.corners]) / quads_per_edge
        minimum = grid.solve(grid.systems(np.column_stack([weights, weights])), zero_targets, shape)
        halfway = (vertices + minimum) / 2
        if grid.folded(halfway).any():
            break
        largest_move = (abs(halfway - vertices) * grid.quads.shape / shape).max()  # in quads
        vertices = halfway
        if largest_move < ADAPTATION_TOLERANCE:
            break
    return vertices
