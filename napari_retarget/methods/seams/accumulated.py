"""Accumulated energy (ACESC; Luo, Zhang, Zhang and Yuan 2012, §4.3): seams remember earlier ones.

When shrinking, a guide pixel is a *group*: itself and the removed pixels to its right, held as their
highest value, their lowest value and their number. When enlarging, it is what its next copy costs.
"""

import math

import numpy as np
from scipy import ndimage

from ...core.types import Array, Scalar
from ...numerics.kernels import inline
from ...perception.classical.gradient import e1
from .guide import LANE_BITS, LANE_MASK, LANE_PEAK

SHARP_SHARE, BLUR_SIGMA = 0.2, 3.0  # Eq. 6
ONE_PIXEL = 1 << 2 * LANE_BITS
LARGEST_GROUP = 2047
LEFT_PAD = (
    LANE_PEAK | LANE_PEAK << LANE_BITS | ONE_PIXEL
)  # the group that takes pixels removed at the left end
LEAST_SLOPE = 8  # two 8-bit levels. Doubling would never raise a cost of 0
MOST_DOUBLED = 2**29


def groups(values: Array) -> Array:
    """(H, W) int32: every pixel of `levels` as a group of one."""
    grey = values.mean(axis=2)
    radius = max(1, round(math.sqrt(grey.size / 2000) / 2))
    mixed = SHARP_SHARE * grey + (1 - SHARP_SHARE) * ndimage.gaussian_filter(
        grey, BLUR_SIGMA, radius=min(radius, 9)
    )
    value = np.rint(mixed * (LANE_PEAK / (mixed.max() or 1))).astype(np.int32)
    return value | value << LANE_BITS | ONE_PIXEL


def slopes(values: Array) -> Array:
    """(H, W) int32: the cost of each pixel's first copy."""
    return (LEAST_SLOPE + LANE_PEAK * e1(values)).astype(np.int32)


@inline
def _parts(group: int) -> tuple[Scalar, Scalar, Scalar]:
    return (
        np.int32(group & LANE_MASK),
        np.int32(group >> LANE_BITS & LANE_MASK),
        np.int32(group >> 2 * LANE_BITS),
    )


@inline
def merged(left: int, right: int) -> Scalar:
    (high, low, size), (its_high, its_low, its_size) = _parts(left), _parts(right)
    size = min(np.int32(size + its_size), np.int32(LARGEST_GROUP))
    return np.int32(max(high, its_high) | min(low, its_low) << LANE_BITS | size << 2 * LANE_BITS)


@inline
def group_cost(group: int) -> Scalar:
    """Its term of the seam warping distance (Eq. 7)."""
    high, low, size = _parts(group)
    return np.int32(np.int32(high - low) * size)
