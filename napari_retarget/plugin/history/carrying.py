"""Masks and points, carried from the picture of one step to that of another."""

import numpy as np

from ...core.boxes import bounds
from ...core.types import Array, Mask
from ...mapping.clip import Frames
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings, reader_after
from ...mapping.steps import stacked_shape
from .steps import Step


def common_step(first: Step, second: Step) -> Step:
    """The last step that leads to both."""
    return [one for one, other in zip(first.lineage, second.lineage, strict=False) if one is other][-1]


def carried(values: Array, start: Step, end: Step, time: int, read: Frames | None = None) -> Array:
    """A mask on a frame of `start`, as it lies on that of `end`. Any values can be carried forwards.

    `read` gives the mask on other frames of `start`, for the pixels that an edit has borrowed from those.
    """
    common = common_step(start, end)
    if start is not common:
        values = _backwards(values, start.chain_at(common, time))
        read = None
    if end is common:
        return values
    mapping = end.chain_from(common)
    if isinstance(mapping, Mappings):
        nothing = np.zeros_like(values)
        read = read or (lambda frame: values if frame == time else nothing)
        return reader_after(mapping, read, alpha=False, is_labels=True)(time)
    others = [np.zeros(shape, values.dtype) for shape in mapping.source_shapes[1:]]
    return mapping.apply_labels([values, *others] if others else values)


def carried_points(points: Array, start: Step, end: Step, time: int) -> Array:
    """The same for (N, 2) points. One that has no counterpart is NaN."""
    common, points = common_step(start, end), np.asarray(points, float)
    if start is not common:
        mapping = start.chain_at(common, time)
        pixels = tuple(np.rint(points).astype(int).clip(0, np.subtract(start.shape, 1)).T)
        is_own = (mapping.source_index[pixels] == 0) & ~mapping.padded[pixels]
        points = np.where(is_own[:, None], mapping.coordinates[pixels], np.nan)
    if end is not common:
        is_known = np.isfinite(points).all(axis=1)
        points = points.copy()
        points[is_known] = end.chain_at(common, time).apply_points(points[is_known])
    return points


def _backwards(mask: Mask, mapping: Mapping) -> Mask:
    """The source pixels that `mask` shows, and those that the edit took out from between them."""
    is_shown = np.zeros(stacked_shape(mapping.source_shapes), bool)
    is_marked = np.zeros_like(is_shown)
    is_shown.ravel()[mapping.nearest] = True
    is_marked.ravel()[mapping.nearest[mask & ~mapping.padded]] = True
    if is_marked.any():
        box = bounds(is_marked)
        across = _between(is_marked[box], is_shown[box])
        is_marked[box] = _between(across.T, (across | is_shown[box]).T).T
    height, width = mapping.source_shape
    return is_marked[:height, :width]


def _between(is_marked: Mask, is_shown: Mask) -> Mask:
    """The pixels whose nearest shown neighbours in their row are marked, on both sides."""

    def from_the_left(marked: Mask, shown: Mask) -> Mask:
        last_shown = np.maximum.accumulate(np.where(shown, np.arange(shown.shape[1]), 0), axis=1)
        return np.take_along_axis(marked, last_shown, axis=1)

    from_the_right = from_the_left(is_marked[:, ::-1], is_shown[:, ::-1])[:, ::-1]
    return from_the_left(is_marked, is_shown) & from_the_right
