"""What a pick stands for: its mask on its own frame, and its trail through a clip."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..core.checks import checked_clicks, checked_frame, checked_mask, checked_plane
from ..core.doubts import Doubt
from ..core.errors import InputError
from ..core.progress import Progress, part
from ..core.types import Array, Mask
from ..mapping.clip import Masks
from ..mapping.scene import Scene
from .pick import GRABCUT, Pick
from .source import Source

MOST_SHARE = 0.9  # of a picture; a click that selects more has found the background
ON_GROUND = "That click is on the background. Click on an object, or mark the place with a box or by hand."


def selected(pick: Pick, scene: Scene, progress: Progress, must_be_object: bool = False) -> Mask:
    """The mask of a picked object, on the picture that it was pointed out in."""
    mask = None if pick.mask is None else checked_plane(pick.mask, scene.shape, "The pick's mask") != 0
    if mask is not None and not pick.has_clicks:
        return mask
    from ..perception.selection import objects

    include = checked_clicks(pick.include, scene.shape, "include")
    exclude = checked_clicks(pick.exclude, scene.shape, "exclude")
    if both := set(include) & set(exclude):
        raise InputError(f"The pixel {min(both)} is both included and excluded. Leave out one of the clicks.")
    region = None if pick.box is None and pick.region is None else _region(pick, scene)
    prompt = objects.Prompt(tuple(include), tuple(exclude), region, pick.extent, mask)
    selection = (objects.by_colour if pick.method == GRABCUT else objects.select)(scene, prompt, progress)
    if must_be_object and pick.is_one_click and (selection.is_ground or selection.mask.mean() > MOST_SHARE):
        raise InputError(ON_GROUND)
    return selection.mask


def _region(pick: Pick, scene: Scene) -> Mask:
    region = np.ones(scene.shape, bool) if pick.region is None else pick.region
    if pick.box is not None:
        top, left, bottom, right = pick.box
        rows, columns = np.ogrid[: scene.shape[0], : scene.shape[1]]
        in_box = (rows >= top) & (rows < bottom) & (columns >= left) & (columns < right)
        if in_box.all() or not in_box.any():
            raise InputError(
                f"The box {pick.box} covers all of the picture or none of it. Put it around the object, as "
                "(top, left, bottom, right)."
            )
        region = in_box & (checked_plane(region, scene.shape, "The region mask") != 0)
    if (marked := checked_mask(region, scene.shape, "region")) is None:
        raise InputError("The region mask marks no pixel. Draw roughly around the object.")
    return marked


def track_together(
    picks: Sequence[Pick], source: Source, progress: Progress, others: Sequence[Pick] = ()
) -> None:
    """Give each pick a trail in the source's findings, unless it has one, or has its masks on all frames.

    `others` are the further picks of the same request.
    """
    from ..motion.tracking.track import track

    trails = source.findings.tracked
    waiting = [pick for pick in picks if pick not in trails and not has_all_masks(pick)]
    objects = [
        {
            checked_frame(one.frame, len(source.clip)): _to_be_tracked(
                one, [*picks, *others], source, progress
            )
            for one in (*pick.corrections, pick)
        }
        for pick in waiting
    ]
    if not all(any(mask.any() for mask in given.values()) for given in objects):
        raise InputError("The mask marks no pixel. Mark the object that is to be followed.")
    if waiting:
        trails.update(zip(waiting, track(source.clip, objects, progress), strict=True))


def _to_be_tracked(pick: Pick, picks: Sequence[Pick], source: Source, progress: Progress) -> Mask:
    """A single click takes what travels with its object, unless another of the `picks` is on that."""
    from ..motion.tracking.riders import with_riders

    mask = on_own_frame(pick, source, progress)
    if not pick.is_one_click or pick.extent:
        return mask
    time = checked_frame(pick.frame, len(source.clip))
    scene = Scene.checked(source.clip.frame(time), source.stack.alpha)
    rivals = [one for one in picks if one is not pick and one.frame == pick.frame and not has_all_masks(one)]

    def unclaimed(pixel: tuple[int, int]) -> Mask:
        rider = selected(Pick([pixel]), scene, part(progress, 0, 0)) & ~mask
        shared = [(rider & on_own_frame(one, source, progress)).sum() for one in rivals]
        return rider & (max(shared, default=0) < rider.sum() / 4)

    return with_riders(source.clip, time, mask, unclaimed)


def masks_of(pick: Pick, source: Source) -> Masks:
    """A reader of the mask on each frame, once the pick has been tracked."""
    if has_all_masks(pick):
        return source.clip.masks(pick.mask, "pick's")
    return source.findings.tracked[pick].masks.read


def uncorrected_frames(pick: Pick, source: Source) -> range:
    """Those that follow from the pick itself, unless it says what does not belong to the object."""
    if has_all_masks(pick):
        return range(len(source.clip))
    if pick.exclude:
        return range(0)
    return source.findings.tracked[pick].stretches[checked_frame(pick.frame, len(source.clip))]


def named(picks: Sequence[Pick]) -> dict[str, Pick]:
    """Several marks are numbered from 1."""
    return {"the mark" if len(picks) == 1 else f"mark {number}": pick for number, pick in enumerate(picks, 1)}


def doubts_about(picks: Mapping[str, Pick], source: Source) -> tuple[Doubt, ...]:
    """`picks` are by their names. The doubts are in the order of their frames."""
    trails = source.findings.tracked
    doubts = [one for name, pick in picks.items() if pick in trails for one in trails[pick].doubts(name)]
    return tuple(sorted(doubts, key=lambda doubt: doubt.frames.start))


def has_all_masks(pick: Pick) -> bool:
    return getattr(pick.mask, "ndim", 0) == 3


def on_own_frame(pick: Pick, source: Source, progress: Progress, must_be_object: bool = True) -> Mask:
    if pick not in source.findings.selected:
        if not source.stack.counts:
            checked_frame(pick.frame, 1)
        if source.is_single:
            image = source.stack.first_plane()
        else:
            image = source.clip.frame(checked_frame(pick.frame, len(source.clip)))
            _check_shows_anything(pick, image, source)
        mask = selected(pick, Scene.checked(image, source.stack.alpha), part(progress, 0, 0), must_be_object)
        source.findings.selected[pick] = mask
    return source.findings.selected[pick]


def _check_shows_anything(pick: Pick, frame: Array, source: Source) -> None:
    from ..motion.colours import Colours
    from ..motion.shots import is_blank

    if pick.mask is None and is_blank(frame, Colours(source.clip)):
        raise InputError(f"Frame {pick.frame} is blank. Point the object out on a frame that shows it.")
