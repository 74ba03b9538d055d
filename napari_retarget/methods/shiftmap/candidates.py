"""Choosing the shifts that are worth trying for a hole: those that match its rim, as a whole or in part.

The paper lets every shift be a label. That is too many for graph cuts even on a small image, but each
shift can still be compared with the rim, and the best few dozen become the labels.
"""

from typing import NamedTuple

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Mask
from ...numerics.kernels import kernel
from .atlas import COPYABLE, FEATURES, GRADIENT, ONE_SIDED, UNKNOWN, Level
from .energy import Shift, as_shifts

RIM_WIDTH = 2  # pixels
MOST_RIM_SAMPLES = 800  # pixels
MOST_HOLE_SAMPLES = 200  # pixels
LEAST_SECTORS = 12
SAMPLES_PER_SECTOR = 14  # pixels of the rim
LABELS_FOR_RIM = 10
LABELS_PER_SECTOR = 6
LABEL_SPACING = 2  # pixels: a shift this near to a better one is passed over

# One more rim pixel is taken to differ by this much, so that a match of a few lucky pixels does not win.
PRIOR_DIFFERENCE = 800.0  # squared 8-bit levels
KNOWN_EXPONENT = 0.3  # how fast a mismatch grows as less of the rim lands on known pixels
COPYABLE_EXPONENT = 0.1  # how fast it grows as less of the hole lands on pixels that may be copied
DISTANCE_PENALTY = 0.2  # the share by which the longest shift's mismatch is raised
WHOLE_RIM_SHARE = 0.05  # the share of the whole rim's mismatch that is added to each sector's

# Stitches are cheapest in smooth areas, so a fill would drift there. The data term therefore holds
# each pixel of the hole to the colour and the gradient that the best shifts lead one to expect.
FIT_EXPONENT = 3.0  # how strongly the best shifts dominate what is expected
EXPECTED_COLOUR_WEIGHT = 0.25
EXPECTED_GRADIENT_WEIGHT = 8.0
# Smooth areas also match the rim best, so the expected gradient is raised. More would draw clutter in.
GRADIENT_GAIN = 1.3


class Candidates(NamedTuple):
    labels: list[Shift]  # those that match the whole rim come first
    expected: Array  # (h, w, 8), for `Terms.expected`


class _Samples(NamedTuple):
    """Pixels of the rim, followed by pixels of the hole. Each belongs to the sector with the nearest seed."""

    pixels: Array  # (N, 2)
    rim_count: int
    seeds: Array  # (sectors, 2): pixels that are spread along the rim
    sectors: Array  # (N,)

    @property
    def centre(self) -> Array:
        return (self.pixels.min(axis=0) + self.pixels.max(axis=0)) // 2


class _Comparison(NamedTuple):
    """How some samples compare with the atlas, with their centre placed on each of its pixels."""

    difference: Array  # summed over the rim's samples
    known: Array  # how many of the rim's samples land on known pixels
    copyable: Array  # how many of the hole's samples land on pixels that may be copied
    rim_count: Array
    hole_count: Array

    def mismatch(self) -> Array:
        """The mean difference along the rim, raised where the rim is unknown or the hole cannot be filled."""
        mean_difference = (self.difference + PRIOR_DIFFERENCE) / (self.known + 1)
        known_share = (self.known + 0.5) / (self.rim_count + 0.5)
        copyable_share = (self.copyable + 0.01) / (self.hole_count + 0.01)
        return mean_difference / (known_share**KNOWN_EXPONENT * copyable_share**COPYABLE_EXPONENT)


def candidates(level: Level, features: Array, known: Mask, hole: Mask, gradient_weight: float) -> Candidates:
    """The labels for the `hole` of a canvas whose `known` pixels have these `features`."""
    rim = ndimage.maximum_filter(hole, 2 * RIM_WIDTH + 1) & known
    if not rim.any():
        return Candidates([], np.zeros((*hole.shape, 2 * FEATURES), np.float32))
    samples = _sample(rim, hole)
    comparison = _compare(level, features, samples, gradient_weight)
    rim_mismatch, sector_mismatches = _mismatches(comparison, samples.centre)
    places = _best_places(rim_mismatch, sector_mismatches)
    labels = places - samples.centre
    fits = _fits(sector_mismatches, places)
    return Candidates(as_shifts(labels), _expected(level, hole, labels, samples.seeds, fits))


def _sample(rim: Mask, hole: Mask) -> _Samples:
    on_rim = _at_most(np.argwhere(rim), MOST_RIM_SAMPLES)
    in_hole = _at_most(np.argwhere(hole), MOST_HOLE_SAMPLES)
    pixels = np.vstack([on_rim, in_hole])
    seeds = _farthest_points(on_rim, max(LEAST_SECTORS, len(on_rim) // SAMPLES_PER_SECTOR))
    squared_distances = ((pixels[:, None] - seeds) ** 2).sum(axis=2)
    return _Samples(pixels, len(on_rim), seeds, squared_distances.argmin(axis=1))


def _at_most(pixels: Array, count: int) -> Array:
    """A random choice of `pixels`, which is the same on every run."""
    if len(pixels) <= count:
        return pixels
    return pixels[np.random.default_rng(0).permutation(len(pixels))[:count]]


def _farthest_points(pixels: Array, count: int) -> Array:
    """Up to `count` of `pixels`, each as far as can be from those before it."""
    chosen = [0]
    gaps = ((pixels - pixels[0]) ** 2).sum(axis=1)
    while len(chosen) < count and gaps.any():
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, ((pixels - pixels[chosen[-1]]) ** 2).sum(axis=1))
    return pixels[chosen]


def _compare(level: Level, features: Array, samples: _Samples, gradient_weight: float) -> _Comparison:
    """Compare the samples with the atlas under every shift. Each array's first axis is the sector."""
    rim = samples.pixels[: samples.rim_count]
    rim_features = features[tuple(rim.T)].astype(np.float32)
    planes = np.ascontiguousarray(np.moveaxis(np.dstack([level.features, level.state]), 2, 0))
    offsets = samples.pixels - samples.centre
    difference, known, copyable = _sums_by_sector(
        planes, offsets, samples.sectors, rim_features, np.float32(gradient_weight)
    )

    def counted(sectors: Array) -> Array:
        return np.bincount(sectors, minlength=len(samples.seeds)).astype(np.float32)[:, None, None]

    rim_count = counted(samples.sectors[: samples.rim_count])
    hole_count = counted(samples.sectors[samples.rim_count :])
    return _Comparison(difference, known, copyable, rim_count, hole_count)


def _mismatches(by_sector: _Comparison, centre: Array) -> tuple[Array, list[Array]]:
    """At each place in the atlas: the mismatch of the whole rim, and that of each sector."""
    _, height, width = by_sector.difference.shape
    rows, columns = np.ogrid[:height, :width]
    distance = np.hypot(rows - centre[0], columns - centre[1]).astype(np.float32)
    penalty = 1 + DISTANCE_PENALTY * distance / max(1, distance.max())

    whole_rim = _Comparison(*(sums.sum(axis=0) for sums in by_sector))
    sectors = [_Comparison(*sums) for sums in zip(*by_sector, strict=True)]
    rim_mismatch = whole_rim.mismatch() * penalty
    return rim_mismatch, [sector.mismatch() * penalty + WHOLE_RIM_SHARE * rim_mismatch for sector in sectors]


def _best_places(rim_mismatch: Array, sector_mismatches: list[Array]) -> Array:
    """(N, 2): the best places for the whole rim, then each sector's best, each one's second best, etc."""
    places = _lowest(rim_mismatch, LABELS_FOR_RIM)
    rankings = [_lowest(mismatch, LABELS_PER_SECTOR) for mismatch in sector_mismatches]
    for equally_ranked in zip(*rankings, strict=True):
        places.extend(equally_ranked)
    return np.array(list(dict.fromkeys(places)))


def _lowest(mismatch: Array, count: int) -> list[tuple[int, int]]:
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


def _fits(sector_mismatches: list[Array], places: Array) -> Array:
    """(sectors, labels): how well each label fits each sector, where the best has 1."""
    mismatches = np.array([mismatch[places[:, 0], places[:, 1]] for mismatch in sector_mismatches])
    return (mismatches.min(axis=1, keepdims=True) / mismatches) ** FIT_EXPONENT


def _expected(level: Level, hole: Mask, labels: Array, seeds: Array, fits: Array) -> Array:
    """(h, w, 8): the features that are expected at each pixel of the hole, and then their weights."""
    expected = np.zeros((*hole.shape, 2 * FEATURES), np.float32)
    expected[..., :FEATURES] = _mean_features(level.features, level.state, hole, labels, seeds, fits)
    expected[..., GRADIENT] *= GRADIENT_GAIN
    expected[hole, FEATURES : FEATURES + GRADIENT] = EXPECTED_COLOUR_WEIGHT
    expected[hole, FEATURES + GRADIENT] = EXPECTED_GRADIENT_WEIGHT
    return expected


@kernel
def _sums_by_sector(
    planes: Array, offsets: Array, sectors: Array, rim_features: Array, gradient_weight: float
) -> Array:
    """(3, sectors, H, W): the first three fields of `_Comparison`.

    `planes` (5, H, W) holds the atlas's features and then its state. `offsets` holds each sample's place
    from the centre. The inner loops run along slices of one row, so that they vectorise.
    """
    height, width = planes.shape[1:]
    sums = np.zeros((3, sectors.max() + 1, height, width), np.float32)
    for y in range(height):
        for sample in range(len(offsets)):
            row = y + offsets[sample, 0]
            step = offsets[sample, 1]
            first = max(-step, 0)
            stop = min(width - step, width)
            if not (0 <= row < height and first < stop):
                continue
            sector = sectors[sample]
            state = planes[FEATURES, row, first + step :]

            if sample >= len(rim_features):
                copyable = sums[2, sector, y, first:stop]
                for x in range(len(copyable)):
                    copyable[x] += np.float32(state[x] == COPYABLE)
                continue

            difference = sums[0, sector, y, first:stop]
            known = sums[1, sector, y, first:stop]
            red = planes[0, row, first + step :]
            green = planes[1, row, first + step :]
            blue = planes[2, row, first + step :]
            gradient = planes[GRADIENT, row, first + step :]
            rim_red = rim_features[sample, 0]
            rim_green = rim_features[sample, 1]
            rim_blue = rim_features[sample, 2]
            rim_gradient = rim_features[sample, GRADIENT]
            rim_weight = gradient_weight * np.float32(np.int32(rim_gradient) & ONE_SIDED == 0)
            for x in range(len(difference)):
                d_red = red[x] - rim_red
                d_green = green[x] - rim_green
                d_blue = blue[x] - rim_blue
                d_gradient = gradient[x] - rim_gradient
                colour = d_red * d_red + d_green * d_green + d_blue * d_blue
                weight = rim_weight if gradient[x] & ONE_SIDED == 0 else np.float32(0)
                is_known = np.float32(state[x] != UNKNOWN)
                difference[x] += is_known * (colour + weight * d_gradient * d_gradient)
                known[x] += is_known
    return sums


@kernel
def _mean_features(
    features: Array, state: Array, hole: Array, labels: Array, seeds: Array, fits: Array
) -> Array:
    """(h, w, 4): the mean of the features that the labels would bring to each pixel of the hole.

    A label counts by how well it fits the sectors near that pixel.
    """
    height, width = state.shape
    means = np.zeros((*hole.shape, FEATURES))
    weights = np.empty(len(labels))
    for y, x in zip(*np.nonzero(hole)):  # noqa: B905 (numba has no strict zip)
        weights[:] = 0
        for sector in range(len(seeds)):
            nearness = 1 / (1 + (seeds[sector, 0] - y) ** 2 + (seeds[sector, 1] - x) ** 2) ** 2
            for label in range(len(labels)):
                weights[label] += nearness * fits[sector, label]
        total = 0.0
        mean = means[y, x]
        for label in range(len(labels)):
            row = y + labels[label, 0]
            column = x + labels[label, 1]
            if 0 <= row < height and 0 <= column < width and state[row, column] == COPYABLE:
                total += weights[label]
                for feature in range(FEATURES):
                    mean[feature] += weights[label] * features[row, column, feature]
        if total > 0:
            mean /= total
    return means
