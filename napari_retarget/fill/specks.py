"""Filling a very small hole with one piece, which needs no graph cut and no Poisson solver."""

import numpy as np

from ..core.boxes import dilated, widened
from ..core.libraries import ndimage
from ..core.types import Array, Mask
from ..mapping.blending import finite_extremes, within_range
from ..numerics.interpolation import interpolated
from ..stitching.atlas import COPYABLE, UNKNOWN, Atlas
from ..stitching.guidance import LABELS
from ..stitching.matching import RIM_WIDTH, Hole, Matcher
from ..stitching.options import StitchOptions
from .structure import values_at


def one_piece(atlas: Atlas, pixels: Array, options: StitchOptions) -> tuple[Array, Array] | None:
    """The origins and the values for a hole's `pixels` (N, 2) in the atlas. None if no piece fits it."""
    level = atlas.finest
    (top, left), (bottom, right) = pixels.min(axis=0), pixels.max(axis=0) + 1
    box = widened((slice(top, bottom), slice(left, right)), RIM_WIDTH, atlas.shape)
    corner = np.array([box[0].start, box[1].start])
    known = level.state[box] != UNKNOWN
    hole = Hole(np.zeros_like(known), known, level.features[box], corner)
    hole.mask[tuple((pixels - corner).T)] = True

    matches = Matcher(level, hole, options.gradient_weight, seed=0)(hole.pixels)
    mismatch, centre = matches
    reach = abs(pixels - corner - centre).max(axis=0)
    mismatch[ndimage.minimum_filter(level.state, 2 * reach + 1, mode="constant") != COPYABLE] = np.inf
    # Each seed takes the next best piece.
    places = matches.best_places(options.seed % LABELS + 1)
    places = places[np.isfinite(mismatch[tuple(places.T)])]
    if not len(places):
        return None
    shift = places[-1] - centre - corner
    sources = tuple((pixels + shift).T)
    values = atlas.pixels[sources]
    if options.blend:
        outline = corner + np.argwhere(dilated(hole.mask, 1) & known)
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
        low, high = finite_extremes(np.r_[own, here[:, channel]])
        np.copyto(own, within_range(own + change, low, high), where=(change != 0) & np.isfinite(change))
    return values
