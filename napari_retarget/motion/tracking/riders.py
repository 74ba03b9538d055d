"""Adding to a clicked object what rides on it, or what it rides on.

In a still, a click on a rider leaves the horse. In a clip, the two are seen to travel as one. Two people who
walk side by side do so too, but neither is on top of the other.
"""

from collections.abc import Callable

import numpy as np

from ...core.boxes import depths, dilated, middle_of
from ...core.libraries import ndimage
from ...core.types import Mask
from ...mapping.clip import Clip
from ...numerics.reduce import cover, shape_within
from ..camera import camera_motion
from ..colours import Colours, grey
from ..flow import Pyramid, flow
from .frames import extent

FLOW_PIXELS = 240_000
FRAMES_APART = 1, 2, -1, -2
LEAST_SPEED = 1.0  # pixels of the flow's picture, against the camera
ALIKE = 0.6  # of the object's speed: how far the velocity of what travels with it may differ
LEAST_SHARE = 0.15  # of the object's area
MOSTLY = 0.6
MOST_TRIES = 2


def with_riders(clip: Clip, time: int, mask: Mask, select: Callable[[tuple[int, int]], Mask]) -> Mask:
    """`select` gives the object under a click on the frame `time`."""
    along = _travelling_with(clip, time, mask)
    grid, tried = (len(along), along.shape[1]), np.zeros_like(along)
    for _ in range(MOST_TRIES):
        own = cover(mask, grid) > 0
        rest = ndimage.binary_propagation(own, mask=along | own) & ~dilated(own, 1) & ~tried
        if rest.sum() < LEAST_SHARE * own.sum():
            break
        cell = np.unravel_index(depths(rest).argmax(), grid)
        row, column = ((np.add(cell, 0.5) * clip.shape) // grid).astype(int).tolist()
        other = select((row, column)) & ~mask
        cells = cover(other, grid) > 0.5
        tried |= dilated(cells, 1)
        if cells.any() and along[cells].mean() > MOSTLY and _are_stacked(mask, other):
            mask = mask | other
    return mask


def _travelling_with(clip: Clip, time: int, mask: Mask) -> Mask:
    """On the flow's cells. It is empty if the object stands still."""
    colours, shape = Colours(clip), shape_within(clip.shape, FLOW_PIXELS)
    times = [time + step for step in FRAMES_APART if time + step in range(len(clip))][:2]
    here, *others = (Pyramid(grey(colours(clip.frame(one), shape))) for one in (time, *times))
    votes = []
    for there in others or [here]:
        found = flow(here, there)
        shares = cover(mask, found.confidence.shape)
        own = found.vectors - camera_motion(found, found.confidence * (shares == 0))
        velocity = np.median(own[shares >= shares.max() / 2], axis=0)
        speed = np.hypot(*velocity)
        votes.append((np.linalg.norm(own - velocity, axis=2) < ALIKE * speed) & (speed > LEAST_SPEED))
    return np.any(votes, axis=0)


def _are_stacked(first: Mask, second: Mask) -> bool:
    """Whether they touch, and the upper one lies mostly over the lower one."""
    if not (dilated(first, 3) & second).any():
        return False
    upper, lower = sorted((first, second), key=lambda mask: middle_of(mask)[0])
    is_higher = middle_of(lower)[0] - middle_of(upper)[0] > min(extent(upper)[0], extent(lower)[0]) / 4
    return bool(is_higher and upper[:, lower.any(axis=0)].sum() > 0.9 * upper.sum())
