"""The hole of each frame: what is marked, with its margin and its shadow."""

from ...core.boxes import grown
from ...core.errors import InputError
from ...core.progress import Progress
from ...mapping.clip import Clip, Masks, reported
from ...methods.shiftmap.holes.surroundings import clusters_of
from ...methods.shiftmap.options import ShiftMap
from ...perception.shadows import shadow_of
from ..masks import MaskStore


def holes_of(clip: Clip, marked: Masks, protected: Masks, options: ShiftMap, progress: Progress) -> Masks:
    """All the masks are checked here, before the slow work starts."""
    holes, has_any = MaskStore(clip.shape), False
    whole = slice(0, clip.shape[0]), slice(0, clip.shape[1])
    for time in reported(range(len(clip)), progress, "Reading the masks"):
        mask, protect = marked(time), protected(time)
        if (mask & protect).any():
            raise InputError(
                f"The protect and remove marks overlap in frame {time}. Delete or redraw one of them."
            )
        hole = grown(mask, options.margin)
        if options.shadow and hole.any():
            frame = clip.frame(time)
            for cluster in clusters_of(hole):
                if not cluster.is_speck:
                    hole = hole | shadow_of(frame, clip.alpha, cluster.within(whole))
        holes[time] = hole & ~protect
        has_any = has_any or bool(mask.any())
    if not has_any:
        raise InputError("The remove mask marks no pixel in any frame. Mark the object that is to go.")
    return holes.read
