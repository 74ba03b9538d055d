"""Marks as weights so heavy that no amount of energy outweighs them.

Planes are (H, W), for vertical seams. `row_cost` is a bound on what one row adds to a seam, marks aside.
"""

from typing import NamedTuple

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Mask
from .search import NO_CEILING

MAX_SEAM_COST = 2**61  # leaves room in an int64 for the sums of the search


class Weights(NamedTuple):
    values: Array | None  # (H, W), added to the energy
    ceiling: int  # a seam that costs this much or more does not do what the marks ask for


def protection_weights(weight: Array | None, protect: Mask | None, row_cost: int) -> Weights:
    """Seams cross as few protected pixels as they can. The ceiling admits only those that cross none."""
    if protect is None:
        return Weights(weight, NO_CEILING)
    penalty = len(protect) * row_cost + 1
    return Weights(_add_in_place(protect * np.int64(penalty), weight), penalty)


def removal_weights(
    weight: Array | None, remove: Mask, protect: Mask | None, row_cost: int, force: bool
) -> Weights:
    """Seams cross as many marked pixels as they can, and the ceiling admits those that cross any.

    They keep out of protected pixels altogether; with `force`, only as far as removal allows.
    """
    height = len(remove)
    above_any_energy = height * row_cost + 1
    if protect is None:
        return Weights(_add_in_place(remove * np.int64(-above_any_energy), weight), ceiling=0)

    # One pixel of the mark that takes priority outweighs a whole seam of the other mark.
    above_other_mark = min(above_any_energy * (height + 1), MAX_SEAM_COST // height)
    reward = above_other_mark if force else above_any_energy
    penalty = above_any_energy if force else above_other_mark
    marks = protect * np.int64(penalty) - remove * np.int64(reward)
    return Weights(_add_in_place(marks, weight), ceiling=0)


def sealed(protect: Mask, connectivity: int) -> Mask:
    """`protect`, thickened so that no seam slips through a diagonal line or jumps over a thin one."""
    if connectivity > 1:
        return ndimage.maximum_filter(protect, connectivity + 1)
    top_left = protect[:-1, :-1]
    top_right = protect[:-1, 1:]
    bottom_left = protect[1:, :-1]
    bottom_right = protect[1:, 1:]
    filled = protect.copy()
    filled[:-1, 1:] |= top_left & bottom_right & ~bottom_left
    filled[:-1, :-1] |= top_right & bottom_left & ~bottom_right
    return filled


def _add_in_place(marks: Array, weight: Array | None) -> Array:
    if weight is not None:
        marks += weight
    return marks
