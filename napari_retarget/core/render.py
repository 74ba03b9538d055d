"""The renderer: whole pixels are copied, and everything else goes through one adaptive filter."""

import math

import numpy as np

from .geometry import gradient
from .kernels import bare_kernel, frozen, inline, kernel, over_rows
from .progress import Progress
from .types import Array

TAPS_PER_REPORT = 100_000_000  # about a tenth of a second
SAME_SIZE = 1.01  # a footprint below this many pixels is float32 rounding, not shrinking


def gather(pixels: Array, index: Array) -> Array:
    """Copy from `pixels` (H, W, C) by flat `index` (h, w)."""
    words = frozen(pixels).reshape(-1, pixels.shape[2]).view(np.uint8)
    if words.shape[1] % 4 == 0:
        words = words.view(np.uint32)
    output = np.empty((*index.shape, words.shape[1]), words.dtype)
    over_rows(_gather, range(len(index)), index.shape[1] // 4, words, frozen(index), output)
    return output.view(pixels.dtype)


@inline
def _gather_row(words: Array, index: Array, output: Array, count: int) -> None:
    for column in range(len(index)):
        pixel = np.uint32(index[column])
        for word in range(count):
            output[column, word] = words[pixel, word]


@bare_kernel
def _gather(first: int, stop: int, words: Array, index: Array, output: Array) -> None:
    count = words.shape[1]
    for row in range(first, stop):
        if count == 1:  # constant counts unroll, which is three times as fast
            _gather_row(words, index[row], output[row], 1)
        elif count == 3:
            _gather_row(words, index[row], output[row], 3)
        else:
            _gather_row(words, index[row], output[row], count)


def resample(pixels: Array, grid: Array, smooth: bool, alpha: bool, progress: Progress) -> Array:
    """Sample `pixels` (H, W, C) at the source coordinates in `grid` (h, w, 2).

    A smooth grid gets a Catmull-Rom filter that widens wherever the grid shrinks the image. Any
    other gets bilinear interpolation. A result never leaves the range of the pixels that made it.
    NaN and infinity stay where they are, and with `alpha` the last channel weighs the others.
    """
    source = frozen(pixels.astype(_working_dtype(pixels.dtype), copy=False))
    height, width = grid.shape[:2]
    output = np.empty((height, width, source.shape[2]), source.dtype)
    row_pixels = max(width, source.shape[0] * source.shape[1] // height) * source.shape[2]
    band = max(2, TAPS_PER_REPORT // (16 * row_pixels))
    for row in range(0, height, band):
        progress(row / height, "Rendering")
        rows = range(row, min(row + band, height))
        whole = source.dtype.kind != "f"
        over_rows(_resample, rows, 4 * row_pixels, source, frozen(grid), smooth, alpha, whole, output)
    return output.astype(pixels.dtype, copy=False)


def _working_dtype(dtype: np.dtype) -> np.dtype:
    """The nearest dtype that numba can compute in."""
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return np.dtype(np.uint8) if dtype.kind == "b" else dtype.newbyteorder("=")


@inline
def _catmull_rom(distance: float) -> float:
    if distance < 1:
        return (1.5 * distance - 2.5) * distance * distance + 1
    return ((2.5 - 0.5 * distance) * distance - 4) * distance + 2


@inline
def _taps(centre: float, footprint: float, smooth: bool, size: int, weights: Array) -> tuple[int, int]:
    """Fill `weights` for one axis. Returns the first pixel and the number of pixels."""
    centre = min(max(centre, -0.5), size - 0.5)
    if footprint < SAME_SIZE:
        footprint = 1.0
        if centre == math.floor(centre):
            weights[0] = 1
            return int(centre), 1
    radius = 2 * footprint if smooth else 1.0
    first = max(math.floor(centre - radius) + 1, 0)
    count = min(math.ceil(centre + radius), size) - first
    step = 1 / footprint
    for tap in range(count):
        distance = abs(first + tap - centre) * step
        weights[tap] = _catmull_rom(distance) if smooth else 1 - distance
    return first, count


@kernel
def _resample(
    first: int, stop: int, source: Array, grid: Array, smooth: bool, alpha: bool, whole: bool, output: Array
) -> None:
    height, width, channels = source.shape
    row_weights, column_weights = np.empty(height), np.empty(width)
    for row in range(first, stop):
        for column in range(grid.shape[1]):
            y, x = grid[row, column, 0], grid[row, column, 1]
            tall = wide = 1.0
            if smooth:
                a, b = gradient(grid, row, column, 0, height)
                c, d = gradient(grid, row, column, 1, width)
                tall, wide = math.sqrt(a * a + b * b), math.sqrt(c * c + d * d)
            top, rows = _taps(y, tall, smooth, height, row_weights)
            left, columns = _taps(x, wide, smooth, width, column_weights)
            near_row, near_column = min(max(round(y), 0), height - 1), min(max(round(x), 0), width - 1)
            for channel in range(channels):
                value = source[near_row, near_column, channel]
                if rows * columns > 1 and math.isfinite(value):
                    value = _filtered(
                        source[top : top + rows, left : left + columns],
                        channel,
                        row_weights,
                        column_weights,
                        alpha and channel < channels - 1,
                        whole,
                        value,
                    )
                output[row, column, channel] = value


@inline
def _filtered(
    window: Array,
    channel: int,
    row_weights: Array,
    column_weights: Array,
    by_opacity: bool,
    whole: bool,
    nearest: float,
) -> float:
    """The weighted mean of one channel of `window`, held within the range of what it averages."""
    total = weights = 0.0
    low = high = nearest
    seen = False
    for i in range(window.shape[0]):
        for j in range(window.shape[1]):
            value = window[i, j, channel]
            opacity = np.float64(window[i, j, -1]) if by_opacity else 1.0
            if math.isfinite(value) and 0 < opacity < math.inf:
                weight = row_weights[i] * column_weights[j] * opacity
                total += weight * value
                weights += weight
                low, high = (min(low, value), max(high, value)) if seen else (value, value)
                seen = True
    if weights <= 0:
        return min(max(nearest, low), high)
    mean = np.rint(total / weights) if whole else total / weights
    return low if mean <= low else high if mean >= high else window.dtype.type(mean)
