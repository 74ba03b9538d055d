"""The shadow of an object on every frame.

It is looked for on key frames, and goes with the object from there. The nearest key frames vote, so that it
does not flicker when one of them misses it, or sees too much.
"""

import numpy as np

from ..core.boxes import grown, middle_of, shifted
from ..core.progress import Progress, part
from ..mapping.clip import Clip, Masks, reported
from ..mapping.scene import Scene
from ..perception.shadows.find import shadows_of
from .masks import MaskStore

KEY_SPACING = 5  # frames
VOTERS = 4  # key frames, of which two must see a shadow at a place
SWAY = 0.04  # of the root of the object's area: how far a shadow may stray from one key frame to the next


def shadows_along(clip: Clip, marked: Masks, progress: Progress) -> Masks:
    """A reader of the shadow of what is `marked`."""
    seen, shadows = MaskStore(clip.shape), MaskStore(clip.shape)
    middles = {time: middle_of(mask) for time in range(len(clip)) if (mask := marked(time)).any()}
    times = list(middles)
    keys = times[::KEY_SPACING] if len(times) > VOTERS * KEY_SPACING else times[:: len(times) // VOTERS or 1]
    for number in reported(range(len(keys)), progress, "Looking for the shadow"):
        time, here = keys[number], part(progress, number / len(keys), number / len(keys))
        mask = marked(time)
        shadow = shadows_of(Scene(clip.frame(time), clip.alpha), mask, here)
        seen[time] = grown(shadow, round(SWAY * np.count_nonzero(mask) ** 0.5))

    for time in times:
        voters = [keys[number] for number in abs(np.subtract(keys, time)).argsort(kind="stable")[:VOTERS]]
        votes = np.zeros(clip.shape, np.uint8)
        for key in voters:
            votes += shifted(seen.read(key), middles[time] - middles[key])
        shadows[time] = votes >= min(2, len(voters))
    return shadows.read
