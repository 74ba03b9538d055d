"""Recovering the mapping of a picture that any tool has retargeted, from coarse to fine."""

import math
from typing import NamedTuple

import numpy as np

from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.types import Array, Shape
from ...mapping.geometry import to_source
from ...mapping.mapping import Mapping
from ...numerics.levels import levels
from .beliefs import mismatches, propagate

COARSEST_PIXELS = 2500
FINEST_PIXELS = 1_000_000
SLACK = 0.15  # of a side: how far content may lie from where cropping or scaling could put it
LONGEST_STEP = 12  # pixels; any longer one is a cut, at one cost
SWEEPS = 3
SMOOTHING = 5  # pixels
LARGEST_SMOOTHING = 1.5  # pixels: where smoothing would move a coordinate further, there is a cut
COPIED_SHARE = 0.8  # if this share of the values match exactly, the tool moved whole pixels

# The costs of the step through the source between two neighbours, in 8-bit levels.
STRETCH_COST = 0.2  # for each squared pixel by which it differs from one pixel
SHEAR_COST = 9.0  # for each pixel sideways, or beyond what scaling would take
FOLD_COST = 14.0  # for each pixel by which it falls short, or goes backwards
CUT_COST = 45.0  # the most that it costs


class _Match(NamedTuple):
    """A match between reduced copies of the two pictures."""

    coordinates: Array  # (h, w, 2): the source pixel that each edited pixel shows
    source_shape: Array  # of the source's reduced copy

    def enlarged(self, source_shape: Array, edited_shape: Array) -> Array:
        """The coordinates, between whole pixels, for larger copies of these shapes."""
        zoom = source_shape / self.source_shape
        points = Mapping.scaling(self.coordinates.shape[:2], tuple(edited_shape)).coordinates
        smooth = _between_pixels(self.coordinates).astype(np.float32)
        return (to_source(smooth, True, (1, 1), points) + 0.5) * zoom - 0.5


def register(source: Array, edited: Array, alpha: bool, progress: Progress) -> Mapping:
    """Match the pictures at each likely zoom, and keep the mapping that best reproduces `edited`."""
    source_shape = np.array(source.shape[:2])
    edited_shape = np.array(edited.shape[:2])
    before, after = _on_one_scale(source, edited, alpha)
    zooms = _likely_zooms(edited_shape / source_shape)
    mappings = []
    for number, zoom in enumerate(zooms):
        report = part(progress, number / len(zooms), (number + 1) / len(zooms))
        # The larger picture is reduced, so that things have one size in both.
        shapes = np.array([source_shape * min(1, zoom), edited_shape * min(1, 1 / zoom)])
        match = _match(before, after, shapes, report)
        if _copies_whole_pixels(match, source, edited):
            return Mapping.from_coordinates(match.coordinates, tuple(source_shape))
        coordinates = match.enlarged(source_shape, edited_shape).clip(-0.5, source_shape - 0.5)
        mappings.append(Mapping.from_coordinates(coordinates, tuple(source_shape)))
    return min(mappings, key=lambda mapping: abs(mapping.apply(before) - after).mean())


def _likely_zooms(ratios: Array) -> list[float]:
    """A picture with both sides smaller may be a crop or a thumbnail, and likewise if both are larger."""
    common_ratio = float(np.clip(1, ratios.min(), ratios.max()))
    return sorted({1.0, common_ratio})


def _copies_whole_pixels(match: _Match, source: Array, edited: Array) -> bool:
    if tuple(match.source_shape) != source.shape[:2] or match.coordinates.shape[:2] != edited.shape[:2]:
        return False
    copied = source[match.coordinates[..., 0], match.coordinates[..., 1]]
    return bool((copied == edited).mean() > COPIED_SHARE)


def _match(source: Array, edited: Array, shapes: Array, progress: Progress) -> _Match:
    """Match the two pictures from coarse to fine, ending at `shapes` or less."""
    area = shapes.prod(axis=1).max()
    coarsest = _halvings(area, COARSEST_PIXELS)
    finest = _halvings(area, FINEST_PIXELS)
    match = None
    for depth in range(coarsest, finest - 1, -1):
        source_shape, edited_shape = np.ceil(shapes / 2**depth - 1e-9).astype(int)
        before = _features(source, tuple(source_shape))
        after = _features(edited, tuple(edited_shape))
        # Each search looks within its reach, in (rows, columns), of the result before it.
        if match is None:
            coordinates = Mapping.scaling(tuple(source_shape), tuple(edited_shape)).coordinates
            reaches = [np.ceil(abs(source_shape - edited_shape) + SLACK * source_shape).astype(int)]
        else:
            coordinates = match.enlarged(source_shape, edited_shape)
            reaches = [np.array([2, 2])] if depth == finest else [np.array([3, 3]), np.array([3, 3])]
        for reach in reaches:
            progress(2.0 ** (finest - depth - 1), "Matching the pictures")
            coordinates = _search(before, after, coordinates, reach)
        match = _Match(coordinates, source_shape)
    assert match is not None
    return match


def _halvings(area: float, most_pixels: int) -> int:
    return max(0, math.ceil(math.log(area / most_pixels, 4)))


def _search(source: Array, edited: Array, guess: Array, reach: Array) -> Array:
    """The best source pixel for each edited pixel, within `reach` of `guess`."""
    source_shape = np.array(source.shape[:2])
    corners = (np.rint(guess) - reach).astype(np.int32)
    costs = mismatches(source, edited, corners, *(2 * reach + 1))
    beliefs = propagate(costs, corners, _step_costs(source_shape / edited.shape[:2]), SWEEPS)
    best = beliefs.reshape(*edited.shape[:2], -1).argmin(axis=2)
    in_window = np.dstack(np.unravel_index(best, beliefs.shape[2:]))
    return (corners + in_window).clip(0, source_shape - 1)


def _on_one_scale(source: Array, edited: Array, alpha: bool) -> tuple[Array, Array]:
    """Both pictures as levels from 0 to 1, measured in one range."""
    source_row = source.reshape(1, source.shape[0] * source.shape[1], -1)
    edited_row = edited.reshape(1, edited.shape[0] * edited.shape[1], -1)
    both = levels(np.hstack([source_row, edited_row]), alpha)[0]
    before, after = np.split(both, [source_row.shape[1]])
    return before.reshape(*source.shape[:2], -1), after.reshape(*edited.shape[:2], -1)


def _features(values: Array, shape: Shape) -> Array:
    """The picture at `shape`, in units in which its channels sum as three 8-bit ones do."""
    scaled = Mapping.scaling((len(values), values.shape[1]), shape).apply(values)
    return scaled * np.float32(3 * 255 / values.shape[2])


def _step_costs(ratios: Array) -> Array:
    """A step along an axis is cheap from one pixel, as in a crop, to what scaling would take."""
    change = np.arange(-LONGEST_STEP, LONGEST_STEP + 1)
    costs = np.tile(SHEAR_COST * abs(change), (2, 2, 1))
    for axis, ratio in enumerate(ratios):
        too_long = (change - max(1, math.ceil(ratio))).clip(0)
        too_short = (min(1, math.floor(ratio)) - change).clip(0)
        costs[axis, axis] = STRETCH_COST * (change - 1) ** 2 + (too_long * SHEAR_COST + too_short * FOLD_COST)
    return costs.clip(max=CUT_COST).astype(np.float32)


def _between_pixels(coordinates: Array) -> Array:
    """A warp that was matched to whole pixels rises in whole steps. It is smoothed, but not across a cut."""
    margin = SMOOTHING // 2
    padding = [(margin, margin), (margin, margin), (0, 0)]
    padded = np.pad(coordinates.astype(np.float32), padding, "reflect", reflect_type="odd")
    smooth = ndimage.uniform_filter(padded, (SMOOTHING, SMOOTHING, 1))[margin:-margin, margin:-margin]
    return np.where(abs(smooth - coordinates) < LARGEST_SMOOTHING, smooth, coordinates)
