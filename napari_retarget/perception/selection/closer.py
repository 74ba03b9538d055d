"""A second look at a small object, through a window around it."""

import numpy as np

from ...core.boxes import Box, bounds, widened
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Mask
from ...mapping.scene import Scene
from ..edges import Pixel
from ..network.looks import QUICK_SIDE, SIDE, Look, box_around
from ..network.sam import INCLUDE, Sam, joined
from .candidates import tidied
from .outline import outlined
from .readings import overlap

CONTEXT = 0.25  # how much is seen around an object in a closer look, in multiples of its longer side
LEAST_CONTEXT = 32  # pixels
CLOSER = 0.1  # a closer look is worth its time if it covers less than this share of a large picture
CLOSER_IF_SMALL = 0.01  # the same for a picture that the first look reduces by less than half


def seen_closer(
    scene: Scene, network: Sam, rough: Mask, window: Box, click: Pixel, progress: Progress
) -> Mask:
    """The surest answer that spans what a `rough` mask does. It may show holes that the rough one hid."""
    look = Look.at(scene, window, network, progress, QUICK_SIDE)
    points = look.points([click], INCLUDE)
    odds, overlaps = joined([look.masks(points), look.masks([*points, *box_around(rough[window])])])
    span = ndimage.binary_fill_holes(look.cover(rough) > 0.5)
    agreements = [overlap(ndimage.binary_fill_holes(one > 0), span) for one in odds]
    return outlined(scene, window, tidied(odds[np.argmax(overlaps * agreements)], points[0]))


def closer_window(mask: Mask) -> Box | None:
    """The window for a second look at an object that covers few of the network's cells, or else None."""
    if not mask.any() or max(mask.shape) <= SIDE:
        return None
    window = _surroundings(mask)
    share = CLOSER if max(mask.shape) > 2 * SIDE else CLOSER_IF_SMALL
    return window if mask[window].size < share * mask.size else None


def _surroundings(mask: Mask) -> Box:
    box = bounds(mask)
    margin = max(LEAST_CONTEXT, round(CONTEXT * max(side.stop - side.start for side in box)))
    return widened(box, margin, (len(mask), mask.shape[1]))
