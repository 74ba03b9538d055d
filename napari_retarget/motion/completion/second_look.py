"""Asking the network what else may belong to a tracked object.

The tracker takes what is more likely the object than not. That leaves out a thin tail, or a head that comes
out behind a tree. A removal loses little by taking background, so it also takes what has a slight chance.
"""

from typing import NamedTuple

import numpy as np

from ...core.boxes import grown
from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.types import Array, Mask
from ...mapping.clip import Clip, Masks, reported
from ...perception.network import weights
from ...perception.network.features import SMALLEST_SIDE
from ..colours import Colours
from ..masks import MaskStore
from ..tracking.follower import Follower, Found
from ..tracking.frames import Frame, around
from ..tracking.mosaic import embeddings, tile_side
from ..tracking.plain import SWELLING

KEY_SPACING = 4  # frames. The tracker's is 3 or 6, so most of these are frames that the network has not seen
SLIGHT_CHANCE, FAIR_CHANCE = -5.0, -3.5  # log-odds. A piece of the first must have some of the second
SAME_OBJECT = 0.5  # what the network finds and what was tracked share so much of the smaller one
# These two are shares of the object's usual area.
MUCH = 0.01
MOST_UNLIKELY = 0.25  # In a crowd, nearly everything has a slight chance.
RIM = 3  # pixels


class Missed(NamedTuple):
    parts: Mask
    is_much: bool  # If so on a key frame, the frames on both sides of it are looked at too.


def missed_along(clip: Clip, tracked: Masks, covered: Masks, start: int, progress: Progress) -> Masks:
    """A reader of what may be the object, and is not `covered` yet. It was marked on the frame `start`."""
    missed, colours = MaskStore(clip.shape), Colours(clip)
    network = weights.SAM.network(part(progress, 0, 0)) if min(clip.shape) >= SMALLEST_SIDE else None
    if network is None or not (given := tracked(start)).any():
        return missed.read
    first, window = Frame(start, clip.frame(start), colours), around(given)
    (embedding,) = embeddings(first, [window], tile_side([window]), network, part(progress, 0, 0))
    follower = Follower(first, given, embedding, network)

    areas = np.array([np.count_nonzero(tracked(time)) for time in range(len(clip))])
    times = np.flatnonzero(areas).tolist()
    search = _Search(follower, tracked, covered, float(np.median(areas[times])))
    was_much = False
    for place in reported(range(0, len(times), KEY_SPACING), progress, "Looking for missed parts"):
        span = times[place : place + KEY_SPACING]
        *between, key = (Frame(time, clip.frame(time), colours) for time in span)
        parts, is_much = search.missed_on(key, remember=key.time != start)
        if was_much or is_much:
            if follower.has_look_alike(nearby=True):
                continue  # The network gives that a fair chance too.
            for frame in between:
                missed[frame.time] = search.missed_on(frame, remember=False).parts
        missed[key.time], was_much = parts, is_much
    return missed.read


class _Search(NamedTuple):
    follower: Follower
    tracked: Masks
    covered: Masks
    usual_area: float

    def missed_on(self, frame: Frame, remember: bool) -> Missed:
        mask, parts = self.tracked(frame.time), np.zeros(frame.shape, bool)
        sighting = self.follower.look(frame, self.follower.window(frame, mask))
        found = sighting.mask(frame)
        if (found & mask).sum() <= SAME_OBJECT * min(found.sum(), mask.sum()):
            return Missed(parts, False)
        if remember and found.sum() <= SWELLING * mask.sum():  # If larger, it may hold a look-alike.
            self.follower.accept(frame, Found(found, sighting))
        odds, is_open = sighting.odds(), ~self.covered(frame.time)[sighting.window]
        possible = odds > self._least_odds(odds[is_open])
        likely = possible & (odds > FAIR_CHANCE)
        parts[sighting.window] = ndimage.binary_propagation(likely, mask=possible) & is_open
        return Missed(grown(parts, RIM), bool((likely & is_open).sum() > MUCH * self.usual_area))

    def _least_odds(self, odds: Array) -> float:
        """It is raised until few enough of the unlikely pixels pass."""
        unlikely = np.sort(odds[(odds > SLIGHT_CHANCE) & (odds < 0)])
        excess = len(unlikely) - round(MOST_UNLIKELY * self.usual_area)
        return float(unlikely[excess - 1]) if excess > 0 else SLIGHT_CHANCE
