"""Comparing a hole, or a part of one, with every place in the atlas."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..core.boxes import dilated
from ..core.types import Array, Mask, Shape
from ..numerics.kernels import bare_kernel, helper, over_rows
from ..numerics.reduce import labels_at
from .atlas import COPYABLE, FEATURES, GRADIENT, KNOWN, Level

RIM_WIDTH = 2  # pixels
SAMPLES = 32  # pixels of a rim, and half as many inside the hole
LABEL_SPACING = 2  # pixels: a shift this near to a better one is passed over
# Every place starts with this difference, so that a few lucky pixels do not win.
LEAST_DIFFERENCE = 16.0  # squared 8-bit levels
LEAST_FILLED = 1 / 4  # of the hole. Staying in place matches the rim perfectly, and fills nothing
# A scene changes faster upwards than sideways, so a row counts as further away than a column.
UPRIGHT = 2.5
RUN = 2048  # places that are compared at a time, so that their sums stay in the cache


class Hole(NamedTuple):
    """A hole in a canvas, and what is known around it."""

    mask: Mask  # (h, w)
    known: Mask
    features: Array  # (h, w, FEATURES)
    home: Array  # (2,): the shift with which the canvas stays in place

    @property
    def rim(self) -> Array:
        """(N, 2): the known pixels around it."""
        return np.argwhere(dilated(self.mask, RIM_WIDTH) & self.known)

    @property
    def pixels(self) -> Array:
        """(N, 2): its rim, and then its own pixels."""
        return np.vstack([self.rim, np.argwhere(self.mask)])


class Matches(NamedTuple):
    mismatch: Array  # (H, W): how badly some pixels match, with their centre on each pixel of the atlas
    centre: Array  # (2,), in the canvas

    def best_places(self, count: int) -> Array:
        """(count, 2): the places of least mismatch that are not next to each other."""
        remaining = self.mismatch.copy()
        places = np.empty((count, 2), int)
        for place in places:
            place[:] = y, x = divmod(int(remaining.argmin()), remaining.shape[1])
            rows = slice(max(y - LABEL_SPACING, 0), y + LABEL_SPACING + 1)
            columns = slice(max(x - LABEL_SPACING, 0), x + LABEL_SPACING + 1)
            remaining[rows, columns] = np.inf
        return places


class _Samples(NamedTuple):
    steps: Array  # (N,): from their centre, in the flattened atlas
    in_hole: Mask  # (N,)
    features: Array  # (N, FEATURES) float32
    weights: Array  # (N,) float32, which add up to 1
    gradient_weight: np.float32


class Matcher:
    """Finds what in a level of the atlas is like a hole's rim.

    `gradient_weight` is that of the last feature, which is the gradient or the texture.
    The features inside the hole count too, if they are given an `inside_weight`, against 1 for the rim.
    """

    def __init__(
        self, level: Level, hole: Hole, gradient_weight: float, seed: int, inside_weight: float = 0
    ) -> None:
        self._hole = hole
        self._gradient_weight = np.float32(gradient_weight)
        self._inside_weight = inside_weight
        self._shape = height, width = len(level.state), level.state.shape[1]
        self._seed_factors = _seed_factors(self._shape, seed)
        # With unknown columns after each row, a sample that runs off one side does not meet the other.
        self._stride = width + hole.mask.shape[1] // 2 + 1
        planes = np.zeros((FEATURES + 1, height, self._stride), np.uint8)
        planes[:FEATURES, :, :width] = np.moveaxis(level.features, 2, 0)
        planes[FEATURES, :, :width] = level.state
        self._planes = planes.reshape(FEATURES + 1, -1)

    def __call__(self, pixels: Array) -> Matches:
        """Match `pixels` (N, 2) of the hole and its rim.

        A mismatch is doubled for a shift as long as the atlas's diagonal.
        """
        samples, centre = self._samples(pixels)
        height, _ = self._shape
        mismatch = np.empty(height * self._stride, np.float32)
        runs = range(-(-mismatch.size // RUN))
        over_rows(partial(_match_runs, self._planes, samples, mismatch), runs, RUN * len(samples.steps) / 4)
        raised = np.empty(self._shape, np.float32)
        row, column = (centre + self._hole.home).tolist()
        _raise_with_distance(mismatch.reshape(height, -1), row, column, raised)
        raised *= self._seed_factors
        return Matches(raised, centre)

    def _samples(self, pixels: Array) -> tuple[_Samples, Array]:
        """A few of `pixels`, which stand for them all, and their centre."""
        is_inside = self._hole.mask[tuple(pixels.T)]
        rim, inside = pixels.compress(~is_inside, axis=0), pixels.compress(is_inside, axis=0)
        on_rim, in_hole = _at_most(rim, SAMPLES), _at_most(inside, SAMPLES // 2)
        counts = np.array([len(on_rim), len(in_hole)])
        weights = np.repeat([len(rim), self._inside_weight * len(inside)] / counts.clip(1), counts)
        chosen = np.vstack([on_rim, in_hole])
        centre = (chosen.min(axis=0) + chosen.max(axis=0)) // 2
        samples = _Samples(
            steps=(chosen - centre) @ (self._stride, 1),
            in_hole=np.repeat([False, True], counts),
            features=self._hole.features[tuple(chosen.T)].astype(np.float32),
            weights=(weights / (weights.sum() or 1)).astype(np.float32),
            gradient_weight=self._gradient_weight,
        )
        return samples, centre


def _seed_factors(shape: Shape, seed: int) -> Array | int:
    """A factor for each place's mismatch. Any seed but 0 spoils most places, so that others are chosen."""
    if not seed:
        return 1
    is_spoilt = np.random.default_rng(seed).random((16, 16)) < 3 / 4
    return np.where(labels_at(is_spoilt, shape), np.float32(8), np.float32(1))


def _at_most(pixels: Array, count: int) -> Array:
    """A random choice of `pixels`, which is the same on every run."""
    if len(pixels) <= count:
        return pixels
    return pixels[_chosen(len(pixels), count)]


@lru_cache(64)
def _chosen(total: int, count: int) -> Array:
    """Specks ask for the same few choices again and again."""
    return np.random.default_rng(0).permutation(total)[:count].copy()


@bare_kernel
def _raise_with_distance(mismatch: Array, row: int, column: int, raised: Array) -> None:
    """Fill `raised` (H, W) from the first columns of `mismatch`, by the distance from (row, column)."""
    height, width = raised.shape
    diagonal = np.float32(np.hypot(height, width))
    for y in range(height):
        down = np.float32(UPRIGHT * (y - row))
        for x in range(width):
            across = np.float32(x - column)
            distance = np.sqrt(down * down + across * across)
            raised[y, x] = mismatch[y, x] * (np.float32(1) + distance / diagonal)


def _match_runs(planes: Array, samples: _Samples, mismatch: Array, first_run: int, stop_run: int) -> None:
    _set_mismatches(planes, samples, first_run, stop_run, np.empty((3, RUN), np.float32), mismatch)


@bare_kernel
def _set_mismatches(
    planes: Array, samples: _Samples, first_run: int, stop_run: int, sums: Array, mismatch: Array
) -> None:
    """Work out some runs of the flattened `mismatch`. `planes` (5, N) holds the features and then the state.

    A mismatch is the samples' mean difference. It is raised as fewer of them can be compared, and as fewer of
    those in the hole can be copied. `sums` (3, RUN) is working memory.
    """
    hole_samples = np.float32(0)
    for is_in_hole in samples.in_hole:
        hole_samples += np.float32(is_in_hole)
    difference, compared, copyable = sums[0], sums[1], sums[2]
    for run in range(first_run, stop_run):
        found = mismatch[run * RUN : (run + 1) * RUN]
        for n in range(RUN):
            difference[n], compared[n], copyable[n] = LEAST_DIFFERENCE, 0, 0
        for sample in range(len(samples.steps)):
            start = run * RUN + samples.steps[sample]
            first = min(max(-start, 0), RUN)
            count = min(RUN, planes.shape[1] - start) - first
            _add_sample(planes, start + first, count, samples, sample, sums, first)
        for n in range(len(found)):
            filled = copyable[n] / hole_samples if hole_samples else np.float32(1)
            mean = difference[n] / compared[n]
            raised = mean / (np.sqrt(compared[n]) * filled)
            found[n] = raised if filled > LEAST_FILLED else np.float32(np.inf)


@partial(helper, fastmath=True)
def _add_sample(
    planes: Array, start: int, count: int, samples: _Samples, sample: int, sums: Array, first: int
) -> None:
    """Compare one sample with `count` pixels from `start` on, and add to the sums from `first` on.

    The loop runs along slices, so that it vectorises.
    """
    red, green, blue = planes[0, start:], planes[1, start:], planes[2, start:]
    gradient, state = planes[GRADIENT, start:], planes[FEATURES, start:]
    difference, compared, copyable = sums[0, first:], sums[1, first:], sums[2, first:]
    own = samples.features[sample]
    own_red, own_green, own_blue, own_gradient = own[0], own[1], own[2], own[GRADIENT]
    weight, is_in_hole = samples.weights[sample], samples.in_hole[sample]
    least_state = np.uint8(COPYABLE if is_in_hole else KNOWN)
    if weight > 0:
        for n in range(count):
            colour = (red[n] - own_red) ** 2 + (green[n] - own_green) ** 2 + (blue[n] - own_blue) ** 2
            counts = weight * np.float32(state[n] >= least_state)
            difference[n] += counts * (colour + samples.gradient_weight * (gradient[n] - own_gradient) ** 2)
            compared[n] += counts
    if is_in_hole:
        for n in range(count):
            copyable[n] += np.float32(state[n] == COPYABLE)
