"""From what matters in each frame to a mapping for each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.boxes import Box, bounds, middle_of
from ...core.doubts import Doubt, doubts_on
from ...core.errors import InputError
from ...core.libraries import ndimage
from ...core.spool import Spool
from ...core.types import Array, Shape
from ...mapping.clip import Masks
from ...mapping.stages import Framing
from .attention import Attention, FrameMaps, at_size
from .path import pinned, window_path
from .profiles import Axis
from .warp import Zoom, best_zoom, coordinates, steadied

MOST_DEFORMATION = 1.1  # the ratio of the largest scale in a protected region to the smallest
PADDED = "the picture is padded, because all else would smear, or cut a head, a word or a mark"


class Brief(NamedTuple):
    """What is asked of a window."""

    source_shape: Shape
    box: Box  # the part of the source that it may show
    shape: Shape
    scale: float  # of the subjects, if they fit
    may_widen: bool  # If so, it spans the box along one axis.
    protected: Masks | None
    pins: Sequence[tuple[int, float, float]]  # (frame, row, column): where its middle must be

    @property
    def corner(self) -> Array:
        return np.array([side.start for side in self.box])

    @property
    def lengths(self) -> Array:
        return np.array([side.stop - side.start for side in self.box])


def follow(seen: Attention, brief: Brief) -> tuple[Framing, list[Doubt]]:
    """`seen` is of the brief's box."""
    frames, doubts = Spool(), []
    for shot in seen.shots:
        axes, zooms, paths = _windows(seen, shot, brief)
        firmness = [steadied(axis.presence) for axis in axes]
        for frame, time in enumerate(shot):
            frames[time] = [
                coordinates(paths[one][frame], zooms[one], axes[one], firmness[one][frame])
                + np.float32(start)
                for one, start in enumerate(brief.corner)
            ]
        doubts += [Doubt(shot, PADDED)] if zooms[0].is_padded else []
        lost = [axis.heads_lost(path, zoom.span) for axis, zoom, path in zip(axes, zooms, paths, strict=True)]
        doubts += doubts_on(shot.start + np.flatnonzero(np.any(lost, axis=0)), "a head is cut or left out")
    return Framing(brief.source_shape, brief.shape, frames), doubts


def centred(frame_count: int, brief: Brief) -> Framing:
    """What is protected is in the middle, as far as the source reaches. It moves by whole pixels."""
    middles = {}
    for time in range(frame_count):
        if brief.protected is not None and (mask := brief.protected(time)).any():
            middles[time] = middle_of(mask)
    if not middles:
        raise InputError("Nothing is protected, so there is nothing to keep in the middle. Mark it.")
    lines, paths = [], []
    for axis, (size, length) in enumerate(zip(brief.shape, brief.source_shape, strict=True)):
        span = min(size / brief.scale, length)
        places = np.interp(range(frame_count), list(middles), [middle[axis] for middle in middles.values()])
        path = np.rint(places + 0.5 - span / 2).clip(0, length - span)
        pins = {time: round(middle[axis] + 0.5 - span / 2) for time, *middle in brief.pins}
        paths.append(pinned(path, pins, length - span))
        lines.append((np.arange(size) + 0.5) * span / size - 0.5)
    frames = (
        [(start + line).astype(np.float32) for start, line in zip(starts, lines, strict=True)]
        for starts in np.transpose(paths)
    )
    return Framing(brief.source_shape, brief.shape, Spool(frames))


def harm_to(protected: Masks, framing: Framing, is_pinned: bool) -> tuple[list[str], list[Doubt]]:
    """A warning for each way in which the framing fails what is protected, and the frames."""
    harmed: dict[str, set[int]] = {"cut": set(), "deformed": set()}
    for time in range(len(framing.coordinates)):
        mask, steps = protected(time), []
        for number, places in enumerate(framing.lines(time)):
            lines = np.flatnonzero(mask.any(axis=1 - number))
            if len(lines) and len(places) > 1:
                step = np.gradient(places)
                if lines[0] < places[0] - step[0] or lines[-1] > places[-1] + step[-1]:
                    harmed["cut"].add(time)
                steps.extend(np.interp(lines, places, step))
        if steps and max(steps) > MOST_DEFORMATION * min(steps):
            harmed["deformed"].add(time)
    advice = "it does not fit in the window. Protect less, or choose a size nearer to the source's."
    if is_pinned:
        advice = "a pin has moved the window off it, or it does not fit in the window."
    warnings = [
        f"The protected region was {harm} in {len(times)} frames, from frame {min(times)} on: {advice}"
        for harm, times in harmed.items()
        if times
    ]
    return warnings, [
        one for harm, times in harmed.items() for one in doubts_on(times, f"what is protected is {harm}")
    ]


def _windows(seen: Attention, shot: range, brief: Brief) -> tuple[list[Axis], list[Zoom], list[Array]]:
    """For the rows and for the columns. A path says where the window starts in each frame."""
    lengths = brief.lengths
    zooms = [
        Zoom(min(size / brief.scale, length), brief.scale)
        for size, length in zip(brief.shape, lengths, strict=True)
    ]
    free = int(zooms[1].span / lengths[1] < zooms[0].span / lengths[0])  # has most room to move
    other = 1 - free
    axes = _axes(seen, shot, brief)
    if brief.may_widen:
        zooms[free] = best_zoom(axes[free], axes[other], zooms[free])
        zooms[other] = zooms[free]._replace(span=zooms[other].span)

    def path(number: int) -> Array:
        span = zooms[number].span
        pins = {
            time - shot.start: round(middle[number] + 0.5 - brief.corner[number] - span / 2)
            for time, *middle in brief.pins
            if time in shot
        }
        return pinned(window_path(axes[number], span), pins, lengths[number] - span)

    paths = [path(free)] * 2
    if zooms[other].span < lengths[other] or zooms[other].scale < brief.scale:
        ends = np.column_stack([paths[free], paths[free] + zooms[free].span]) / lengths[free]
        axes[other] = _axes(seen, shot, brief, free, ends)[other]
    paths[other] = path(other)
    return axes, zooms, paths


def _axes(seen: Attention, shot: range, brief: Brief, free: int = 0, ends: Array | None = None) -> list[Axis]:
    """With `ends` (T, 2), only what lies between those shares of the `free` axis counts."""
    profiles: list[list[list[Any]]] = [[], []]
    for frame, time in enumerate(shot):
        maps, protected = FrameMaps(*seen.maps[time]), np.full((2, 2), np.nan)
        shape = len(maps.worth), maps.worth.shape[1]
        if brief.protected is not None and (mask := brief.protected(time)[brief.box]).any():
            protected[:] = [(side.start, side.stop) for side in bounds(mask)]
            maps = maps._replace(presence=maps.presence | ndimage.maximum_filter(at_size(mask, shape) > 0, 3))
        if ends is not None:
            first, last = (ends[frame] * shape[free]).astype(int)
            cells = np.indices(shape)[free]
            maps = FrameMaps(*(plane * ((first <= cells) & (cells <= last)) for plane in maps))
        for number in (0, 1):
            worth, presence, main, heads, cutting, major = (plane.T if number else plane for plane in maps)
            worth, heads = (plane.sum(axis=1, dtype=np.float32) for plane in (worth, heads))
            presence, main, cutting, major = (plane.max(axis=1) for plane in (presence, main, cutting, major))
            profiles[number].append([worth, presence, main, heads, cutting, major, protected[number]])
    return [
        Axis(int(length), size, *map(np.array, zip(*rows, strict=True)))
        for length, size, rows in zip(brief.lengths, brief.shape, profiles, strict=True)
    ]
