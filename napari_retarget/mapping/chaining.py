"""Chaining edits of which the later may copy from other images."""

import numpy as np

from ..core.boxes import replaced_by_nearest
from ..core.types import Shape
from .mapping import Mapping
from .steps import Copy, points_after, stacked_shape


def chained(earlier: Mapping, later: Mapping) -> Mapping:
    """Like `earlier.then(later)`, but `later` may copy from other images too.

    They become further sources. If `earlier` is a warp, the two become one, which softens the stitches.
    Its bands, which are no pixels of any image, then come from a last source of one pixel.
    """
    if len(later.source_shapes) == 1:
        return earlier.then(later)
    is_own = later.source_index == 0
    rows, columns = np.rint(later.coordinates[is_own]).astype(int).T
    coordinates = later.coordinates.copy()
    coordinates[is_own] = earlier.coordinates[rows, columns]
    source_index = later.source_index + len(earlier.source_shapes) - 1
    source_index[is_own] = earlier.source_index[rows, columns]

    shapes = earlier.source_shapes + later.source_shapes[1:]
    if earlier.padded.any():
        is_band = np.zeros_like(is_own)
        is_band[is_own] = earlier.padded[rows, columns]
        coordinates[is_band], source_index[is_band] = 0, len(shapes)
        shapes += ((1, 1),)
    if all(isinstance(step, Copy) for step in earlier.steps):
        return Mapping.from_coordinates(coordinates.astype(int), *shapes, source_index=source_index)
    warp = Mapping.from_coordinates(coordinates, *shapes, source_index=source_index)
    return Mapping(shapes, (_without_removed(earlier, stacked_shape(shapes)), *warp.steps))


def _without_removed(earlier: Mapping, stacked: Shape) -> Copy:
    """A step that hides what `earlier` removed. A warp would find that between two of its stitches."""
    height, width = stacked_shape(earlier.source_shapes)
    points = points_after(earlier.steps, np.indices((height, width)).reshape(2, -1).T)
    is_removed = np.isnan(points[:, 0]).reshape(height, width)
    index = Mapping.identity(stacked).nearest.copy()
    index[:height, :width] = replaced_by_nearest(index[:height, :width], is_removed)
    return Copy(stacked, index)
