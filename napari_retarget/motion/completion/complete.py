"""From the masks of a tracked object to all that goes with it."""

from typing import NamedTuple

from ...core.boxes import grown
from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Clip, Masks
from ..masks import MaskStore
from ..shadows import shadows_along
from .differences import differences
from .second_look import second_look
from .tracked import TrackedObject
from .views import comparisons

SHADOWS_FOUND, LOOKED_AGAIN = 0.25, 0.85  # shares of the progress bar


class Completion(NamedTuple):
    joining: Masks  # the shadow, and the parts that the tracker has missed
    occluders: Masks  # what passes in front of the object


def completion_of(clip: Clip, tracked: TrackedObject, takes_shadow: bool, progress: Progress) -> Completion:
    shadows: Masks = MaskStore(clip.shape).read
    if takes_shadow:
        shadows = shadows_along(clip, tracked.masks, part(progress, 0, SHADOWS_FOUND))

    def covered(time: int) -> Mask:
        return grown(tracked.masks(time), tracked.rim) | shadows(time)

    missed, sure = second_look(clip, tracked, covered, part(progress, SHADOWS_FOUND, LOOKED_AGAIN))

    def holes(time: int) -> Mask:
        return covered(time) | missed(time)

    leftovers, occluders = MaskStore(clip.shape), MaskStore(clip.shape)
    for time, comparison in comparisons(clip, holes, part(progress, LOOKED_AGAIN, 1)):
        found = differences(comparison)
        occluders[time] = comparison.enlarged(found.occluders, clip.shape) & ~shadows(time) & ~sure(time)
        if takes_shadow and time in tracked.uncorrected:  # A leftover cannot be told from a bit of shadow.
            leftovers[time] = comparison.enlarged(found.leftovers, clip.shape)
    return Completion(lambda time: shadows(time) | missed(time) | leftovers.read(time), occluders.read)
