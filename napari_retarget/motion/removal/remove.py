"""Removal in two sweeps. One carries the background back in time, and the other carries it forwards."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.boxes import bounds, widened
from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.spool import Spool
from ...core.types import Array, Mask
from ...fill.fill import fill
from ...mapping.clip import Clip, Masks, Slab, read_ahead
from ...mapping.mappings import Mappings
from ...mapping.stages import Borrowing, Patch
from ...stitching.options import StitchOptions
from ...stitching.patchwork import Patchwork
from ..colours import Colours
from ..shots import Watcher
from .carrying import Layer, Moment
from .fitting import fitting
from .holes import Holes
from .merging import merged

BACKWARDS_SHARE = 0.35  # of the progress bar
CRACK = 4  # pixels: how far what was borrowed may be spread, in place of a fill
KEY_SPACING = 20  # frames from one look of the network to the next, at least


class Removal(NamedTuple):
    mappings: Mappings
    values: Spool  # of each frame's patch, as it is after blending
    perception: str | None
    has_guessed: bool  # whether any spot is seen in no frame

    def frame(self, slab: Slab, time: int) -> Array:
        (stage,) = self.mappings.stages
        assert isinstance(stage, Borrowing)
        pixels = np.atleast_3d(np.array(slab.read(time)))
        pixels[np.unravel_index(stage.patch(time).pixels, stage.shape)] = self.values[time][0][
            :, slab.channels
        ]
        return pixels


def remove(clip: Clip, holes: Holes, protect: Masks, options: StitchOptions, progress: Progress) -> Removal:
    colours, times, futures = Colours(clip), range(len(clip)), Spool()
    backwards, forwards = part(progress, 0, BACKWARDS_SHARE), part(progress, BACKWARDS_SHARE, 1)
    for moment in _sweep(clip, holes, colours, times[::-1], options.blend, backwards):
        futures[moment.time] = moment.layer.packed()

    patches, values, guesser = Spool(), Spool(), _Guesser(options)
    for moment in _sweep(clip, holes, colours, times, options.blend, forwards):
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

    mappings = Mappings(len(clip), clip.shape, (Borrowing(clip.shape, patches),))
    return Removal(mappings, values, guesser.perception, guesser.has_guessed)


def _sweep(
    clip: Clip, holes: Holes, colours: Colours, times: range, blend: bool, progress: Progress
) -> Iterator[Moment]:
    """Each frame, with what was carried from the one before it. The next ones are aligned meanwhile.

    A blank frame neither lends nor borrows, and what is carried passes it by.
    """
    watcher = Watcher(colours, clip.shape)
    last_shown: Moment | None = None

    def aligned(time: int) -> tuple[Moment, bool]:
        nonlocal last_shown
        moment = Moment(time, clip, holes, colours)
        change = watcher.watch(moment.frame)
        if not change.is_blank:
            if not change.is_cut and last_shown is not None:
                moment.align_with(last_shown, change.gain)
            last_shown = moment
        return moment, change.is_blank

    previous = None
    stage = "Filling" if times.step > 0 else "Looking behind the object"
    for _, (moment, is_blank) in read_ahead(aligned, times, progress, stage):
        if previous is not None:
            moment.take_from(previous)
            if moment.hole.any():
                moment.layer = fitting(moment.layer, moment, colours, blend)
        yield moment
        previous = previous if is_blank else moment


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
        if (mended := _cracks_closed(known, unknown)) is not None:
            return mended
        picture = moment.frame.copy()
        picture[np.unravel_index(known.pixels, unknown.shape)] = known.values
        may_look = self._options.avoid_subjects and moment.time - self._last_look >= KEY_SPACING
        work = Patchwork([picture], moment.alpha, replace(self._options, avoid_subjects=may_look))
        # What was borrowed is matched, but not copied, so that each pixel has one plain origin.
        fill(work, unknown, protect | ((moment.hole | moment.occluders) & ~unknown), None, progress)
        if work.perception is not None:
            self.perception, self._last_look = work.perception, moment.time
        guess = moment.observed(pixels)
        return guess._replace(
            values=work.picture[unknown], places=work.origin()[unknown], is_seen=~guess.is_seen
        )


def _cracks_closed(known: Layer, unknown: Mask) -> Layer | None:
    """The nearest `known` pixel for each `unknown` one, if all are near. It saves most frames a fill."""
    entries = np.full(unknown.shape, -1, np.int32)
    entries.flat[known.pixels] = np.arange(len(known.pixels))
    box = widened(bounds(unknown), CRACK, (len(unknown), unknown.shape[1]))
    if (entries[box] < 0).all():
        return None
    distances, nearest = ndimage.distance_transform_edt(entries[box] < 0, return_indices=True)
    if distances[unknown[box]].max() > CRACK:
        return None
    copies = known.only(entries[box][tuple(nearest)][unknown[box]])
    return copies._replace(
        pixels=np.flatnonzero(unknown).astype(np.int32),
        is_seen=np.zeros_like(copies.is_seen),
        gain=np.ones_like(copies.gain),  # Their values have been adjusted already.
        light=np.zeros_like(copies.light),
    )
