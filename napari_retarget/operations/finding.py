"""From the marks of a request to masks, with the rims and the shadows of what is picked."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arrange.options import Move, Placement
from ..core.boxes import grown, rim_of, union
from ..core.checks import checked_frame, checked_plane
from ..core.doubts import Doubt, sentences
from ..core.lazy import frame_of, lazy_frames
from ..core.progress import Progress, part
from ..core.types import AnyArray, Array, Mask
from ..mapping.clip import Masks
from ..mapping.scene import Scene
from ..methods.registry import only
from ..methods.shiftmap.options import ShiftMap
from ..motion.completion.tracked import TrackedObject
from .pick import Pick, has_pick, parts_of, picks_of
from .picking import (
    doubts_about,
    has_all_masks,
    masks_of,
    named,
    on_own_frame,
    track_together,
    uncorrected_frames,
)
from .request import picks_in, with_marks
from .shadows import Shadows
from .source import Source

if TYPE_CHECKING:
    from ..motion.completion.complete import Completion

REMOVED = "mask", "remove"  # the roles of what is taken out
MOVED = "moves", "objects"
SPARED = "protect", *MOVED  # those of what a rim must not cover
HAIR = 0.035  # of the root of an object's area: how far hair, fur and blur reach beyond its outline
TRACKING_SLACK = 0.06  # the same for what is tracked, whose limbs blur
TRACKED = 0.4  # the share of the progress bar that comes before shadows and missed parts are looked for


def mask_on(image: AnyArray, alpha: bool, mark: Any, progress: Progress) -> Any:
    """One mark on one image, as a mask."""
    source = Source.of_image(image, alpha)
    found = for_picture({"protect": mark}, source, source.stack.first_plane(), [0], progress)
    return found.arguments["protect"]


class Found(NamedTuple):
    arguments: dict[str, Any]
    notices: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()
    occluders: tuple[Masks, ...] = ()


def for_picture(
    arguments: Mapping[str, Any], source: Source, picture: Array, times: list[int], progress: Progress
) -> Found:
    """The `arguments` with (H, W) masks, for one `picture` that stands for the frames `times`."""
    shadows = Shadows(Scene(picture, source.stack.alpha), arguments.get("method"), part(progress, 0, 0))
    finder = _Finder(arguments, source, times, False, progress)

    def flat(role: str, mark: Any) -> Any:
        read = finder.masks(role, mark)
        return _flattened(mark, source) if read is None else reduce(np.logical_or, map(read, times))

    found = _with_moves_found(with_marks(finder.arguments, flat), arguments.get("moves"), shadows)
    for role in found.keys() & REMOVED:
        found[role] = shadows.added_to(found[role], lambda: finder.spared(times[0]))
    if "importance" in found:
        found["importance"] = _flattened(found["importance"], source)
    return Found(found, (*shadows.notices(), *sentences(finder.doubts)))


def for_frames(arguments: Mapping[str, Any], source: Source, progress: Progress) -> Found:
    """The `arguments` with (T, H, W) masks, for an edit that follows motion."""
    clip = source.clip
    finder = _Finder(arguments, source, list(range(len(clip))), True, progress)

    def series(role: str, mark: Any) -> Any:
        read = finder.masks(role, mark)
        return mark if read is None else lazy_frames(read, (len(clip), *clip.shape), bool)

    found = with_marks(finder.arguments, series)
    return Found(found, (), finder.doubts, tuple(finder.occluders))


def _flattened(planes: Any, source: Source) -> Any:
    """A stack's (T, H, W) planes as their maximum, read one at a time. Anything else stays as it is."""
    if source.is_single or getattr(planes, "ndim", 0) != 3:
        return planes
    return reduce(np.maximum, (frame_of(planes, time) for time in range(len(planes))))


class _Finder:
    """Finds the marks of one request, in the order in which `with_marks` gives them."""

    def __init__(
        self,
        arguments: Mapping[str, Any],
        source: Source,
        times: list[int],
        follows: bool,
        progress: Progress,
    ) -> None:
        self.arguments = _with_placements_found(arguments, source, progress)
        self._tracked: list[Pick] = []
        self._times = times  # the frames on which masks are needed
        self._follows = follows  # whether the edit follows motion
        self._source = source
        self._progress = progress
        self._adds_rims = not getattr(self.arguments.get("method"), "margin", 0)  # or the option does
        self._spared: list[Masks] = []
        self.occluders: list[Masks] = []  # what passes in front of the objects that are removed

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return doubts_about(named(self._tracked), self._source)

    def spared(self, time: int) -> Mask:
        return union((read(time) for read in self._spared), self._source.stack.shape)

    def masks(self, role: str, mark: Any) -> Masks | None:
        """A reader of the mark's mask on each frame. None if the mark is one plain mask, or is absent."""
        if not has_pick(mark) and len(parts_of(mark)) <= 1:
            if role in SPARED and mark is not None:
                self._spared.append(lambda time: self._plain(role, mark)(time))
            return None
        picks = [one for one in picks_of(mark) if self._is_tracked(one)]
        if picks and role in REMOVED and self._follows:
            self._check_room(picks)
        if picks:
            tracking = part(self._progress, 0, TRACKED if role in REMOVED else 1)
            track_together(picks, self._source, tracking, picks_in(self.arguments))
        self._tracked += picks
        readers = [
            self._picked(role, one) if isinstance(one, Pick) else self._plain(role, one)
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

    def _is_tracked(self, pick: Pick) -> bool:
        if has_all_masks(pick):
            return bool(self._source.stack.counts)
        return not self._source.is_single and self._times != [pick.frame]

    def _check_room(self, picks: list[Pick]) -> None:
        """Before they are tracked, each is taken to keep its size."""
        from ..motion.removal.room import check_room

        source = self._source
        masks = [on_own_frame(one, source, self._progress) for one in picks if not has_all_masks(one)]
        area = sum(np.count_nonzero(grown(mask, rim_of(mask, TRACKING_SLACK))) for mask in masks)
        check_room(source.clip, int(area) * len(source.clip))

    def _picked(self, role: str, pick: Pick) -> Masks:
        source = self._source
        if self._is_tracked(pick):
            read = masks_of(pick, source)
            time = checked_frame(pick.frame, len(source.clip))
            visible = (one for one in (time, *self._times) if read(one).any())
            time = next(visible, time)
            rim = rim_of(read(time), TRACKING_SLACK)
        else:
            mask = on_own_frame(pick, source, self._progress, must_be_object=role in (*REMOVED, *MOVED))
            read, rim, time = (lambda _: mask), rim_of(mask, HAIR), pick.frame
        return self._as_removed(pick, read, rim, time) if role in REMOVED else read

    def _as_removed(self, pick: Pick, read: Masks, rim: int, time: int) -> Masks:
        """With its rim, its shadow and any missed parts. It can be seen on the frame `time`."""
        source = self._source
        image = source.stack.first_plane() if source.is_single else source.clip.frame(time)
        scene = Scene(image, source.stack.alpha)
        shadows = Shadows(scene, self.arguments.get("method"), part(self._progress, 0, 0))
        takes_shadow = shadows.goes_with(pick)
        joining, staying = list[Masks](), list[Masks]()
        if not self._is_tracked(pick):
            shadow = shadows.of_pick(pick, read(0))
            joining += [] if shadow is None else [lambda _: shadow]
        elif takes_shadow or shadows.is_photograph:
            completion = self._completion(pick, read, rim, time, takes_shadow)
            joining, staying = [completion.joining], [completion.occluders]
            self.occluders += staying
        return partial(self._with_rim, read, rim if self._adds_rims else 0, joining, staying)

    def _completion(self, pick: Pick, read: Masks, rim: int, time: int, takes_shadow: bool) -> "Completion":
        from ..motion.completion.complete import completion_of

        source = self._source
        known = source.findings.completions.setdefault(pick, {})
        if takes_shadow not in known:
            is_outlined = pick.is_outlined or pick.extent != 0
            tracked = TrackedObject(read, rim, time, uncorrected_frames(pick, source), is_outlined)
            progress = part(self._progress, TRACKED, 1)
            known[takes_shadow] = completion_of(source.clip, tracked, takes_shadow, progress)
        return known[takes_shadow]

    def _with_rim(
        self, read: Masks, width: int, joining: list[Masks], staying: list[Masks], time: int
    ) -> Mask:
        mask, staying = read(time), self._spared + staying
        with_rim = _any_of([lambda _: grown(mask, width), *joining], time)
        return mask | (with_rim & ~_any_of(staying, time)) if staying else with_rim


def _any_of(readers: list[Masks], time: int) -> Mask:
    return reduce(np.logical_or, (read(time) for read in readers))


def _with_placements_found(
    arguments: Mapping[str, Any], source: Source, progress: Progress
) -> dict[str, Any]:
    """A part of a further image is picked on that image, and not on the source."""
    others = arguments.get("others", ())

    def found(placement: Any) -> Any:
        is_picked = isinstance(placement, Placement) and has_pick(placement.mask)
        if not is_picked or placement.source not in range(1, len(others) + 1):
            return placement
        mask = mask_on(others[placement.source - 1], source.stack.alpha, placement.mask, progress)
        return replace(placement, mask=mask)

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
