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
    pixels = np.atleast_3d(image)
    if pixels.dtype == np.uint8 and pixels.shape[2] == 3 and not alpha:
        guide: Array = np.empty(pixels.shape[:2], np.int32)
        over_rows(_pack, range(guide.size), 1 / 4, frozen(pixels).ravel(), guide.ravel())
        return guide
    if pixels.dtype == np.uint8 and pixels.shape[2] < 3 and not alpha:
        values = pixels * np.float32(LANE_PEAK / 255)
    else:
        values = levels(image, alpha, max_channels=3) * np.float32(LANE_PEAK)
    if values.shape[2] == 1:  # staggered rounding gives grey three times the levels of one lane
        lanes = [values[..., 0] + np.float32(rounding) for rounding in (1 / 6, 3 / 6, 5 / 6)]
    else:
        lanes = [plane + np.float32(0.5) for plane in np.moveaxis(values, 2, 0)]
    guide = np.zeros(pixels.shape[:2], np.int32)
    for number, lane in enumerate(lanes):
        guide |= lane.astype(np.int32) << number * LANE_BITS
    return guide


def average(p: Array, q: Array) -> Array:
    """The lane-by-lane mean of guide pixels."""
    # p + q is 2 (p & q) + (p ^ q). Each lane's lowest bit is dropped, or halving would move it a lane down.
    lowest_bits = 1 | 1 << LANE_BITS | 1 << 2 * LANE_BITS
    return (p & q) + (((p ^ q) & ~lowest_bits) >> 1)


@bare_kernel
def _pack(first: int, stop: int, rgb: Array, guide: Array) -> None:
    """The commonest case, 8-bit colour, in one pass. Both arrays are flat."""
    for pixel in range(np.uintp(first), np.uintp(stop)):
        start = pixel * np.uintp(3)
        red, green, blue = rgb[start], rgb[start + np.uintp(1)], rgb[start + np.uintp(2)]
        lanes = np.int32(red) | np.int32(green) << LANE_BITS | np.int32(blue) << 2 * LANE_BITS
        guide[pixel] = lanes * (LANE_PEAK // 255)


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
