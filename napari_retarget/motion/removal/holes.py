"""The hole of each frame: what is marked, with its margin and its shadow."""

from typing import NamedTuple

from ...core.boxes import grown
from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...mapping.clip import Clip, Masks, reported
from ...mapping.scene import Scene
from ...perception.shadows.find import shadows_of
from ...stitching.options import StitchOptions
from ..masks import MaskStore


class Holes(NamedTuple):
    read: Masks
    is_empty: bool  # whether no frame has one
    warnings: list[str]


def holes_of(
    clip: Clip, marked: Masks, protected: Masks, options: StitchOptions, progress: Progress
) -> Holes:
    """All the masks are checked here, before the slow work starts.

    An object may pass over what is protected, and is removed there too. Marks that never part are a mistake.
    """
    holes, marked_count, overlapping = MaskStore(clip.shape), 0, []
    for time in reported(range(len(clip)), progress, "Reading the masks"):
        mask, protect = marked(time), protected(time)
        if (mask & protect).any():
            overlapping.append(time)
        hole = grown(mask, options.margin)
        if options.shadow and mask.any():
            hole = hole | shadows_of(Scene(clip.frame(time), clip.alpha), mask, silent)
        holes[time] = mask | (hole & ~protect)
        marked_count += bool(mask.any())
    if not overlapping:
        return Holes(holes.read, marked_count == 0, [])
    if len(overlapping) == marked_count:
        raise InputError(
            f"The protect and remove marks overlap in frame {overlapping[0]}, and wherever else something is "
            "to be removed. Delete or redraw one of them."
        )
    warning = (
        f"The protected region was partly filled in {len(overlapping)} frames, from frame {overlapping[0]} "
        "on: what is removed passes over it."
    )
    return Holes(holes.read, False, [warning])
