"""Keeping an object's old background from coming along where it would show, or is not needed."""

import numpy as np

from ....core.boxes import bounds
from ....core.libraries import ndimage
from ....core.types import Array, Mask
from ..atlas import GRADIENT, Atlas
from ..canvas import HOLE, Canvas
from .regions import replaced_by_nearest

SURROUND = 0.3  # how much background may come along with an object, in multiples of its size
BACKGROUND_TOLERANCE = 36.0  # 8-bit levels by which two colours may differ, and still be stitched
BACKGROUND_BLUR = 3.0  # pixels over which that difference is averaged


def without_halo(canvas: Canvas, objects: Mask, atlas: Atlas) -> Canvas:
    """Pin the canvas wherever the nearest of `objects` would bring a background unlike the one there."""
    replaceable = canvas.free & (canvas.owner != HOLE)
    if not replaceable.any():
        return canvas
    window = bounds(replaceable | objects)
    nearest = ndimage.distance_transform_edt(~objects[window], return_distances=False, return_indices=True)
    places = np.moveaxis(np.mgrid[window], 0, -1)
    shifts = canvas.shifts[window]
    present = _colours_at(atlas, places + shifts)
    brought = _colours_at(atlas, places + shifts[tuple(nearest)])

    weight = replaceable[window][..., None].astype(np.float32)
    difference = ndimage.gaussian_filter(weight * brought - weight * present, BACKGROUND_BLUR, axes=(0, 1))
    total_weight = ndimage.gaussian_filter(weight, BACKGROUND_BLUR, axes=(0, 1))
    halo = replaceable.copy()
    halo[window] &= (abs(difference) > BACKGROUND_TOLERANCE * total_weight).any(axis=2)
    return canvas._replace(free=canvas.free & ~halo)


def without_edges(canvas: Canvas, target: Mask, atlas: Atlas) -> Canvas:
    """Pin the canvas wherever the nearest outline of an object follows an edge, and so can be matted.

    The object is pinned at `target`, with the canvas's last anchor.
    """
    if not canvas.free.any():
        return canvas
    places = np.moveaxis(np.indices(target.shape), 0, -1)
    brought = _colours_at(atlas, places + canvas.anchors[-1])
    outline = target & ndimage.maximum_filter(~target, 3)
    inside = _local_means(brought, target, outline)
    outside = _local_means(brought, ~target, outline)
    is_edge = np.zeros_like(target)
    is_edge[outline] = (abs(inside - outside) > BACKGROUND_TOLERANCE).any(axis=1)
    return canvas._replace(free=canvas.free & ~replaced_by_nearest(is_edge, ~outline))


def _local_means(colours: Array, among: Mask, at: Mask) -> Array:
    """(N, 3): for each pixel of `at`, the mean colour of the pixels of `among` that are near it."""
    weight = among[..., None].astype(np.float32)
    total = ndimage.gaussian_filter(weight * colours, BACKGROUND_BLUR, axes=(0, 1))
    return total[at] / ndimage.gaussian_filter(weight, BACKGROUND_BLUR, axes=(0, 1))[at]


def _colours_at(atlas: Atlas, places: Array) -> Array:
    features = atlas.finest.features
    inside = places.clip(0, np.subtract(features.shape[:2], 1))
    return features[inside[..., 0], inside[..., 1], :GRADIENT]
