"""From the masks of a tracked object to all that goes with it."""

from typing import NamedTuple

from ...core.boxes import grown
from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Clip, Masks
from ..masks import MaskStore
from ..shadows import shadows_along
from .differences import differences
from .second_look import missed_along
from .views import comparisons

SHADOWS_FOUND, LOOKED_AGAIN = 0.25, 0.85  # shares of the progress bar


class Completion(NamedTuple):
    joining: Masks  # the shadow, and the parts that the tracker has missed
    occluders: Masks  # what passes in front of the object


def completion_of(clip: Clip, tracked: Masks, rim: int, start: int, progress: Progress) -> Completion:
    """The object was marked on the frame `start`, and goes with a `rim` of so many pixels."""
    shadows = shadows_along(clip, tracked, part(progress, 0, SHADOWS_FOUND))

    def covered(time: int) -> Mask:
        return grown(tracked(time), rim) | shadows(time)

    missed = missed_along(clip, tracked, covered, start, part(progress, SHADOWS_FOUND, LOOKED_AGAIN))

    def holes(time: int) -> Mask:
        return covered(time) | missed(time)

    leftovers, occluders = MaskStore(clip.shape), MaskStore(clip.shape)
    for time, comparison in comparisons(clip, holes, part(progress, LOOKED_AGAIN, 1)):
        found = differences(comparison)
        leftovers[time] = comparison.enlarged(found.leftovers, clip.shape)
        occluders[time] = comparison.enlarged(found.occluders, clip.shape) & ~shadows(time)
    return Completion(lambda time: shadows(time) | missed(time) | leftovers.read(time), occluders.read)
