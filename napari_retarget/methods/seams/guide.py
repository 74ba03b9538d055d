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
LANE_PEAK = 4 * 255
MAX_DISTANCE = 3 * LANE_PEAK


def make_guide(image: Array, alpha: bool) -> Array:
    """(H, W) int32."""
    if image.dtype == np.uint8 and image.size <= 3 * len(image) * image.shape[1] and not alpha:
        pixels, gain = image, LANE_PEAK / 255
    else:
        pixels, gain = levels(image, alpha, max_channels=3), LANE_PEAK
    guide: Array = np.empty(pixels.shape[:2], np.int32)
    rows = frozen(pixels).reshape(len(pixels), -1)
    over_rows(_pack, range(len(guide)), guide.shape[1] // 4, rows, np.float32(gain), guide)
    return guide


def average(p: Array, q: Array) -> Array:
    """The lane-by-lane mean of guide pixels."""
    lowest_bits = 1 | 1 << LANE_BITS | 1 << 2 * LANE_BITS
    return (p & q) + (((p ^ q) & ~lowest_bits) >> 1)


@inline
def _lane(value: float, gain: float, rounding: float) -> Scalar:
    return np.int32(np.float32(value) * gain + np.float32(rounding))


@bare_kernel
def _pack(first: int, stop: int, rows: Array, gain: float, guide: Array) -> None:
    width = guide.shape[1]
    channels = rows.shape[1] // width
    for row in range(first, stop):
        values, packed = rows[row], guide[row]
        if channels == 3:
            for j in range(width):
                a, b, c = values[3 * j], values[3 * j + 1], values[3 * j + 2]
                packed[j] = _join(_lane(a, gain, 0.5), _lane(b, gain, 0.5), _lane(c, gain, 0.5))
        elif channels == 2:
            for j in range(width):
                packed[j] = _join(_lane(values[2 * j], gain, 0.5), _lane(values[2 * j + 1], gain, 0.5), 0)
        else:
            for j in range(width):  # staggered rounding gives grey three times the levels of one lane
                a = values[j]
                packed[j] = _join(_lane(a, gain, 1 / 6), _lane(a, gain, 3 / 6), _lane(a, gain, 5 / 6))


@inline
def _join(a: int, b: int, c: int) -> int:
    return a | b << LANE_BITS | c << 2 * LANE_BITS


@inline
def _gap(p: int, q: int, shift: int) -> Scalar:
    # numba widens integers to 64 bits; the casts keep sixteen pixels in a vector instead of eight.
    gap = np.int32(np.int32(p >> shift & LANE_MASK) - np.int32(q >> shift & LANE_MASK))
    return max(gap, np.int32(-gap))


@inline
def distance(p: int, q: int) -> Scalar:
    """How unlike two guide pixels are, from 0 to `MAX_DISTANCE`."""
    return np.int32(_gap(p, q, 0) + _gap(p, q, LANE_BITS) + _gap(p, q, 2 * LANE_BITS))
