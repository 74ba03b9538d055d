"""Filling a very small hole with one piece, which needs no graph cut and no Poisson solver."""

import numpy as np

from ....core.boxes import widened
from ....core.libraries import ndimage
from ....core.types import Array, Mask
from ....mapping.blending import value_range, within_range
from ....numerics.interpolation import interpolated
from ..atlas import UNKNOWN, Atlas
from ..candidates import RIM_WIDTH, Hole, best_match
from ..options import ShiftMap
from .structure import values_at


def one_piece(atlas: Atlas, pixels: Array, options: ShiftMap) -> tuple[Array, Array] | None:
    """The origins and the values for a hole's `pixels` (N, 2) in the atlas. None if no piece fits it."""
    level = atlas.finest.textured()
    (top, left), (bottom, right) = pixels.min(axis=0), pixels.max(axis=0) + 1
    box = widened((slice(top, bottom), slice(left, right)), RIM_WIDTH, atlas.shape)
    corner = np.array([box[0].start, box[1].start])
    known = level.state[box] != UNKNOWN
    hole = np.zeros_like(known)
    hole[tuple((pixels - corner).T)] = True

    label = best_match(level, Hole(hole, known, level.features[box]), options)
    if label is None:
        return None
    shift = label - corner
    sources = tuple((pixels + shift).T)
    values = atlas.pixels[sources]
    if options.blend:
        outline = corner + np.argwhere(ndimage.maximum_filter(hole, 3) & known)
        values = _blended(atlas, values, pixels, outline, shift)
    return atlas.origin[sources], values


def _blended(atlas: Atlas, values: Array, pixels: Array, outline: Array, shift: Array) -> Array:
    """Spread the difference along the outline over the piece."""
    known: Mask = atlas.finest.state != UNKNOWN
    outline = outline[values_at(known, outline + shift)]
    if len(outline) == 0:
        return values
    colours = slice(-1 if atlas.alpha else None)
    here, there = (atlas.pixels[tuple(points.T)][:, colours] for points in (outline, outline + shift))
    with np.errstate(invalid="ignore", over="ignore"):
        changes = interpolated(outline, here.astype(float) - there, pixels)
    for channel, change in enumerate(changes.T):
        own = values[:, channel]
        low, high = value_range(np.r_[own, here[:, channel]])
        np.copyto(own, within_range(own + change, low, high), where=(change != 0) & np.isfinite(change))
    return values
