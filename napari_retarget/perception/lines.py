"""The lines to keep straight: those that were drawn, and long ones found in the image.

Each is (2, 2): two ends, in edge coordinates.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..core.errors import InputError
from ..core.libraries import skimage
from ..core.types import Array, Shape
from ..mapping.scene import Scene
from ..numerics.reduce import reduced_levels

SEARCH_PIXELS = 120_000
SHORTEST_FOUND = 0.15  # of the diagonal
MOST_FOUND = 12
SAME_LINE = 4  # pixels of the reduced image


def drawn(polylines: Sequence[Sequence[tuple[float, float]]], shape: Shape, shortest: float) -> list[Array]:
    """The segments of `polylines` inside the image, but for those too short to bend much."""
    lines = []
    for polyline in polylines:
        segments = [
            _clipped(np.array(ends) + 0.5, shape)
            for ends in pairwise(skimage.measure.approximate_polygon(np.array(polyline), 0.5))
        ]
        if all(segment is None for segment in segments):
            raise InputError(
                f"The line from {polyline[0]} has no length inside the image. Draw it on the image."
            )
        lines += [ends for ends in segments if ends is not None and _length(ends) > shortest]
    return lines


def _length(ends: Array) -> float:
    return np.hypot(*(ends[1] - ends[0]))


def _clipped(ends: Array, shape: Shape) -> Array | None:
    """The part of a segment that is inside the image."""
    direction = ends[1] - ends[0]
    enters, leaves = 0.0, 1.0  # as shares of its length
    for start, step, size in zip(ends[0], direction, shape, strict=True):
        if step:
            near, far = sorted((-start / step, (size - start) / step))
            enters, leaves = max(enters, near), min(leaves, far)
        elif not 0 <= start <= size:
            return None
    return ends[0] + np.outer([enters, leaves], direction) if enters < leaves and direction.any() else None


def detect(scene: Scene) -> list[Array]:
    """The longest straight edges, by the probabilistic Hough transform."""
    grey = reduced_levels(scene.image, scene.alpha, SEARCH_PIXELS).mean(axis=2)
    edges = skimage.feature.canny(grey, 1.5, mode="nearest")
    length = max(8, int(SHORTEST_FOUND * np.hypot(*grey.shape)))
    found = skimage.transform.probabilistic_hough_line(
        edges, 10, length, 3, np.linspace(0, np.pi, 360, endpoint=False), rng=0
    )
    segments = [np.array(ends, float)[:, ::-1] for ends in found]  # scikit-image gives (column, row)
    kept: list[Array] = []
    for ends in sorted(segments, key=_length, reverse=True):
        if len(kept) < MOST_FOUND and not any(_lies_on(ends, longer) for longer in kept):
            kept.append(ends)
    return [(ends + 0.5) * np.divide(scene.shape, grey.shape) for ends in kept]


def _lies_on(ends: Array, longer: Array) -> bool:
    direction = longer[1] - longer[0]
    shares = ((ends - longer[0]) @ direction / (direction @ direction)).clip(0, 1)
    return bool(np.hypot(*(ends - longer[0] - np.outer(shares, direction)).T).max() < SAME_LINE)
