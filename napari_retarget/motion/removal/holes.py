"""The hole of each frame, and the place around it from which nothing may be borrowed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.boxes import bounds, grown, rim_of, union
from ...core.doubts import Doubt, doubts_on, named
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Clip, Masks, reported
from ...stitching.options import StitchOptions
from ..colours import Colours
from ..masks import MaskStore
from ..shadows import shadows_along
from ..shots import is_blank
from .room import check_room

GUARD = 0.04  # of the root of a hole's area: how far beyond its mask an object may still show
LONGEST_GAP = 25  # frames without a mask. In a longer gap, the object is taken to be away


class Holes(NamedTuple):
    read: Masks
    suspect: Masks  # where the object may show. It includes the hole
    occluders: Masks  # what passes in front of it
    is_empty: bool  # whether no frame has one
    has_shadow: bool
    warnings: list[str]
    doubts: list[Doubt]


def holes_of(
    clip: Clip,
    marked: Masks,
    protected: Masks,
    occluders: Sequence[Masks],
    options: StitchOptions,
    progress: Progress,
) -> Holes:
    """Each is what is marked, with its margin and its shadow. All is checked before the slow work starts."""
    shadows = shadows_along(clip, marked, part(progress, 0, 0.9)) if options.shadow else None

    def all_occluders(time: int) -> Mask:
        return union((read(time) for read in occluders), clip.shape)

    holes, suspect = MaskStore(clip.shape), MaskStore(clip.shape)
    times, overlapping, area = [], [], 0
    for time in reported(range(len(clip)), progress, "Reading the masks"):
        if not (mask := marked(time)).any():
            continue
        protect, hole = protected(time), grown(mask, options.margin)
        hole = mask | ((hole if shadows is None else hole | shadows(time)) & ~protect)
        holes[time], suspect[time] = hole, grown(hole, rim_of(hole, GUARD))
        area += int(np.count_nonzero(hole))
        times.append(time)
        if (mask & protect).any():
            overlapping.append(time)
    check_room(clip, area)

    missing = doubts_on(_suspect_gaps(clip, times, suspect), "there is no mask, so the object may show")
    warnings = _of_overlaps(overlapping, len(times))
    if missing:
        warnings.append(
            f"Nothing is marked on {named([one.frames for one in missing])}, but something is before and "
            "after. If the object shows there, mark it."
        )
    doubts = missing + doubts_on(overlapping, "what is protected is partly filled")
    has_shadow = shadows is not None and any(shadows(time).any() for time in times)
    return Holes(holes.read, suspect.read, all_occluders, not times, has_shadow, warnings, doubts)


def _suspect_gaps(clip: Clip, times: list[int], suspect: MaskStore) -> list[int]:
    """The frames of short gaps between `times`. The object may be anywhere on its way there."""
    missing, colours = [], Colours(clip)
    for before, after in pairwise(times):
        if 1 < after - before <= LONGEST_GAP + 1:
            way = suspect.read(before) | suspect.read(after)
            way[bounds(way)] = True
            for time in range(before + 1, after):
                suspect[time] = way
                missing += [] if is_blank(clip.frame(time), colours) else [time]
    return missing


def _of_overlaps(overlapping: list[int], marked_count: int) -> list[str]:
    """An object may pass over what is protected, and goes there too. Marks that never part are a mistake."""
    if not overlapping:
        return []
    if len(overlapping) == marked_count:
        raise InputError(
            f"The protect and remove marks overlap in frame {overlapping[0]}, and wherever else something is "
            "to be removed. Delete or redraw one of them."
        )
    return [
        f"The protected region was partly filled in {len(overlapping)} frames, from frame {overlapping[0]} "
        "on: what is removed passes over it."
    ]
