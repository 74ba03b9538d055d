"""From masks on some frames to masks on all."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import pairwise

import numpy as np

from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Clip, Masks
from ...perception.network import weights
from ...perception.network.features import SMALLEST_SIDE
from ..colours import Colours
from ..masks import MaskStore
from ..shots import Watcher
from .retracing import Retracer
from .tracker import Tracker, around

STAGE = "Following the object"


def track(clip: Clip, given: Mapping[int, Mask], progress: Progress) -> Masks:
    """A reader of each frame's mask. Each frame follows from the nearest one that is `given`."""
    colours, masks = Colours(clip), MaskStore(clip.shape)
    network = weights.DINO.network(part(progress, 0, 0)) if min(clip.shape) >= SMALLEST_SIDE else None
    starts = sorted(given)
    ends = [0, *((earlier + later) // 2 + 1 for earlier, later in pairwise(starts)), len(clip)]

    def report(fraction: float, stage: str) -> None:
        progress(len(masks) / len(clip), STAGE)

    for start, (first, stop) in zip(starts, pairwise(ends), strict=True):
        masks[start] = given[start]
        for times in (range(start + 1, stop), range(start - 1, first - 1, -1)):
            if not times:
                continue
            frame, watcher = clip.frame(start), Watcher(colours, clip.shape)
            watcher.watch(frame)
            trackers = [Tracker(frame, one, colours, network, report) for one in _objects(given[start])]
            with closing(Retracer(clip, masks)) as retracer:
                for time, frame, change in watcher.along(clip.frame, times, report, STAGE):
                    mask = np.zeros(clip.shape, bool)
                    for tracker in trackers:
                        mask |= tracker.step(frame, change.is_cut, report, is_last=time == times[-1])
                        retracer.start(tracker, time, times.step)
                    masks[time] = mask
                retracer.wait()
    return masks.read


def _objects(mask: Mask) -> Iterator[Mask]:
    """Pieces that lie far apart are followed singly, so that each is seen close up."""
    pieces, _ = ndimage.label(mask, np.ones((3, 3)))
    near = np.zeros_like(mask)
    for box in ndimage.find_objects(pieces):
        near[around(box, mask.shape)] = True
    groups, count = ndimage.label(near)
    return (mask & (groups == number) for number in range(1, count + 1))
