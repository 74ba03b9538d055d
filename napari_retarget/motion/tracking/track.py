"""From masks on some frames to masks on all."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import pairwise, starmap

import numpy as np

from ...core.boxes import pieces_of, widened
from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Clip
from ...perception.network import weights
from ...perception.network.features import SMALLEST_SIDE
from ..colours import Colours
from ..shots import Watcher
from .frames import MARGIN, Frame
from .journey import Journey, PlainJourney, Step
from .trail import Trail

STAGE = "Following the object"
NEAR = 3  # pixels
MOST_GAIN = 10  # by which a fade is undone


def track(clip: Clip, objects: Sequence[Mapping[int, Mask]], progress: Progress) -> list[Trail]:
    """Each object is given as its masks on some frames. A frame follows from the nearest in its shot."""
    trails, colours = [Trail(clip.shape) for _ in objects], Colours(clip)
    handover = cache(partial(_handover, clip, colours, part(progress, 0, 0)))
    travellers: dict[range, list[tuple[Trail, Mask]]] = defaultdict(list)
    for trail, given in zip(trails, objects, strict=True):
        starts = sorted(given)
        ends = [0, *starmap(handover, pairwise(starts)), len(clip)]
        for start, (first, stop) in zip(starts, pairwise(ends), strict=True):
            trail.add(start, given[start])
            trail.stretches[start] = range(first, stop)
            for times in (range(start, stop), range(start, first - 1, -1)):
                if len(times) > 1:
                    travellers[times] += [(trail, piece) for piece in _pieces(given[start])]

    total, done = sum(map(len, travellers)), 0
    for times, group in travellers.items():
        if group:
            _travel(clip, colours, times, group, part(progress, done / total, (done + len(times)) / total))
        done += len(times)
    for trail, given in zip(trails, objects, strict=True):
        for start, stretch in trail.stretches.items():  # An empty mask holds for its whole stretch.
            if not given[start].any() and trail.masks.read(stretch.start - 1).any():
                trail.ends.add(stretch.start)
    return trails


def _handover(clip: Clip, colours: Colours, progress: Progress, earlier: int, later: int) -> int:
    """The first frame that follows from the `later` mask. It is halfway, or at the cut nearest to that."""
    halfway = (earlier + later) // 2 + 1
    if later == earlier + 1:
        return halfway
    changes = Watcher(colours, clip.shape).along(clip.frame, range(earlier, later + 1), progress, STAGE)
    cuts = [time for time, _, change in changes if change.is_cut and time > earlier]
    return min(cuts, key=lambda time: abs(time - halfway), default=halfway)


def _travel(
    clip: Clip, colours: Colours, times: range, group: list[tuple[Trail, Mask]], progress: Progress
) -> None:
    trails, masks = zip(*group, strict=True)
    were_there = set(trails)
    for step in _steps(clip, colours, times, masks, progress):
        time, are_there = step.frame.time, set()
        for number, (trail, mask) in enumerate(zip(trails, step.masks, strict=True)):
            if mask.any():
                trail.add(time, mask)
                are_there.add(trail)
                trail.doubtful.update([time] * (number in step.doubtful))
        for trail in were_there - are_there:
            trail.ends.add(time)
        were_there = are_there


def _steps(
    clip: Clip, colours: Colours, times: range, masks: Sequence[Mask], progress: Progress
) -> Iterator[Step]:
    """For all of `times` but the first, and any that are blank."""
    share = 0.0

    def report(fraction: float, stage: str) -> None:
        progress(share, STAGE)

    frame, watcher = Frame(times[0], clip.frame(times[0]), colours), Watcher(colours, clip.shape)
    brightness, contrast = watcher.watch(frame.pixels).brightness, 1.0
    network = weights.SAM.network(part(progress, 0, 0)) if min(clip.shape) >= SMALLEST_SIDE else None
    journey = PlainJourney(frame, masks) if network is None else Journey(frame, masks, network, report)
    for time, pixels, change in watcher.along(clip.frame, times[1:], report, STAGE):
        share = times.index(time) / len(times)
        if change.is_blank:
            continue
        contrast = 1 if change.is_cut else contrast * change.gain
        gain = min(1 / contrast, MOST_GAIN)
        frame = Frame(time, pixels, colours, gain, brightness - gain * change.brightness)
        yield from journey.cut_to(frame) if change.is_cut else journey.go_to(frame)
    yield from journey.finish()


def _pieces(mask: Mask) -> Iterator[Mask]:
    """Those that lie apart are followed singly, so that each is seen close up."""
    near = np.zeros_like(mask)
    for box in ndimage.find_objects(pieces_of(mask)):
        size = max(side.stop - side.start for side in box)
        near[widened(box, max(NEAR, round(MARGIN * size)), (len(mask), mask.shape[1]))] = True
    groups, count = ndimage.label(near)
    return (mask & (groups == number) for number in range(1, count + 1))
