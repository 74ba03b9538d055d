"""Making one fill of what was carried from the past and from the future.

Each layer reaches a little beyond the hole, where it is compared with the frame. The differences there say
how far it can be trusted, and how the light has changed since it was seen.
"""

import math

import numpy as np

from ...core.boxes import bounds
from ...core.libraries import ndimage
from ...core.types import Array
from ...mapping.blending import finite_extremes, within_range
from ...numerics.interpolation import interpolated
from ...numerics.reduce import cover, stretched
from ..camera import agreement
from ..colours import Colours
from .carrying import Layer, Moment

MOST_SAMPLES = 600  # pixels of the band
LATTICE = 20  # places across a hole, at which the band's differences are interpolated
REACH = 10  # pixels along the band, over which they are averaged
NOISE = 30.0  # squared 8-bit levels
OTHER_THING = 60.0  # 8-bit levels: a difference far beyond this is something that passes by, and not light
SAME_THING = 40.0  # 8-bit levels: two borrowed pixels that differ by much more are not mixed
PERFECT = 1.0  # squared 8-bit levels: a fit that no mixture improves
GUESS_COST = 1e12  # so that any pixel that was seen comes first


def merged(layers: list[Layer], moment: Moment, colours: Colours, blend: bool) -> Layer:
    """Each pixel of the hole from the layer that fits best there. Of equal fits, the nearer in time wins."""
    least = np.full(moment.hole.size, np.inf, np.float32)
    candidates, mismatches = [], []
    for layer in layers:
        candidate, mismatch = _fitted(layer, moment, colours, blend)
        age = np.sqrt(1 + abs(candidate.frames - moment.time), dtype=np.float32)
        age *= np.maximum(1, candidate.gain) ** 2  # A fade's faint frames are noisier.
        costs = age * np.where(candidate.is_seen, NOISE + mismatch, np.float32(GUESS_COST))
        least[candidate.pixels] = np.minimum(least[candidate.pixels], costs)
        candidates.append((candidate, costs))
        mismatches.append(mismatch)
    past, future = (layer.only(costs <= least[layer.pixels]) for layer, costs in candidates)
    filling = past.before(future)
    if blend:
        _fade_over(filling, candidates, mismatches, colours)
    return filling


def _fade_over(
    filling: Layer, candidates: list[tuple[Layer, Array]], mismatches: list[Array], colours: Colours
) -> None:
    """Where the past and the future show much the same, mix them. Then the change-over does not show."""
    (past, past_costs), (future, future_costs) = candidates
    pixels, first, second = np.intersect1d(
        past.pixels, future.pixels, assume_unique=True, return_indices=True
    )
    if len(pixels) == 0:
        return
    values, costs = (past.values[first], future.values[second]), (past_costs[first], future_costs[second])
    differences = abs(colours.of_pixels(values[0]) - colours.of_pixels(values[1])).mean(axis=1)
    weights = (np.minimum(*costs) / np.maximum(*costs)) ** 2 * agreement(differences, SAME_THING)
    weights *= np.minimum(mismatches[0][first], mismatches[1][second]) > PERFECT
    entries = filling.pixels.searchsorted(pixels)
    better, worse = filling.values[entries], np.where((costs[0] > costs[1])[:, None], *values)
    with np.errstate(invalid="ignore", over="ignore"):
        changes = (weights / (1 + weights))[:, None] * (worse.astype(float) - better)
    is_changed = (
        np.isfinite(changes) & (changes != 0) & (past.is_seen[first] & future.is_seen[second])[:, None]
    )
    mixed = within_range(better + np.where(is_changed, changes, 0), *finite_extremes(np.vstack(values)))
    filling.values[entries] = np.where(is_changed, mixed.astype(better.dtype), better)


def _fitted(layer: Layer, moment: Moment, colours: Colours, blend: bool) -> tuple[Layer, Array]:
    """The part of a layer that is in the hole, with its light adjusted; and its mismatch at each pixel."""
    is_in_hole = moment.hole.ravel()[layer.pixels]
    on_band = np.flatnonzero(~is_in_hole & ~moment.occluders.take(layer.pixels))
    inside, band = layer.only(is_in_hole), layer.only(on_band[:: len(on_band) // MOST_SAMPLES + 1])
    if len(band.pixels) == 0 or len(inside.pixels) == 0:
        return inside, np.full(len(inside.pixels), 255**2, np.float32)

    observed = moment.observed(band.pixels).values
    here, there = colours.of_pixels(observed), colours.of_pixels(band.relit() if blend else band.values)
    errors = ((here - there) ** 2).mean(axis=1, keepdims=True)
    if not blend:
        return inside, _spread(errors, band, inside, moment)[0]

    with np.errstate(invalid="ignore", over="ignore"):
        differences = np.nan_to_num(observed.astype(float) - band.relit(), posinf=0, neginf=0)
    differences *= agreement(np.sqrt(errors), OTHER_THING)
    unit = abs(differences).max() or 1  # float32 must hold them
    colour_count = differences.shape[1] - moment.alpha
    mismatch, *changes = _spread(
        np.hstack([errors, differences[:, :colour_count] / unit]), band, inside, moment
    )
    for channel, change in enumerate(changes):
        values = inside.values[:, channel]
        change = (
            change * unit
            + inside.light[:, channel]
            + (inside.gain - 1) * np.nan_to_num(values, posinf=0, neginf=0)
        )
        if (is_changed := (change != 0) & np.isfinite(values)).any():
            # A change of light makes no value that lies beyond those of the picture.
            seen = np.r_[
                values, moment.frame[::4, ::4, channel][~moment.hole[::4, ::4]], observed[:, channel]
            ]
            np.copyto(values, within_range(values + change, *finite_extremes(seen)), where=is_changed)
    return inside, mismatch


def _spread(values: Array, band: Layer, inside: Layer, moment: Moment) -> list[Array]:
    """Each column of the band's `values`, interpolated over the pixels `inside` the hole."""
    box = bounds(moment.hole)
    corner, hole = np.array([box[0].start, box[1].start]), moment.hole[box]
    spacing = max(1.0, math.sqrt(len(inside.pixels)) / LATTICE)
    shape = math.ceil(len(hole) / spacing), math.ceil(hole.shape[1] / spacing)
    is_needed = ndimage.maximum_filter(cover(hole, shape) > 0, 3)
    places = corner + (np.argwhere(is_needed) + 0.5) * np.divide(hole.shape, shape) - 0.5
    samples = np.column_stack(np.divmod(band.pixels, moment.hole.shape[1]))
    lattice = np.zeros((values.shape[1], *shape))
    lattice[:, is_needed] = interpolated(samples / REACH, values, places / REACH).T

    rows, columns = np.divmod(inside.pixels, moment.hole.shape[1])
    index = (rows - corner[0]) * hole.shape[1] + columns - corner[1]
    return [stretched(plane, (len(hole), hole.shape[1])).take(index) for plane in lattice]
