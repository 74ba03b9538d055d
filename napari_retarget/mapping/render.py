"""The renderer: it copies whole pixels, averages pairs, or filters a warp."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..core.progress import Progress
from ..core.types import Array, Scalar
from ..numerics.intrinsics import copy
from ..numerics.kernels import bare_kernel, computable, frozen, inline, over_rows
from .geometry import gradient
from .straight import is_straight, line_filters, resample_straight
from .taps import held, taps_at

# An image, a corner, and weights from there.
Footprint: TypeAlias = tuple[Array, Scalar, Scalar, Array, Array]

TAPS_PER_REPORT = 100_000_000  # about a tenth of a second


def gather(pixels: Array, index: Array) -> Array:
    """Copy from `pixels` (H, W, C) by flat `index` (h, w). They are moved as bytes, whatever their dtype."""
    output = np.empty((*index.shape, pixels.shape[2]), pixels.dtype)
    source_bytes = frozen(pixels).reshape(-1).view(np.uint8)
    output_bytes = output.reshape(-1).view(np.uint8)
    size = pixels.shape[2] * pixels.itemsize
    over_rows(_gather, range(index.size), 1 / 4, source_bytes, frozen(index).reshape(-1), size, output_bytes)
    return output


@bare_kernel
def _gather(first: int, stop: int, source: Array, index: Array, size: int, output: Array) -> None:
    if size == 1:  # a constant size is three times as fast
        _copy_pixels(first, stop, source, index, 1, output)
    elif size == 2:
        _copy_pixels(first, stop, source, index, 2, output)
    elif size == 3:
        _copy_pixels(first, stop, source, index, 3, output)
    elif size == 4:
        _copy_pixels(first, stop, source, index, 4, output)
    else:
        _copy_pixels(first, stop, source, index, size, output)


@inline
def _copy_pixels(first: int, stop: int, source: Array, index: Array, size: int, output: Array) -> None:
    for pixel in range(first, stop):
        copy(output, pixel * size, source, index[np.uintp(pixel)] * size, size)


def average(pixels: Array, grid: Array, alpha: bool) -> Array:
    """The mean of the two pixels that each of `grid` (h, w, 2) lies between, or the one that it lies on."""
    source = frozen(computable(pixels))
    output = np.empty((*grid.shape[:2], source.shape[2]), source.dtype)
    arguments: tuple[Any, ...] = source.reshape(-1), source.shape[1], frozen(grid)
    whole = pixels.dtype.kind != "f"
    if whole and pixels.itemsize <= 2 and not alpha:
        row_kernel = _average_small_integers
    else:
        row_kernel, arguments = _average, (*arguments, alpha, whole)
    over_rows(row_kernel, range(len(grid)), grid.shape[1], *arguments, output)
    return output.astype(pixels.dtype, copy=False)


@inline
def _pair(grid: Array, row: int, column: int, width: int, channels: int) -> tuple[Scalar, Scalar]:
    """Where, in the flat source, the two pixels start that a point of `grid` lies between."""
    y, x = grid[row, column, 0], grid[row, column, 1]
    one = np.int32(y) * width + np.int32(x)
    other = np.int32(np.ceil(y)) * width + np.int32(np.ceil(x))
    return np.uintp(one * channels), np.uintp(other * channels)


@bare_kernel
def _average_small_integers(
    first: int, stop: int, values: Array, width: int, grid: Array, output: Array
) -> None:
    """The commonest case needs no care, and is over twice as fast. Halves are rounded up."""
    for row in range(first, stop):
        for column in range(grid.shape[1]):
            one, other = _pair(grid, row, column, width, output.shape[2])
            for channel in range(np.uintp(output.shape[2])):
                a, b = np.int32(values[one + channel]), np.int32(values[other + channel])
                output[row, column, channel] = (a + b + 1) >> 1


@bare_kernel
def _average(
    first: int, stop: int, values: Array, width: int, grid: Array, alpha: bool, whole: bool, output: Array
) -> None:
    last = np.uintp(output.shape[2] - 1)
    for row in range(first, stop):
        for column in range(grid.shape[1]):
            one, other = _pair(grid, row, column, width, output.shape[2])
            share = 0.5
            if alpha:
                opacity = np.float64(values[one + last]) + np.float64(values[other + last])
                share = values[other + last] / opacity if 0 < opacity < math.inf else 0.5
            for channel in range(np.uintp(output.shape[2])):
                a, b = values[one + channel], values[other + channel]
                if one != other and math.isfinite(a) and math.isfinite(b):
                    part = 0.5 if channel == last else share
                    a = held((1 - part) * a + part * b, min(a, b), max(a, b), whole, values)
                output[row, column, channel] = a


def sketch(pixels: Array, grid: Array) -> Array:
    """Like `resample`, but from the nearest pixels: rough, and ten times as fast. It is for previews."""
    height, width = pixels.shape[:2]
    rows = (grid[..., 0] + np.float32(0.5)).astype(np.int32).clip(0, height - 1)
    columns = (grid[..., 1] + np.float32(0.5)).astype(np.int32).clip(0, width - 1)
    return gather(np.atleast_3d(pixels), rows * width + columns).reshape(grid.shape[:2] + pixels.shape[2:])


def resample(pixels: Array, grid: Array, alpha: bool, progress: Progress) -> Array:
    """Sample `pixels` (H, W, C) at the source coordinates in `grid` (h, w, 2).

    The filter is Catmull-Rom, widened wherever the grid shrinks the image. A result never leaves
    the range of the pixels that made it. NaN and infinity stay where they are, and with `alpha`
    the last channel weighs the others.
    """
    source = frozen(computable(pixels))
    height, width = grid.shape[:2]
    output = np.empty((height, width, source.shape[2]), source.dtype)
    row_pixels = max(width, source.shape[0] * source.shape[1] // height) * source.shape[2]
    band = max(2, TAPS_PER_REPORT // (16 * row_pixels))
    whole = pixels.dtype.kind != "f"
    grid = frozen(grid)
    row_kernel: Callable[..., None]
    arguments: tuple[Any, ...]
    if whole and pixels.itemsize <= 4 and not alpha and is_straight(grid):  # float64 holds those exactly
        filters = *line_filters(grid, 0, source.shape[0]), *line_filters(grid, 1, source.shape[1])
        row_kernel, arguments = resample_straight, (source, *filters)
    else:
        row_kernel, arguments = _resample, (source, grid, alpha, whole)
    for row in range(0, height, band):
        progress(row / height, "Rendering")
        over_rows(row_kernel, range(row, min(row + band, height)), 4 * row_pixels, *arguments, output)
    return output.astype(pixels.dtype, copy=False)


def _resample(
    first: int, stop: int, source: Array, grid: Array, alpha: bool, whole: bool, output: Array
) -> None:
    down, across = np.empty(source.shape[0]), np.empty(source.shape[1])
    _resample_rows(first, stop, source, grid, alpha, whole, output, down, across)


@bare_kernel
def _resample_rows(
    first: int,
    stop: int,
    source: Array,
    grid: Array,
    alpha: bool,
    whole: bool,
    output: Array,
    down: Array,
    across: Array,
) -> None:
    """`down` and `across` are room for the filter's weights."""
    height, width, channels = source.shape
    for row in range(first, stop):
        for column in range(grid.shape[1]):
            y, x = grid[row, column, 0], grid[row, column, 1]
            a, b = gradient(grid, row, column, 0, height)
            c, d = gradient(grid, row, column, 1, width)
            top, rows = taps_at(y, math.sqrt(a * a + b * b), height, down)
            left, columns = taps_at(x, math.sqrt(c * c + d * d), width, across)
            window = source, np.uintp(top), np.uintp(left), down[:rows], across[:columns]
            if channels == 3 and whole and not alpha:
                _filter_colour(window, output[row, column])
                continue
            nearest = source[min(max(round(y), 0), height - 1), min(max(round(x), 0), width - 1)]
            for channel in range(channels):
                value = nearest[channel]
                if math.isfinite(value):
                    value = _filtered(window, channel, alpha and channel < channels - 1, whole, value)
                output[row, column, channel] = value


@inline
def _filtered(window: Footprint, channel: int, by_opacity: bool, whole: bool, nearest: Scalar) -> Scalar:
    """The weighted mean of one channel, held within the range of what it averages."""
    source, top, left, down, across = window
    total = weights = 0.0
    low = high = nearest
    seen = False
    for i in range(np.uintp(len(down))):
        for j in range(np.uintp(len(across))):
            value = source[top + i, left + j, channel]
            opacity = np.float64(source[top + i, left + j, -1]) if by_opacity else 1.0
            if math.isfinite(value) and 0 < opacity < math.inf:
                weight = down[i] * across[j] * opacity
                total += weight * value
                weights += weight
                low, high = (min(low, value), max(high, value)) if seen else (value, value)
                seen = True
    return held(total / weights, low, high, whole, source) if weights > 0 else min(max(nearest, low), high)


@inline
def _filter_colour(window: Footprint, pixel: Array) -> None:
    """`_filtered` for three channels of integers at once: the common case, at twice the speed."""
    source, top, left, down, across = window
    red = green = blue = weights = 0.0
    low_r, low_g, low_b = high_r, high_g, high_b = (
        source[top, left, 0],
        source[top, left, 1],
        source[top, left, 2],
    )
    for i in range(np.uintp(len(down))):
        for j in range(np.uintp(len(across))):
            r, g, b = source[top + i, left + j, 0], source[top + i, left + j, 1], source[top + i, left + j, 2]
            weight = down[i] * across[j]
            red, green, blue, weights = (
                red + weight * r,
                green + weight * g,
                blue + weight * b,
                weights + weight,
            )
            low_r, low_g, low_b = min(low_r, r), min(low_g, g), min(low_b, b)
            high_r, high_g, high_b = max(high_r, r), max(high_g, g), max(high_b, b)
    pixel[0] = held(red / weights, low_r, high_r, True, source)
    pixel[1] = held(green / weights, low_g, high_g, True, source)
    pixel[2] = held(blue / weights, low_b, high_b, True, source)
