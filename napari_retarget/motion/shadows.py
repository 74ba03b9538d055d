"""The shadow of an object on every frame.

It is looked for on key frames, and goes with the object from there. The nearest key frames vote, so that it
does not flicker when one of them misses it, or sees too much.
"""

from typing import Any

import numpy as np

from ..core.boxes import bounds, grown, middle_of, shifted
from ..core.libraries import ndimage
from ..core.progress import Progress, part
from ..core.types import Mask
from ..mapping.clip import Clip, Masks, reported
from ..mapping.scene import Scene
from ..perception.shadows.find import shadows_of
from .masks import MaskStore

KEY_SPACING = 5  # frames
VOTERS = 4  # key frames
SWAY = 0.03  # of the root of the object's area: how far a shadow may stray from one key frame to the next


def shadows_along(clip: Clip, marked: Masks, progress: Progress) -> Masks:
    """A reader of the shadow of what is `marked`."""
    seen, shadows = MaskStore(clip.shape), MaskStore(clip.shape)
    columns = {time: middle_of(mask)[1] for time in range(len(clip)) if (mask := marked(time)).any()}
    times = list(columns)
    spacing = min(KEY_SPACING, len(times) // VOTERS or 1)
    keys, levels = sorted({*times[::spacing], *times[-1:]}), {}
    for number in reported(range(len(keys)), progress, "Looking for the shadow"):
        time, here = keys[number], part(progress, number / len(keys), number / len(keys))
        mask = marked(time)
        if (shadow := shadows_of(Scene(clip.frame(time), clip.alpha), mask, here)).any():
            seen[time] = grown(shadow, round(SWAY * np.count_nonzero(mask) ** 0.5))
            levels[time] = np.median(np.nonzero(shadow)[0])
    if not levels:
        return shadows.read

    # It goes sideways with its object. But it stays on the ground when the object jumps.
    rows = np.interp(range(len(clip)), list(levels), list(levels.values()))
    for time in times:
        voters = [keys[number] for number in abs(np.subtract(keys, time)).argsort(kind="stable")[:VOTERS]]
        shifts = [np.array([rows[time] - rows[key], columns[time] - columns[key]]) for key in voters]
        shadows[time] = _agreed(list(map(shifted, map(seen.read, voters), shifts)))
    return shadows.read


def _agreed(votes: list[Mask]) -> Mask:
    """What two of them see, with the whole of its piece in the first two, which are the nearest."""
    common: Any = np.sum(votes, axis=0, dtype=np.uint8) >= min(2, len(votes))
    if common.any():
        allowed = common | np.any(votes[:2], axis=0)
        box = bounds(allowed)
        common[box] = ndimage.binary_propagation(common[box], mask=allowed[box])
    return common
