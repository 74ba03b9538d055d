"""The guide: an image as one int32 a pixel, which is all that the search for seams reads.

A pixel is three 10-bit lanes, and the distance between two is the sum of the lanes' differences.
So an edge between colours of equal brightness counts, and 8-bit grey and RGB are held exactly.
"""

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.kernels import bare_kernel, frozen, inline, over_rows
from ...numerics.levels import levels

LANE_BITS = 10
LANE_MASK = 2**LANE_BITS - 1
LANE_PEAK = 4 * 255  # a lane's value at full brightness
MAX_DISTANCE = 3 * LANE_PEAK  # from black to white


def make_guide(image: Array, alpha: bool) -> Array:
    """The (H, W) int32 guide of an image. More than three channels are reduced to three."""
    channels = 1 if image.ndim == 2 else image.shape[2]
    if image.dtype == np.uint8 and channels <= 3 and not alpha:
        pixels = image
        gain = LANE_PEAK / 255
    else:
        pixels = levels(image, alpha, max_channels=3)
        gain = LANE_PEAK
    guide: Array = np.empty(pixels.shape[:2], np.int32)
    rows = frozen(pixels).reshape(len(pixels), -1)
    over_rows(_pack, range(len(guide)), guide.shape[1] // 4, rows, np.float32(gain), guide)
    return guide


def average(p: Array, q: Array) -> Array:
    """The lane-by-lane mean of guide pixels."""
    # p + q is 2 (p & q) + (p ^ q). Each lane's lowest bit is dropped, or halving would move it a lane down.
    lowest_bits = 1 | 1 << LANE_BITS | 1 << 2 * LANE_BITS
    return (p & q) + (((p ^ q) & ~lowest_bits) >> 1)


@inline
def _lane(value: float, gain: float, rounding: float) -> Scalar:
    return np.int32(np.float32(value) * gain + np.float32(rounding))


@bare_kernel
def _pack(first: int, stop: int, rows: Array, gain: float, guide: Array) -> None:
    """Fill rows `first` to `stop` of `guide` from `rows`, in which the channels are interleaved."""
    width = guide.shape[1]
    channels = rows.shape[1] // width
    for row in range(first, stop):
        values = rows[row]
        packed = guide[row]
        if channels == 3:
            for column in range(width):
                red = _lane(values[3 * column], gain, 0.5)
                green = _lane(values[3 * column + 1], gain, 0.5)
                blue = _lane(values[3 * column + 2], gain, 0.5)
                packed[column] = _join(red, green, blue)
        elif channels == 2:
            for column in range(width):
                red = _lane(values[2 * column], gain, 0.5)
                green = _lane(values[2 * column + 1], gain, 0.5)
                packed[column] = _join(red, green, 0)
        else:
            for column in range(width):  # staggered rounding gives grey three times the levels of one lane
                grey = values[column]
                red = _lane(grey, gain, 1 / 6)
                green = _lane(grey, gain, 3 / 6)
                blue = _lane(grey, gain, 5 / 6)
                packed[column] = _join(red, green, blue)


@inline
def _join(red: int, green: int, blue: int) -> int:
    return red | green << LANE_BITS | blue << 2 * LANE_BITS


@inline
def _lane_distance(p: int, q: int, shift: int) -> Scalar:
    # numba widens integers to 64 bits; the casts keep sixteen pixels in a vector instead of eight.
    difference = np.int32(np.int32(p >> shift & LANE_MASK) - np.int32(q >> shift & LANE_MASK))
    return max(difference, np.int32(-difference))


@inline
def distance(p: int, q: int) -> Scalar:
    """How unlike two guide pixels are, from 0 to `MAX_DISTANCE`."""
    return np.int32(
        _lane_distance(p, q, 0) + _lane_distance(p, q, LANE_BITS) + _lane_distance(p, q, 2 * LANE_BITS)
    )
