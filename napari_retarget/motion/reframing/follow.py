"""From what matters in each frame to a mapping for each."""

from collections.abc import Iterator

import numpy as np

from ...core.spool import Spool
from ...core.types import Array, Shape
from ...mapping.clip import Masks
from ...mapping.stages import Framing
from .attention import Attention
from .path import window_path
from .warp import Axis, Zoom, best_zoom, coordinates, steadied

MOST_DEFORMATION = 1.1  # the ratio of the largest scale in a protected region to the smallest
ROOM = 1.02  # the window is this much longer than what is protected, so that it need not follow every jolt


def follow(seen: Attention, source_shape: Shape, shape: Shape, scale: float, may_warp: bool) -> Framing:
    """A window shows the subjects at `scale`. If it `may_warp`, it spans the source along one axis."""
    frames = (
        frame for shot in seen.shots for frame in _shot(seen, shot, source_shape, shape, scale, may_warp)
    )
    return Framing(source_shape, shape, Spool(frames))


def harm_to(protected: Masks, framing: Framing) -> list[str]:
    """A warning for each way in which the framing fails what is protected."""
    cut, deformed = [], []
    for time, both in enumerate(framing.coordinates):
        mask, steps = protected(time), []
        for number, places in enumerate(both):
            lines = np.flatnonzero(mask.any(axis=1 - number))
            if len(lines) and len(places) > 1:
                step = np.gradient(places)
                if lines[0] < places[0] - step[0] or lines[-1] > places[-1] + step[-1]:
                    cut.append(time)
                steps.extend(np.interp(lines, places, step))
        if steps and max(steps) > MOST_DEFORMATION * min(steps):
            deformed.append(time)
    return [
        f"The protected region was {harm} in {len(set(times))} frames, from frame {times[0]} on: "
        "it does not fit in this size. Protect less, or choose a size nearer to the source's."
        for harm, times in (("cut", cut), ("deformed", deformed))
        if times
    ]


def _shot(
    seen: Attention, shot: range, source_shape: Shape, shape: Shape, scale: float, may_warp: bool
) -> Iterator[list[Array]]:
    """The coordinates of each frame's rows and columns."""
    protected = seen.protected[shot.start : shot.stop]
    zooms = [Zoom(min(size / scale, length), scale) for size, length in zip(shape, source_shape, strict=True)]
    free = int(zooms[1].span / source_shape[1] < zooms[0].span / source_shape[0])  # has most room to move
    other = 1 - free

    def axis(number: int, starts: Array | None = None) -> Axis:
        """With `starts`, only what lies in that window along the free axis counts."""
        worths, presences = [], []
        for frame, time in enumerate(shot):
            worth, presence = (plane.T if number else plane for plane in seen.maps[time])
            if starts is not None:
                ends = (starts[frame] + np.array([0, zooms[free].span])) * worth.shape[1] / source_shape[free]
                worth, presence = (plane[:, int(ends[0]) : int(ends[1]) + 1] for plane in (worth, presence))
            worths.append(worth.sum(axis=1, dtype=np.float32))
            presences.append(presence.any(axis=1))
        return Axis(source_shape[number], shape[number], np.array(worths), np.array(presences))

    axes = {free: axis(free)}
    if may_warp:
        protected_span = ROOM * np.nan_to_num(np.diff(protected[:, free])).max()
        zooms[free] = best_zoom(axes[free], axis(other), zooms[free], protected_span)
        zooms[other] = zooms[other]._replace(scale=zooms[free].scale)
    paths = {free: window_path(axes[free].worth, protected[:, free], source_shape[free], zooms[free].span)}
    axes[other] = axis(other, paths[free])
    paths[other] = window_path(axes[other].worth, protected[:, other], source_shape[other], zooms[other].span)

    firmness = [steadied(axes[number].presence) for number in (0, 1)]
    for frame in range(len(shot)):
        yield [coordinates(paths[one][frame], zooms[one], axes[one], firmness[one][frame]) for one in (0, 1)]
