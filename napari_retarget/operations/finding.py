"""From marks to masks: selecting what is picked, tracking it, and adding its rim and its shadow."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from ..arrange.options import Move, Placement
from ..core.boxes import grown
from ..core.checks import checked_clicks, checked_frame, checked_mask, checked_plane
from ..core.errors import InputError
from ..core.lazy import frame_of, lazy_frames
from ..core.progress import Progress, part
from ..core.types import AnyArray, Array, Mask
from ..mapping.clip import Masks
from ..mapping.scene import Scene
from ..methods.registry import only
from ..methods.shiftmap.options import ShiftMap
from .pick import GRABCUT, Pick, has_pick, parts_of
from .request import with_marks
from .shadows import Shadows
from .source import Source

REMOVED = "mask", "remove"  # the roles of what is taken out
MOVED = "moves", "objects"
SPARED = "protect", *MOVED  # those of what a rim must not cover
RIM = 2  # pixels that a lens mixes with an object, outside its outline
HAIR = 0.035  # of the root of an object's area: how far hair, fur and blur reach beyond its outline
TRACKING_SLACK = 0.08  # of the root of an object's area. What a tracker misses would be borrowed, and spread
WIDEST_RIM = 80  # pixels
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
    is_first_click = region is None and mask is None and len(include) == 1 and not exclude
    if must_be_object and is_first_click and (selection.is_ground or selection.mask.mean() > MOST_SHARE):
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


def tracked(pick: Pick, source: Source, progress: Progress) -> Masks:
    """A reader of a picked object's mask on each frame. It is tracked only once."""
    from ..motion.tracking.track import track

    clip, findings = source.clip, source.findings
    if getattr(pick.mask, "ndim", 0) == 3:
        return clip.masks(pick.mask, "pick's")
    if pick not in findings.tracked:
        picks = (*pick.corrections, pick)
        given = {checked_frame(one.frame, len(clip)): _on_own_frame(one, source, progress) for one in picks}
        if not any(mask.any() for mask in given.values()):
            raise InputError("The mask marks no pixel. Mark the object that is to be followed.")
        findings.tracked[pick] = track(clip, given, progress)
    return findings.tracked[pick]


def _on_own_frame(pick: Pick, source: Source, progress: Progress, must_be_object: bool = True) -> Mask:
    if pick not in source.findings.selected:
        if not source.stack.counts:
            checked_frame(pick.frame, 1)
        if source.is_single:
            image = source.stack.first_plane()
        else:
            image = source.clip.frame(checked_frame(pick.frame, len(source.clip)))
        mask = selected(pick, Scene.checked(image, source.stack.alpha), part(progress, 0, 0), must_be_object)
        source.findings.selected[pick] = mask
    return source.findings.selected[pick]


def mask_on(image: AnyArray, alpha: bool, mark: Any, progress: Progress) -> Any:
    """One mark on one image, as a mask."""
    source = Source.of_image(image, alpha)
    return for_picture({"protect": mark}, source, source.stack.first_plane(), [0], progress).arguments[
        "protect"
    ]


class Found(NamedTuple):
    arguments: dict[str, Any]
    notices: tuple[str, ...]


def for_picture(
    arguments: Mapping[str, Any], source: Source, picture: Array, times: Iterable[int], progress: Progress
) -> Found:
    """The `arguments` with (H, W) masks, for one `picture` that stands for the frames `times`."""
    shadows = Shadows(Scene(picture, source.stack.alpha), arguments.get("method"), part(progress, 0, 0))
    finder = _Finder(arguments, source, shadows, progress)
    times = list(times)

    def flat(role: str, mark: Any) -> Any:
        if not finder.needs_finding(mark):
            finder.note(role, mark)
            return _brightest(mark) if getattr(mark, "ndim", 0) == 3 and not source.is_single else mark
        return reduce(np.logical_or, map(finder.masks(role, mark, times), times))

    found = _with_moves_found(with_marks(finder.arguments, flat), arguments.get("moves"), shadows)
    for role in found.keys() & REMOVED:
        found[role] = shadows.added_to(found[role], lambda: finder.spared(times[0]))
    if getattr(found.get("importance"), "ndim", 0) == 3 and not source.is_single:
        found["importance"] = _brightest(found["importance"])
    return Found(found, shadows.notices())


def for_frames(arguments: Mapping[str, Any], source: Source, progress: Progress) -> dict[str, Any]:
    """The `arguments` with (T, H, W) masks, for an edit that follows motion."""
    finder, clip = _Finder(arguments, source, None, progress), source.clip

    def series(role: str, mark: Any) -> Any:
        if not finder.needs_finding(mark):
            finder.note(role, mark)
            return mark
        return lazy_frames(finder.masks(role, mark, list(range(len(clip)))), (len(clip), *clip.shape), bool)

    return with_marks(finder.arguments, series)


def _brightest(planes: AnyArray) -> Array:
    """(H, W), from (T, H, W) that is read one plane at a time."""
    return reduce(np.maximum, (frame_of(planes, time) for time in range(len(planes))))


class _Finder:
    """Finds the marks of one request, in the order in which `with_marks` gives them."""

    def __init__(
        self, arguments: Mapping[str, Any], source: Source, shadows: Shadows | None, progress: Progress
    ) -> None:
        self.arguments = _with_placements_found(arguments, source, progress)
        self._shadows = shadows
        self._source = source
        self._progress = progress
        self._adds_rims = not getattr(self.arguments.get("method"), "margin", 0)  # or the option does
        self._spared: list[Masks] = []

    @staticmethod
    def needs_finding(mark: Any) -> bool:
        return has_pick(mark) or len(parts_of(mark)) > 1

    def note(self, role: str, mask: AnyArray) -> None:
        if role in SPARED and mask is not None:
            self._spared.append(lambda time: self._plain(role, mask)(time))

    def spared(self, time: int) -> Mask:
        return _any_of([lambda _: np.zeros(self._source.stack.shape, bool), *self._spared], time)

    def masks(self, role: str, mark: Any, times: list[int]) -> Masks:
        """A reader of the mark's mask on each of the frames `times`."""
        readers = [
            self._picked(role, one, times) if isinstance(one, Pick) else self._plain(role, one)
            for one in parts_of(mark)
        ]
        read = partial(_any_of, readers)
        if role in SPARED:
            self._spared.append(read)
        return read

    def _plain(self, role: str, mask: AnyArray) -> Masks:
        if not self._source.is_single:
            return self._source.clip.masks(mask, role)
        return lambda time: checked_plane(mask, self._source.stack.shape, f"The {role} mask") != 0

    def _picked(self, role: str, pick: Pick, times: list[int]) -> Masks:
        source = self._source
        if source.is_single or (times == [pick.frame] and getattr(pick.mask, "ndim", 0) != 3):
            mask = _on_own_frame(pick, source, self._progress, must_be_object=role in (*REMOVED, *MOVED))
            read, rim = (lambda time: mask), rim_of(mask, HAIR)
        else:
            read = tracked(pick, source, self._progress)
            rim = rim_of(read(checked_frame(pick.frame, len(source.clip))), TRACKING_SLACK)
        if role not in REMOVED:
            return read
        shadow = self._shadows.of_pick(pick, read(0)) if self._shadows and source.is_single else None
        return partial(_with_rim, read, rim if self._adds_rims else 0, shadow, self._spared)


def rim_of(mask: Mask, share: float) -> int:
    """Its width in pixels. A thin thing, such as a cable, gets none that is wider than itself."""
    area = np.count_nonzero(mask)
    outline = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    thickness = 2 * area / (outline or 1)
    return int(np.clip(round(min(share * area**0.5, thickness)), RIM, WIDEST_RIM))


def _any_of(readers: list[Masks], time: int) -> Mask:
    return reduce(np.logical_or, (read(time) for read in readers))


def _with_rim(read: Masks, width: int, shadow: Mask | None, spared: list[Masks], time: int) -> Mask:
    mask = read(time)
    with_rim = grown(mask, width) if shadow is None else grown(mask, width) | shadow
    return mask | (with_rim & ~_any_of(spared, time)) if spared else with_rim


def _with_placements_found(
    arguments: Mapping[str, Any], source: Source, progress: Progress
) -> dict[str, Any]:
    """A part of a further image is picked on that image, and not on the source."""

    def found(placement: Any) -> Any:
        others = arguments.get("others", ())
        if (
            isinstance(placement, Placement)
            and has_pick(placement.mask)
            and placement.source in range(1, len(others) + 1)
        ):
            mask = mask_on(others[placement.source - 1], source.stack.alpha, placement.mask, progress)
            return replace(placement, mask=mask)
        return placement

    if isinstance(arguments.get("placements"), tuple):
        return {**arguments, "placements": tuple(map(found, arguments["placements"]))}
    return dict(arguments)


def _with_moves_found(found: dict[str, Any], asked: Any, shadows: Shadows) -> dict[str, Any]:
    """A moved object is matted by its exact outline. So its rim is added only to the hole that it leaves."""
    if not isinstance(asked, tuple) or not all(isinstance(one, Move) for one in asked):
        return found
    options = only(found.get("method", ShiftMap.name), ShiftMap)
    moves = []
    for given, move in zip(asked, found["moves"], strict=True):
        if has_pick(given.mask) and not (move.rim or options.margin):
            move = replace(move, rim=rim_of(move.mask, HAIR))
        moves.append(shadows.of_move(move, given.mask, options.move_all))
    return found | {"moves": tuple(moves)}
