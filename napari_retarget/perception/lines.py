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
from .segments import straight_edges

SEARCH_PIXELS = 120_000
SHORTEST_FOUND = 0.08  # of the longer side
MOST_HELD = 24  # by a free mesh, whose solver slows with each
SAME_LINE = 3  # pixels of the reduced image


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


def detect(scene: Scene, most: int = MOST_HELD) -> list[Array]:
    """The longest straight edges, longest first."""
    grey = reduced_levels(scene.image, scene.alpha, SEARCH_PIXELS).mean(axis=2)
    edges = straight_edges(grey, max(8, SHORTEST_FOUND * max(grey.shape)))
    kept: list[Array] = []
    for ends in sorted(edges, key=_length, reverse=True):
        if len(kept) < most and not (kept and _lies_on_any(ends, np.array(kept))):
            kept.append(ends)
    return [
        (ends.clip(0, np.subtract(grey.shape, 1)) + 0.5) * np.divide(scene.shape, grey.shape) for ends in kept
    ]


def _lies_on_any(ends: Array, longer: Array) -> bool:
    """`longer` is (N, 2, 2)."""
    directions = longer[:, 1:] - longer[:, :1]
    offsets = ends - longer[:, :1]
    shares = (offsets * directions).sum(axis=2, keepdims=True) / (directions**2).sum(axis=2, keepdims=True)
    distances = np.linalg.norm(offsets - shares.clip(0, 1) * directions, axis=2)
    return bool((distances.max(axis=1) < SAME_LINE).any())
