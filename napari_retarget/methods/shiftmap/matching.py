"""Comparing the rim of a hole, as a whole, with every place in the atlas."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.boxes import dilated
from ...core.types import Array, Mask, Shape
from ...numerics.kernels import bare_kernel, inline, over_rows
from ...numerics.reduce import labels_at
from .atlas import COPYABLE, FEATURES, GRADIENT, KNOWN, Level
from .options import ShiftMap

RIM_WIDTH = 2  # pixels
SAMPLES = 48  # pixels of the rim, and half as many of the hole
LABEL_SPACING = 2  # pixels: a shift this near to a better one is passed over
PRIOR_DIFFERENCE = 800.0  # squared 8-bit levels: what a pixel that cannot be compared is taken to differ by
DISTANCE_PENALTY = 1.0  # the share by which a mismatch is raised, for a shift as long as the atlas's diagonal
# A scene changes faster upwards than sideways, so a row counts as further away than a column.
UPRIGHT = 2.5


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


def rim_mismatch(level: Level, hole: Hole, options: ShiftMap, samples: int = SAMPLES) -> tuple[Array, Array]:
    """How badly the rim matches, with its centre on each pixel of the atlas; and that centre."""
    shape = len(level.state), level.state.shape[1]
    on_rim = at_most(hole.rim, samples)
    if len(on_rim) == 0:
        return np.full(shape, np.inf), np.zeros(2, int)
    in_hole = at_most(np.argwhere(hole.mask), 1 + len(on_rim) // 2)
    centre = (on_rim.min(axis=0) + on_rim.max(axis=0)) // 2

    planes = np.ascontiguousarray(np.concatenate([np.moveaxis(level.features, 2, 0), level.state[None]]))
    features = hole.features[tuple(on_rim.T)].astype(np.float32)
    sums = np.zeros((3, *shape), np.float32)
    arguments = planes, on_rim - centre, in_hole - centre, features, np.float32(options.gradient_weight), sums
    over_rows(_add_samples, range(shape[0]), shape[1] * len(on_rim) / 4, *arguments)
    difference, compared, copyable = sums

    # One more sample is taken to differ, so that a match of a few lucky pixels does not win.
    mismatch = (difference + PRIOR_DIFFERENCE) / (compared + 1) * np.sqrt((len(on_rim) + 1) / (compared + 1))
    mismatch *= _distance_factors(shape, centre + hole.home) * seed_factors(shape, options.seed)
    # Staying in place matches the rim perfectly, and fills nothing.
    filled = copyable / len(in_hole)
    return np.where(filled > 1 / 4, mismatch / filled.clip(1 / 4), np.inf), centre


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


def seed_factors(shape: Shape, seed: int) -> Array:
    """A factor for each place's mismatch. Any seed but 0 spoils most places, so that others are chosen."""
    if not seed:
        return np.ones(shape, np.float32)
    is_spoilt = np.random.default_rng(seed).random((16, 16)) < 3 / 4
    return np.where(labels_at(is_spoilt, shape), np.float32(8), np.float32(1))


def at_most(pixels: Array, count: int) -> Array:
    """A random choice of `pixels`, which is the same on every run."""
    if len(pixels) <= count:
        return pixels
    return pixels[_shuffled(len(pixels))[:count]]


@lru_cache(64)
def _shuffled(count: int) -> Array:
    """Specks ask for the same few orders again and again."""
    return np.random.default_rng(0).permutation(count)


def _distance_factors(shape: Shape, centre: Array) -> Array:
    rows, columns = (
        np.arange(side, dtype=np.float32) - np.float32(at) for side, at in zip(shape, centre, strict=True)
    )
    distance = np.sqrt((UPRIGHT * rows[:, None]) ** 2 + columns**2)
    return 1 + distance * np.float32(DISTANCE_PENALTY / np.hypot(*shape))


@inline
def _columns_inside(planes: Array, row: int, step: int) -> tuple[int, int]:
    """The range of columns from which a sample, `step` further along `row`, lies inside the atlas."""
    height, width = planes.shape[1:]
    if not 0 <= row < height:
        return 0, 0
    return max(-step, 0), min(width - step, width)


@bare_kernel
def _add_samples(
    top: int,
    bottom: int,
    planes: Array,
    on_rim: Array,
    in_hole: Array,
    features: Array,
    gradient_weight: float,
    sums: Array,
) -> None:
    """Work out some rows of three sums, with the samples' centre on each pixel of the atlas.

    They are the rim's differences, the rim's samples that can be compared, and the hole's samples that can
    be copied. `planes` (5, H, W) holds the atlas's features and then its state.
    The inner loops run along slices of one row, so that they vectorise.
    """
    for y in range(top, bottom):
        for sample in range(len(on_rim)):
            row, step = y + on_rim[sample, 0], on_rim[sample, 1]
            first, stop = _columns_inside(planes, row, step)
            if first >= stop:
                continue
            difference = sums[0, y, first:stop]
            compared = sums[1, y, first:stop]
            red = planes[0, row, first + step :]
            green = planes[1, row, first + step :]
            blue = planes[2, row, first + step :]
            gradient = planes[GRADIENT, row, first + step :]
            state = planes[FEATURES, row, first + step :]
            own_red, own_green, own_blue = features[sample, 0], features[sample, 1], features[sample, 2]
            own_gradient = features[sample, GRADIENT]
            for x in range(len(difference)):
                d_red = red[x] - own_red
                d_green = green[x] - own_green
                d_blue = blue[x] - own_blue
                d_gradient = gradient[x] - own_gradient
                colour = d_red * d_red + d_green * d_green + d_blue * d_blue
                counts = np.float32(state[x] >= KNOWN)
                difference[x] += counts * (colour + gradient_weight * d_gradient * d_gradient)
                compared[x] += counts
        for sample in range(len(in_hole)):
            row, step = y + in_hole[sample, 0], in_hole[sample, 1]
            first, stop = _columns_inside(planes, row, step)
            if first >= stop:
                continue
            copyable = sums[2, y, first:stop]
            state = planes[FEATURES, row, first + step :]
            for x in range(len(copyable)):
                copyable[x] += np.float32(state[x] == COPYABLE)
