"""Accumulated energy (ACESC; Luo, Zhang, Zhang and Yuan 2012, §4.3): seams remember earlier ones.

When shrinking, a guide pixel is a *group*: itself and the removed pixels to its right, held as their
highest value, their lowest value and their number. When enlarging, it is what its next copy costs.
"""

import math

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Scalar
from ...numerics.kernels import inline
from ...perception.classical.gradient import e1
from .guide import LANE_BITS, LANE_MASK, LANE_PEAK

SHARP_SHARE = 0.2  # β in Eq. 6: the share of the image in its mix with a blurred copy
BLUR_SIGMA = 3.0  # pixels
MAX_BLUR_RADIUS = 9  # pixels; the Gaussian is negligible beyond three sigmas
IMAGE_TO_FILTER_AREA = 2000  # the paper's rule for the size of the blur's filter

ONE_PIXEL = 1 << 2 * LANE_BITS  # a count of 1 in a group's third lane
LARGEST_GROUP = 2047  # pixels; the most that fit in an int32 above the other two lanes
# A bright pixel to the left of each row, whose group takes the pixels that are removed at that end.
LEFT_PAD = LANE_PEAK | LANE_PEAK << LANE_BITS | ONE_PIXEL

LEAST_COPY_COST = 8  # two 8-bit levels, because doubling would never raise a cost of 0
MOST_DOUBLED = 2**29  # the cost at which doubling stops, so that it cannot overflow


def groups(values: Array) -> Array:
    """(H, W) int32: each pixel of `values` (H, W, C) as a group of one, with the pixel value of Eq. 6."""
    grey = sum(np.moveaxis(values, 2, 0)) / np.float32(values.shape[2])  # far quicker than `mean`
    filter_side = math.sqrt(grey.size / IMAGE_TO_FILTER_AREA)
    radius = min(max(1, round(filter_side / 2)), MAX_BLUR_RADIUS)
    blurred = ndimage.gaussian_filter(grey, BLUR_SIGMA, radius=radius)
    mixed = SHARP_SHARE * grey + (1 - SHARP_SHARE) * blurred
    gain = LANE_PEAK / (mixed.max() or 1)
    value = np.rint(mixed * gain).astype(np.int32)
    return value | value << LANE_BITS | ONE_PIXEL


def copy_costs(values: Array) -> Array:
    """(H, W) int32: the cost of each pixel's first copy, which is its gradient (§4.3.2)."""
    return (LEAST_COPY_COST + LANE_PEAK * e1(values)).astype(np.int32)


@inline
def _unpacked(group: int) -> tuple[Scalar, Scalar, Scalar]:
    """A group's highest value, its lowest value and its number of pixels."""
    high = np.int32(group & LANE_MASK)
    low = np.int32(group >> LANE_BITS & LANE_MASK)
    size = np.int32(group >> 2 * LANE_BITS)
    return high, low, size


@inline
def merged(left: int, right: int) -> Scalar:
    """The group that two neighbouring groups become when the right one's pixel is removed."""
    left_high, left_low, left_size = _unpacked(left)
    right_high, right_low, right_size = _unpacked(right)
    high = max(left_high, right_high)
    low = min(left_low, right_low)
    size = min(np.int32(left_size + right_size), np.int32(LARGEST_GROUP))
    return np.int32(high | low << LANE_BITS | size << 2 * LANE_BITS)


@inline
def group_cost(group: int) -> Scalar:
    """A group's term of the seam warping distance (Eq. 7): its range of values times its size."""
    high, low, size = _unpacked(group)
    return np.int32(np.int32(high - low) * size)
