"""Keeping an object's old background from coming along where it would show, or is not needed."""

import numpy as np

from ..core.boxes import bounds, replaced_by_nearest
from ..core.libraries import ndimage
from ..core.progress import Progress
from ..core.types import Array, Mask
from ..stitching.atlas import GRADIENT, Atlas
from ..stitching.canvas import HOLE, Canvas

SURROUND = 0.3  # how much background may come along with an object, in multiples of its size
BACKGROUND_TOLERANCE = 36.0  # 8-bit levels by which two colours may differ, and still be stitched
BACKGROUND_BLUR = 3.0  # pixels over which that difference is averaged


def without_halo(canvas: Canvas, objects: Mask, atlas: Atlas, progress: Progress) -> Canvas:
    """Pin the canvas wherever the nearest of `objects` would bring a background unlike the one there."""
    replaceable = canvas.free & (canvas.owner != HOLE)
    if not replaceable.any():
        return canvas
    window = bounds(replaceable | objects)
    places = np.moveaxis(np.mgrid[window], 0, -1)
    shifts = canvas.shifts[window]
    present = _colours_at(atlas, places + shifts)
    progress(0, "Cutting")
    objects_shifts = replaced_by_nearest(shifts, ~objects[window])
    progress(0, "Cutting")
    brought = _colours_at(atlas, places + objects_shifts)

    among = replaceable[window]
    difference = _local_means(brought.astype(np.int16) - present, among, among, progress)
    halo = replaceable.copy()
    halo[replaceable] = (abs(difference) > BACKGROUND_TOLERANCE).any(axis=1)
    return canvas._replace(free=canvas.free & ~halo)


def without_edges(canvas: Canvas, target: Mask, atlas: Atlas, progress: Progress) -> Canvas:
    """Pin the canvas wherever the nearest outline of an object follows an edge, and so can be matted.

    The object is pinned at `target`, with the canvas's last anchor.
    """
    if not canvas.free.any():
        return canvas
    places = np.moveaxis(np.indices(target.shape), 0, -1)
    brought = _colours_at(atlas, places + canvas.anchors[-1])
    outline = target & ndimage.maximum_filter(~target, 3)
    inside = _local_means(brought, target, outline, progress)
    outside = _local_means(brought, ~target, outline, progress)
    is_edge = np.zeros_like(target)
    is_edge[outline] = (abs(inside - outside) > BACKGROUND_TOLERANCE).any(axis=1)
    return canvas._replace(free=canvas.free & ~replaced_by_nearest(is_edge, ~outline))


def _local_means(colours: Array, among: Mask, at: Mask, progress: Progress) -> Array:
    """(N, 3): for each pixel of `at`, the mean colour of the pixels of `among` that are near it."""
    weight = among.astype(np.float32)
    totals = []
    for plane in (*np.moveaxis(colours, 2, 0), 1):
        progress(0, "Cutting")
        totals.append(ndimage.gaussian_filter(weight * plane, BACKGROUND_BLUR)[at])
    return np.column_stack(totals[:-1]) / totals[-1][:, None]


def _colours_at(atlas: Atlas, places: Array) -> Array:
    return atlas.finest.at(places).features[..., :GRADIENT]
