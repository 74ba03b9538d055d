"""How much of a selection a further click may change.

People click in the middle of what is wrong. So a click far from the outline means that a whole part is
wrong, and a click close to it means that only the outline is.
"""

from collections.abc import Sequence

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Mask
from ..edges import Pixel

NEAR = 1.5  # patches: a click that is further from the outline is never meant to trim it
THICKEST = 1.2  # a mistake is at most this many times as deep as the click on it
TOUCH_UP = 2.0  # how far a click that only trims the outline reaches, in multiples of its depth


def mistakes(side: Mask, proposed: Mask, clicks: Sequence[Pixel], patch: float) -> Mask:
    """What `clicks` take out of `side`, which is the object or its background.

    `proposed` is what a fresh selection from all the clicks leaves of that side.
    A patch of the network is `patch` cells across.
    """
    doubted = side & ~proposed
    pieces, _ = ndimage.label(doubted, np.ones((3, 3)))
    depths, thicknesses = _depths(side), _depths(doubted)
    rows, columns = np.ogrid[: len(side), : side.shape[1]]
    found = np.zeros_like(side)
    for click in clicks:
        piece = doubted & (pieces == pieces[click])
        deepest = THICKEST * depths[click]
        if depths[click] < NEAR * patch and thicknesses[piece].max(initial=0) > deepest:
            nearby = np.hypot(rows - click[0], columns - click[1]) < TOUCH_UP * depths[click]
            piece &= nearby & (depths <= deepest)
        found |= piece
    return found


def _depths(mask: Mask) -> Array:
    return ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]
