"""What a seam pays for a pixel, and for the step that reaches it.

Arrays are flat, and a pixel is named by its position in them: `here` for the pixel, `behind` and
`ahead` for the same column in the rows that the search comes from and goes to.
"""

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.kernels import inline, kernel
from .accumulated import MOST_DOUBLED, group_cost, merged
from .guide import LANE_PEAK, MAX_DISTANCE, distance

FORWARD, GRADIENT_L1, GRADIENT_L2, WEIGHT_ALONE, MERGING, DOUBLING = range(6)


def highest_cost(energy: int, connectivity: int, width: int) -> int:
    """A bound on what one row adds to a seam."""
    if energy in (MERGING, DOUBLING):
        return MOST_DOUBLED if energy == DOUBLING else LANE_PEAK * (width + 1)
    return MAX_DISTANCE * max(4, 1 + connectivity)


@inline
def at(array: Array, position: int) -> int:
    """`array[position]` without the test for a negative index, which would stop vectorisation."""
    return array[np.uintp(position)]


@inline
def pixel_cost(energy: int, guide: Array, here: int, behind: int, ahead: int) -> Scalar:
    if energy == WEIGHT_ALONE:
        return np.int32(0)
    if energy == DOUBLING:
        return at(guide, here)
    left, right = at(guide, here - 1), at(guide, here + 1)
    if energy == MERGING:
        pixel = at(guide, here)
        return np.int32(group_cost(merged(left, pixel)) - group_cost(left) - group_cost(pixel))
    if energy == FORWARD:  # the edge that removal makes between the pixel's neighbours
        return distance(left, right)
    pixel = at(guide, here)  # Eq. 1, from both sides so that a line one pixel wide is seen
    across = np.int32(distance(left, pixel) + distance(pixel, right))
    down = np.int32(distance(at(guide, behind), pixel) + distance(pixel, at(guide, ahead)))
    if energy == GRADIENT_L1:
        return np.int32(across + down)
    return np.int32(np.sqrt(np.float32(np.int32(across * across + down * down))))


@inline
def cheapest_step(
    energy: int, connectivity: int, guide: Array, total: Array, here: int, behind: int, room: tuple[int, int]
) -> tuple[int, int]:
    """The least cost of reaching `here` from the row behind, and the column offset that gives it.

    `room` is the number of pixels to the left and to the right. Under forward energy, a slanted
    step pays for the vertical edges that it makes.
    """
    best, offset = at(total, behind), 0
    from_left = from_right = np.int32(0)
    for slant in range(1, connectivity + 1):
        if slant <= room[0]:
            if energy == FORWARD:
                from_left = np.int32(
                    from_left + distance(at(guide, behind - slant + 1), at(guide, here - slant))
                )
            cost = total.dtype.type(at(total, behind - slant) + from_left)
            best, offset = (cost, -slant) if cost < best else (best, offset)
        if slant <= room[1]:
            if energy == FORWARD:
                from_right = np.int32(
                    from_right + distance(at(guide, behind + slant - 1), at(guide, here + slant))
                )
            cost = total.dtype.type(at(total, behind + slant) + from_right)
            best, offset = (cost, slant) if cost < best else (best, offset)
    return best, offset


def energy_map(energy: int, guide: Array) -> Array:
    """`pixel_cost` of every pixel of `guide` (H, W)."""
    padded = np.pad(guide, 1, "edge")
    return _energy_map(energy, padded.ravel(), padded.shape[1]).reshape(padded.shape)[1:-1, 1:-1]


@kernel
def _energy_map(energy: int, guide: Array, stride: int) -> Array:
    costs = np.zeros(len(guide), np.int32)
    for here in range(stride, len(guide) - stride):
        costs[here] = pixel_cost(energy, guide, here, here - stride, here + stride)
    return costs
