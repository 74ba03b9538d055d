"""How much of a selection a further click may change.

People click in the middle of what is wrong. So a click far from the outline means that a whole part is
wrong, and a click close to it means that only the outline is.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...core.types import Array, Mask
from ..edges import Pixel

THICKEST = 1.5  # a mistake is at most this many times as deep as the click on it
TOUCH_UP = 3.0  # how far a click that only trims the outline reaches, in multiples of its depth


def corrected(odds: Array, proposed: Array, clicks: Sequence[Pixel]) -> Array:
    """The log-odds after `clicks` on what should not be selected.

    `proposed` are those of a fresh selection from all the clicks. They hold only in the mistakes.
    """
    side = odds > 0
    doubted = side & (proposed <= 0)
    pieces, _ = ndimage.label(doubted, np.ones((3, 3)))
    depths, thicknesses = _depths(side), _depths(doubted)
    rows, columns = np.ogrid[: len(side), : side.shape[1]]
    mistakes = np.zeros_like(side)
    for click in clicks:
        piece = doubted & (pieces == pieces[click])
        deepest = THICKEST * depths[click]
        if thicknesses[piece].max(initial=0) > deepest:
            nearby = np.hypot(rows - click[0], columns - click[1]) < TOUCH_UP * depths[click]
            piece &= nearby & (depths <= deepest)
        mistakes |= piece
    return np.where(mistakes, proposed, odds)


def _depths(mask: Mask) -> Array:
    return ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]
