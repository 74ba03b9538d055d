"""Removal in two sweeps. One carries the background back in time, and the other carries it forwards."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress, part
from ...core.spool import Spool
from ...core.types import Array, Mask
from ...fill.fill import fill
from ...mapping.clip import Clip, Frames, Masks, read_ahead
from ...mapping.mappings import Mappings
from ...mapping.stages import Borrowing, Patch
from ...stitching.options import StitchOptions
from ...stitching.patchwork import Patchwork
from ..colours import Colours
from ..shots import Watcher
from .carrying import Layer, Moment
from .merging import merged

BACKWARDS_SHARE = 0.35  # of the progress bar
KEY_SPACING = 20  # frames from one look of the network to the next, at least


class Removal(NamedTuple):
    mappings: Mappings
    frames: Frames  # as `mappings` makes them, and then blended
    perception: str | None
    has_guessed: bool  # whether any spot is seen in no frame


def remove(clip: Clip, holes: Masks, protect: Masks, options: StitchOptions, progress: Progress) -> Removal:
    colours = Colours(clip)
    watcher, shot_ends = Watcher(colours, clip.shape), set()

    def ends_a_shot(time: int, frame: Array) -> bool:
        if watcher.watch(frame).is_cut:
            shot_ends.add(time)
        return time in shot_ends

    def starts_a_shot(time: int, frame: Array) -> bool:
        return time - 1 in shot_ends

    times, futures = range(len(clip)), Spool()
    backwards, forwards = part(progress, 0, BACKWARDS_SHARE), part(progress, BACKWARDS_SHARE, 1)
    for moment in _sweep(clip, holes, colours, times[::-1], ends_a_shot, backwards):
        futures[moment.time] = moment.layer.packed()

    patches, values, guesser = Spool(), Spool(), _Guesser(options)
    for moment in _sweep(clip, holes, colours, times, starts_a_shot, forwards):
        time = moment.time
        filling = moment.observed(np.empty(0, np.int32))
        if moment.hole.any():
            layers = [moment.layer, Layer.unpacked(futures[time])]
            filling = merged(layers, moment, colours, options.blend)
            guess = guesser.guess(
                moment, filling, protect(time), part(forwards, time / len(clip), time / len(clip))
            )
            filling = filling.before(guess)
            moment.layer = moment.layer.before(layers[1]).before(guess)
        # A pixel of the hole's own rim can drift into it by way of other frames. It only looks alike.
        is_seen = filling.is_seen & (filling.frames != time)
        patch = Patch(filling.pixels, filling.frames, filling.places, is_seen)
        patches[time], values[time] = (field.astype(np.int32) for field in patch), [filling.values]

    def frame(time: int) -> Array:
        pixels = np.atleast_3d(np.array(clip.frame(time)))
        pixels[np.unravel_index(Patch(*patches[time]).pixels, clip.shape)] = values[time][0]
        return pixels

    mappings = Mappings(len(clip), clip.shape, (Borrowing(clip.shape, patches),))
    return Removal(mappings, frame, guesser.perception, guesser.has_guessed)


def _sweep(
    clip: Clip,
    holes: Masks,
    colours: Colours,
    times: range,
    is_cut: Callable[[int, Array], bool],
    progress: Progress,
) -> Iterator[Moment]:
    """Each frame, with what was carried from the one before it. The next ones are aligned meanwhile."""
    last_aligned: Moment | None = None

    def aligned(time: int) -> Moment:
        nonlocal last_aligned
        moment = Moment(time, clip.frame(time), holes(time), clip.alpha, colours)
        if not is_cut(time, moment.frame) and last_aligned is not None:
            moment.align_with(last_aligned)
        last_aligned = moment
        return moment

    previous = None
    stage = "Filling" if times.step > 0 else "Looking behind the object"
    for _, moment in read_ahead(aligned, times, progress, stage):
        if previous is not None:
            moment.take_from(previous)
        yield moment
        previous = moment


class _Guesser:
    """Fills what no frame shows, as in a single picture. That is done once, and then carried on."""

    def __init__(self, options: StitchOptions) -> None:
        self.perception: str | None = None
        self.has_guessed = False
        self._options = options
        self._last_look = -KEY_SPACING

    def guess(self, moment: Moment, known: Layer, protect: Mask, progress: Progress) -> Layer:
        unknown = moment.hole.copy()
        unknown.flat[known.pixels] = False
        pixels = np.flatnonzero(unknown).astype(np.int32)
        if len(pixels) == 0:
            return moment.observed(pixels)
        self.has_guessed = True
        picture = moment.frame.copy()
        picture[np.unravel_index(known.pixels, unknown.shape)] = known.values
        may_look = self._options.avoid_subjects and moment.time - self._last_look >= KEY_SPACING
        work = Patchwork([picture], moment.alpha, replace(self._options, avoid_subjects=may_look))
        # What was borrowed is matched, but not copied, so that each pixel has one plain origin.
        fill(work, unknown, protect | (moment.hole & ~unknown), None, progress)
        if work.perception is not None:
            self.perception, self._last_look = work.perception, moment.time
        guess = moment.observed(pixels)
        return guess._replace(
            values=work.picture[unknown], places=work.origin[unknown], is_seen=~guess.is_seen
        )
