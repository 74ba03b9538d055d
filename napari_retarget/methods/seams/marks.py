"""Marks as weights so heavy that no amount of energy outweighs them."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...core.types import Array, Mask
from .search import NO_CEILING

HEAVIEST_SEAM = 2**61


class Weights(NamedTuple):
    values: Array | None  # (H, W)
    ceiling: int  # a seam that costs this much is not what the marks ask for


def sparing(weight: Array | None, protect: Mask | None, heaviest_row: int) -> Weights:
    """Seams cross as few protected pixels as they can. The ceiling admits only those that cross none."""
    if protect is None:
        return Weights(weight, NO_CEILING)
    penalty = len(protect) * heaviest_row + 1
    return Weights(_plus(protect * np.int64(penalty), weight), penalty)


def removing(
    weight: Array | None, remove: Mask, protect: Mask | None, heaviest_row: int, force: bool
) -> Weights:
    """Seams cross as many marked pixels as they can, and the ceiling admits those that cross any.

    They keep out of protected pixels altogether; with `force`, only as far as removal allows.
    """
    height = len(remove)
    light = height * heaviest_row + 1
    if protect is None:
        return Weights(_plus(remove * np.int64(-light), weight), 0)
    heavy = min(light * (height + 1), HEAVIEST_SEAM // height)
    reward, penalty = (heavy, light) if force else (light, heavy)
    return Weights(_plus(protect * np.int64(penalty) - remove * np.int64(reward), weight), 0)


def sealed(protect: Mask, connectivity: int) -> Mask:
    """`protect`, thickened so that no seam slips through a diagonal line or jumps over a thin one."""
    if connectivity > 1:
        return ndimage.maximum_filter(protect, connectivity + 1)
    a, b, c, d = protect[:-1, :-1], protect[:-1, 1:], protect[1:, :-1], protect[1:, 1:]
    filled = protect.copy()
    filled[:-1, 1:] |= a & d & ~c
    filled[:-1, :-1] |= b & c & ~d
    return filled


def _plus(marks: Array, weight: Array | None) -> Array:
    if weight is not None:
        marks += weight
    return marks
