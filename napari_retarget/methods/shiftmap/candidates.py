"""Choosing the shifts that are worth trying for a hole: those that match it, as a whole or in part.

The paper lets every shift be a label. That is too many for graph cuts even on a small image, but each
shift can still be compared with the hole's rim, and the best few dozen become the labels.

Smooth areas match a rim best and are the cheapest to stitch, so a fill would drift there. The rim's colour
and texture are therefore interpolated across the hole, and a shift must match those too.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.boxes import dilated
from ...core.types import Array, Mask
from ...numerics.interpolation import interpolated
from ...numerics.kernels import bare_kernel, kernel, over_rows
from ...numerics.reduce import labels_at
from .atlas import COPYABLE, FEATURES, GRADIENT, KNOWN, Level
from .energy import Shift, as_shifts
from .options import ShiftMap

RIM_WIDTH = 2  # pixels
MOST_SAMPLES = 600  # pixels of the rim
FEW_SAMPLES = 48  # are enough to match the rim as a whole
SAMPLES_PER_SECTOR = 20  # pixels of the rim
LABELS_PER_SECTOR = 3
WHOLE_LABELS = 10
LABEL_SPACING = 2  # pixels: a shift this near to a better one is passed over

# One more sample is taken to differ by this much, so that a match of a few lucky pixels does not win.
PRIOR_DIFFERENCE = 800.0  # squared 8-bit levels
DISTANCE_PENALTY = 0.5  # the share by which the longest shift's mismatch is raised
# A scene changes faster upwards than sideways, so a row counts as further away than a column.
UPRIGHT = 2.5
WHOLE_SHARE = 0.05  # the share of the whole hole's mismatch that is added to each sector's
# What is expected in the hole counts this much, against 1 for a colour that is known.
COLOUR_WEIGHT = 0.25
TEXTURE_WEIGHT = 16.0
# Where all the labels agree on the colour, the graph cut trusts what is expected this many times more.
TRUST = 4.0


class Hole(NamedTuple):
    """A hole in a canvas, and what is known around it."""

    mask: Mask  # (h, w)
    known: Mask
    features: Array  # (h, w, FEATURES), with texture in place of the gradient


class Candidates(NamedTuple):
    labels: list[Shift]  # those that match the whole hole come first
    expected: Array  # (h, w, 8), for `Terms.expected`


class _Samples(NamedTuple):
    """Pixels of the rim, followed by pixels of the hole."""

    pixels: Array  # (N, 2)
    features: Array  # (N, FEATURES) float32
    rim_count: int

    @property
    def centre(self) -> Array:
        return (self.pixels.min(axis=0) + self.pixels.max(axis=0)) // 2

    @property
    def rim(self) -> Array:
        return self.pixels[: self.rim_count]


def candidates(level: Level, hole: Hole, options: ShiftMap) -> Candidates:
    """The labels for a hole. It is divided into sectors, each around a seed."""
    expected = np.zeros((*hole.mask.shape, 2 * FEATURES), np.float32)
    if (samples := _sample(hole)) is None:
        return Candidates([], expected)
    seeds = _seeds(samples)
    sectors = ((samples.pixels[:, None] - seeds) ** 2).sum(axis=2).argmin(axis=1)
    whole, parts = _mismatches(level, samples, sectors, options)
    parts += np.float32(WHOLE_SHARE) * whole
    places = _best_places(whole, parts)
    labels = places - samples.centre

    fits = _fits(parts, places)
    means, variances = _foretold(level.features, level.state, hole.mask, labels, seeds, fits)
    expected[..., :FEATURES] = means
    # The best matches foretell where the texture is, but they have too little. The rim says how much.
    texture = samples.features[samples.rim_count :, GRADIENT].mean()
    expected[..., GRADIENT] *= texture / max(expected[hole.mask, GRADIENT].mean(), 1)
    # Where the labels disagree, their mean is no part of any picture, and one whole piece looks better.
    trust = TRUST * PRIOR_DIFFERENCE / (PRIOR_DIFFERENCE + variances[hole.mask, None])
    expected[hole.mask, FEATURES:] = trust * (COLOUR_WEIGHT, COLOUR_WEIGHT, COLOUR_WEIGHT, TEXTURE_WEIGHT)
    return Candidates(as_shifts(labels), expected)


def rim_mismatch(level: Level, hole: Hole, options: ShiftMap) -> tuple[Array, Array]:
    """How badly the whole rim matches, with its centre on each pixel of the atlas; and that centre.

    Nothing is expected of the hole, except that it can be filled. This finds the repeats of a pattern.
    """
    samples = _sample(hole, FEW_SAMPLES)
    if samples is None:
        return np.full(level.state.shape, np.inf), np.zeros(2, int)
    is_in_hole = np.arange(len(samples.pixels)) >= samples.rim_count
    (mismatch, _), (compared, copyable) = _sums(level, samples, is_in_hole.astype(int), options)
    filled = copyable / np.float32(is_in_hole.sum())
    _average(mismatch, compared, samples.rim_count, _penalty(level, samples.centre, options.seed))
    # Staying in place matches the rim perfectly, and fills nothing.
    return np.where(filled > 1 / 4, mismatch / filled.clip(1 / 4), np.inf), samples.centre


def _sample(hole: Hole, most: int = MOST_SAMPLES) -> _Samples | None:
    """None if nothing is known around the hole."""
    rim = dilated(hole.mask, RIM_WIDTH) & hole.known
    if not rim.any():
        return None
    on_rim = _at_most(np.argwhere(rim), most)
    in_hole = _at_most(np.argwhere(hole.mask), 1 + len(on_rim) // 2)
    known = hole.features[tuple(on_rim.T)]
    features = np.vstack([known, interpolated(on_rim * (UPRIGHT, 1), known, in_hole * (UPRIGHT, 1))]).astype(
        np.float32
    )
    return _Samples(np.vstack([on_rim, in_hole]), features, len(on_rim))


def _at_most(pixels: Array, count: int) -> Array:
    """A random choice of `pixels`, which is the same on every run."""
    if len(pixels) <= count:
        return pixels
    return pixels[_shuffled(len(pixels))[:count]]


@lru_cache(64)
def _shuffled(count: int) -> Array:
    """Specks ask for the same few orders again and again."""
    return np.random.default_rng(0).permutation(count)


def _seeds(samples: _Samples) -> Array:
    """Samples that are each as far as can be from those before: first along the rim, and then inside it.

    The inner ones bring labels for a hole that is too deep for any match of its rim to cover.
    """
    pixels = samples.pixels
    on_rim = 1 + samples.rim_count // SAMPLES_PER_SECTOR
    chosen = [0]
    gaps = ((pixels - pixels[0]) ** 2).sum(axis=1)
    for number in range(1, on_rim + on_rim // 5):
        farthest = int(gaps[: samples.rim_count if number < on_rim else None].argmax())
        chosen.append(farthest)
        gaps = np.minimum(gaps, ((pixels - pixels[farthest]) ** 2).sum(axis=1))
    return pixels[chosen]


def _mismatches(level: Level, samples: _Samples, sectors: Array, options: ShiftMap) -> tuple[Array, Array]:
    """With the samples' centre on each pixel of the atlas: the whole's mismatch, and then each sector's."""
    differences, compared = _sums(level, samples, sectors, options)
    penalty = _penalty(level, samples.centre, options.seed)
    whole = differences.sum(axis=0)
    _average(whole, compared.sum(axis=0), len(sectors), penalty)
    for sector, count in enumerate(np.bincount(sectors).tolist()):
        _average(differences[sector], compared[sector], count, penalty)
    return whole, differences


def _sums(level: Level, samples: _Samples, sectors: Array, options: ShiftMap) -> Array:
    """(2, sectors, H, W): the samples' summed differences, and how many of them could be compared."""
    is_on_rim = np.arange(len(sectors)) < samples.rim_count
    weights = np.where(is_on_rim[:, None], (1, options.gradient_weight), (COLOUR_WEIGHT, TEXTURE_WEIGHT))
    needed_states = np.where(is_on_rim, KNOWN, COPYABLE).astype(np.uint8)
    planes = np.ascontiguousarray(np.concatenate([np.moveaxis(level.features, 2, 0), level.state[None]]))
    offsets = samples.pixels - samples.centre
    sums = np.zeros((2, sectors.max() + 1, *level.state.shape), np.float32)
    arguments = planes, offsets, sectors, samples.features, weights.astype(np.float32), needed_states, sums
    over_rows(_add_by_sector, range(len(level.state)), level.state.shape[1] * len(sectors) / 4, *arguments)
    return sums


@bare_kernel
def _average(difference: Array, compared: Array, count: int, penalty: Array) -> None:
    """Turn each summed `difference` into a mean, raised where few of `count` samples can be compared."""
    for y in range(len(difference)):
        for x in range(difference.shape[1]):
            seen = compared[y, x] + np.float32(1)
            mean = (difference[y, x] + np.float32(PRIOR_DIFFERENCE)) / seen
            difference[y, x] = mean * np.sqrt(np.float32(count + 1) / seen) * penalty[y, x]


def _penalty(level: Level, centre: Array, seed: int) -> Array:
    """A factor for each place's mismatch. Near places are preferred, and a seed spoils most places."""
    shape = level.state.shape
    rows, columns = (
        np.arange(side, dtype=np.float32) - np.float32(at) for side, at in zip(shape, centre, strict=True)
    )
    distance = np.sqrt((UPRIGHT * rows[:, None]) ** 2 + columns**2)
    penalty = 1 + distance * (DISTANCE_PENALTY / np.hypot(abs(rows).max(), abs(columns).max() + 1))
    if seed:
        is_spoilt = np.random.default_rng(seed).random((16, 16)) < 3 / 4
        penalty[labels_at(is_spoilt, (shape[0], shape[1]))] *= 8
    return penalty


def _best_places(whole: Array, parts: Array) -> Array:
    """(N, 2): the best places for the whole hole, then each sector's best, each one's second best, etc."""
    places = lowest(whole, WHOLE_LABELS)
    for equally_ranked in zip(*(lowest(part, LABELS_PER_SECTOR) for part in parts), strict=True):
        places.extend(equally_ranked)
    return np.array(list(dict.fromkeys(places)))


def lowest(mismatch: Array, count: int) -> list[tuple[int, int]]:
    """The places of least mismatch that are not next to each other."""
    remaining = mismatch.copy()
    places = []
    for _ in range(count):
        y, x = divmod(int(remaining.argmin()), remaining.shape[1])
        places.append((y, x))
        rows = slice(max(y - LABEL_SPACING, 0), y + LABEL_SPACING + 1)
        columns = slice(max(x - LABEL_SPACING, 0), x + LABEL_SPACING + 1)
        remaining[rows, columns] = np.inf
    return places


def _fits(parts: Array, places: Array) -> Array:
    """(sectors, labels): how well each label fits each sector, where the best has 1."""
    mismatches = parts[:, places[:, 0], places[:, 1]]
    return (mismatches.min(axis=1, keepdims=True) / mismatches) ** 2


@bare_kernel
def _add_by_sector(
    top: int,
    bottom: int,
    planes: Array,
    offsets: Array,
    sectors: Array,
    features: Array,
    weights: Array,
    needed_states: Array,
    sums: Array,
) -> None:
    """Work out some rows of `_sums`.

    `planes` (5, H, W) holds the atlas's features and then its state. Each sample has an offset from the
    centre, a sector, features, a weight for colour and one for texture, and a state that it must land on.
    The inner loop runs along slices of one row, so that it vectorises.
    """
    height, width = planes.shape[1:]
    for y in range(top, bottom):
        for sample in range(len(offsets)):
            row = y + offsets[sample, 0]
            step = offsets[sample, 1]
            first = max(-step, 0)
            stop = min(width - step, width)
            if not (0 <= row < height and first < stop):
                continue
            difference = sums[0, sectors[sample], y, first:stop]
            compared = sums[1, sectors[sample], y, first:stop]
            red = planes[0, row, first + step :]
            green = planes[1, row, first + step :]
            blue = planes[2, row, first + step :]
            texture = planes[GRADIENT, row, first + step :]
            state = planes[FEATURES, row, first + step :]
            own_red, own_green, own_blue = features[sample, 0], features[sample, 1], features[sample, 2]
            own_texture = features[sample, GRADIENT]
            colour_weight, texture_weight = weights[sample, 0], weights[sample, 1]
            needed_state = needed_states[sample]
            for x in range(len(difference)):
                d_red = red[x] - own_red
                d_green = green[x] - own_green
                d_blue = blue[x] - own_blue
                d_texture = texture[x] - own_texture
                colour = d_red * d_red + d_green * d_green + d_blue * d_blue
                counts = np.float32(state[x] >= needed_state)
                difference[x] += counts * (colour_weight * colour + texture_weight * d_texture * d_texture)
                compared[x] += counts


@kernel
def _foretold(
    features: Array, state: Array, hole: Array, labels: Array, seeds: Array, fits: Array
) -> tuple[Array, Array]:
    """What the labels would bring to each pixel of the hole: the mean features, and the colour's variance.

    A label counts by how well it fits the sectors near that pixel.
    """
    height, width = state.shape
    means = np.zeros((*hole.shape, FEATURES))
    variances = np.zeros(hole.shape)
    weights = np.empty(len(labels))
    for y, x in zip(*np.nonzero(hole)):  # noqa: B905 (numba has no strict zip)
        weights[:] = 0
        for sector in range(len(seeds)):
            nearness = 1 / (1 + (seeds[sector, 0] - y) ** 2 + (seeds[sector, 1] - x) ** 2) ** 2
            for label in range(len(labels)):
                weights[label] += nearness * fits[sector, label]
        total = 0.0
        squares = 0.0
        mean = means[y, x]
        for label in range(len(labels)):
            row = y + labels[label, 0]
            column = x + labels[label, 1]
            if 0 <= row < height and 0 <= column < width and state[row, column] == COPYABLE:
                total += weights[label]
                for feature in range(FEATURES):
                    value = np.float64(features[row, column, feature])
                    mean[feature] += weights[label] * value
                    squares += weights[label] * value * value * (feature != GRADIENT)
        if total > 0:
            for feature in range(FEATURES):
                mean[feature] /= total
            variances[y, x] = squares / total - mean[0] ** 2 - mean[1] ** 2 - mean[2] ** 2
    return means, variances
