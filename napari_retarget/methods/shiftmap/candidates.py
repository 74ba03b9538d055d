"""Which shifts are worth trying for a hole: those that match its rim, as a whole or in part.

Every shift is too many labels for graph cuts even on a small image, but not too many to compare.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...core.types import Array, Mask
from ...numerics.kernels import kernel
from .atlas import COPYABLE, ONE_SIDED, UNKNOWN, Level
from .energy import Shift

RIM = 2  # pixels
RIM_SAMPLES, HOLE_SAMPLES = 800, 200
LEAST_PARTS, PART_PIXELS = 12, 14
WHOLE_MATCHES, PART_MATCHES = 10, 6
APART = 2  # pixels between chosen shifts
UNSEEN = 800.0  # the difference of one more rim pixel, so that a few lucky ones do not win
SEEN_POWER, OPEN_POWER = 0.3, 0.1  # how much it costs to land on unknown pixels, and on forbidden ones
NEARNESS = 0.2  # how much dearer the furthest shift is than the nearest
WHOLE_SHARE = 0.05  # of the whole rim's mismatch, in a part's
SHARPNESS = 3.0  # how strongly the best-fitting shifts dominate what is expected
# Stitches are cheapest in smooth areas, so a fill drifts there unless its texture is held to account.
EXPECTED_WEIGHT, TEXTURE_WEIGHT = 0.25, 8.0
TEXTURE_GAIN = 1.3  # smooth areas also match the rim best. More scores better, but draws clutter in


class Candidates(NamedTuple):
    labels: list[Shift]
    expected: Array  # (h, w, 8): the labels' mean features, by how well each fits nearby; and weights


def candidates(level: Level, picture: Array, seen: Mask, hole: Mask, gradient_weight: float) -> Candidates:
    """For the `hole` of a canvas whose `seen` pixels have the features `picture`."""
    rim = _some(np.argwhere(ndimage.maximum_filter(hole, 2 * RIM + 1) & seen), RIM_SAMPLES)
    inside = _some(np.argwhere(hole), HOLE_SAMPLES)
    if len(rim) == 0:
        return Candidates([], np.zeros((*hole.shape, 8), np.float32))
    seeds = _spread(rim, max(LEAST_PARTS, len(rim) // PART_PIXELS))
    samples = np.vstack([rim, inside])
    parts = ((samples[:, None] - seeds) ** 2).sum(axis=2).argmin(axis=1)
    wanted = np.vstack([picture[tuple(rim.T)], np.zeros((len(inside), 4))]).astype(np.float32)

    centre = (samples.min(axis=0) + samples.max(axis=0)) // 2
    planes = np.ascontiguousarray(np.moveaxis(np.dstack([level.features, level.state]), 2, 0))
    sums, known, open_ = _compare(
        planes, samples - centre, wanted, parts, len(rim), np.float32(gradient_weight)
    )
    counts = [
        np.bincount(some, minlength=len(seeds)).astype(np.float32)[:, None, None]
        for some in np.split(parts, [len(rim)])
    ]
    rows, columns = np.ogrid[: sums.shape[1], : sums.shape[2]]
    distance = np.hypot(rows - centre[0], columns - centre[1]).astype(np.float32)
    far = 1 + NEARNESS * distance / max(1, distance.max())
    whole = _mismatch(*(one.sum(axis=0) for one in (sums, known, open_, *counts))) * far
    costs = [
        _mismatch(*one) * far + WHOLE_SHARE * whole for one in zip(sums, known, open_, *counts, strict=True)
    ]

    ranked = [_best(one.copy(), PART_MATCHES) for one in costs]
    places = _best(whole, WHOLE_MATCHES) + [place for rank in zip(*ranked, strict=True) for place in rank]
    at = np.array(list(dict.fromkeys(places)))
    labels, fits = at - centre, np.array([one[at[:, 0], at[:, 1]] for one in costs])
    weights = (fits.min(axis=1, keepdims=True) / fits) ** SHARPNESS
    expected = np.zeros((*hole.shape, 8), np.float32)
    expected[..., :4] = _means(level.features, level.state, hole, labels, seeds, weights)
    expected[..., 3] *= TEXTURE_GAIN
    expected[hole, 4:] = 3 * [EXPECTED_WEIGHT] + [TEXTURE_WEIGHT]
    return Candidates([(row, column) for row, column in labels.tolist()], expected)


def _some(pixels: Array, most: int) -> Array:
    return pixels if len(pixels) <= most else pixels[np.random.default_rng(0).permutation(len(pixels))[:most]]


def _spread(pixels: Array, count: int) -> Array:
    """Up to `count` of `pixels`, each as far as can be from those before."""
    chosen, gaps = [0], ((pixels - pixels[0]) ** 2).sum(axis=1)
    while len(chosen) < count and gaps.any():
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, ((pixels - pixels[chosen[-1]]) ** 2).sum(axis=1))
    return pixels[chosen]


def _best(costs: Array, count: int) -> list[tuple[int, int]]:
    """The cheapest places that are not next to each other. `costs` is used up."""
    places = []
    for _ in range(count):
        y, x = divmod(int(costs.argmin()), costs.shape[1])
        places.append((y, x))
        costs[max(y - APART, 0) : y + APART + 1, max(x - APART, 0) : x + APART + 1] = np.inf
    return places


def _mismatch(sums: Array, known: Array, open_: Array, rim_count: Array, hole_count: Array) -> Array:
    """The mean difference along the rim, raised where the rim is unknown or the hole blocked."""
    seen, usable = (known + 0.5) / (rim_count + 0.5), (open_ + 0.01) / (hole_count + 0.01)
    return (sums + UNSEEN) / (known + 1) / (seen**SEEN_POWER * usable**OPEN_POWER)


@kernel
def _compare(
    planes: Array, offsets: Array, wanted: Array, parts: Array, rim_count: int, beta: float
) -> Array:
    """(3, parts, H, W), with the samples' centre at each pixel: the rim's summed difference, how much
    of the rim lands on known pixels, and how much of the hole on pixels that may be copied.
    """
    height, width = planes.shape[1:]
    found = np.zeros((3, parts.max() + 1, height, width), np.float32)
    for y in range(height):
        for n in range(len(offsets)):
            row, step = y + offsets[n, 0], offsets[n, 1]
            first, stop = max(-step, 0), min(width - step, width)
            if not (0 <= row < height and first < stop):
                continue
            state = planes[4, row, first + step :]
            if n >= rim_count:
                open_ = found[2, parts[n], y, first:stop]
                for x in range(len(open_)):
                    open_[x] += np.float32(state[x] == COPYABLE)
                continue
            sums, known = found[0, parts[n], y, first:stop], found[1, parts[n], y, first:stop]
            red, green = planes[0, row, first + step :], planes[1, row, first + step :]
            blue, slope = planes[2, row, first + step :], planes[3, row, first + step :]
            r, g, b, s = wanted[n, 0], wanted[n, 1], wanted[n, 2], wanted[n, 3]
            weight = beta * np.float32(np.int32(s) & ONE_SIDED == 0)
            for x in range(len(sums)):
                dr, dg, db, ds = red[x] - r, green[x] - g, blue[x] - b, slope[x] - s
                counts = np.float32(state[x] != UNKNOWN)
                sums[x] += counts * (
                    dr * dr
                    + dg * dg
                    + db * db
                    + (weight if slope[x] & ONE_SIDED == 0 else np.float32(0)) * ds * ds
                )
                known[x] += counts
    return found


@kernel
def _means(features: Array, state: Array, hole: Array, labels: Array, seeds: Array, fits: Array) -> Array:
    """(h, w, 4): the weighted mean of the features that the labels offer each hole pixel."""
    expected = np.zeros((*hole.shape, 4))
    weights = np.empty(len(labels))
    for y, x in zip(*np.nonzero(hole)):  # noqa: B905 (numba has no strict zip)
        weights[:] = 0
        for part in range(len(seeds)):
            nearness = 1 / (1 + (seeds[part, 0] - y) ** 2 + (seeds[part, 1] - x) ** 2) ** 2
            for n in range(len(labels)):
                weights[n] += nearness * fits[part, n]
        total, mean = 0.0, expected[y, x]
        for n in range(len(labels)):
            row, column = y + labels[n, 0], x + labels[n, 1]
            if 0 <= row < len(state) and 0 <= column < state.shape[1] and state[row, column] == COPYABLE:
                total += weights[n]
                for c in range(4):
                    mean[c] += weights[n] * features[row, column, c]
        if total > 0:
            mean /= total
    return expected
