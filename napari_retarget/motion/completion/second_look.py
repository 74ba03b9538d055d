"""Asking the network what else may belong to a tracked object.

The tracker takes what is more likely the object than not. That leaves out a thin tail, or a head that comes
out behind a tree. A removal loses little by taking background, so it also takes what has a slight chance,
if the object was only clicked.
"""

from collections.abc import Iterator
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
from .tracked import TrackedObject

KEY_SPACING = 4  # frames. That differs from the tracker's spacing, so most of these key frames are new
SLIGHT_CHANCE, FAIR_CHANCE = -5.0, -3.5  # log-odds. A piece of the first must have some of the second
SAME_OBJECT = 0.5  # what the network finds and what was tracked share so much of the smaller one
BLUR = 3  # pixels that go with a missed part, on each side
STEADY_KEYS = 7  # What is seen on most of so many key frames in a row is steady.
# These are shares of the object's usual area.
MUCH = 0.01  # If a key frame lacks so much, the frames on both sides of it are looked at too.
OTHER_THING = 0.12  # So much that is steadily missing is a neighbour, or was left out on purpose.
MOST_UNLIKELY = 0.25  # In a crowd, nearly everything has a slight chance.


class SecondLook(NamedTuple):
    missed: Masks  # what may be the object, and is not covered yet
    sure: Masks  # what is more likely the object than not, whether it is covered or not


class _Look(NamedTuple):
    """At one frame. The shares are of the object's usual area, and count only what is not covered."""

    sure: Mask
    possible: Mask
    sure_share: float = 0
    likely_share: float = 0


def second_look(clip: Clip, tracked: TrackedObject, covered: Masks, progress: Progress) -> SecondLook:
    sure, possible = MaskStore(clip.shape), MaskStore(clip.shape)
    shares = {}  # of each key frame
    for time, look, is_key in _looks(clip, tracked, covered, progress):
        sure[time], possible[time] = look.sure, look.possible & ~covered(time)
        if is_key:
            shares[time] = look.sure_share
    if not shares:
        return SecondLook(possible.read, sure.read)
    keys, steady = np.array(list(shares)), ndimage.median_filter(list(shares.values()), STEADY_KEYS)

    def missed(time: int) -> Mask:
        is_other_thing = steady[abs(keys - time).argmin()] > OTHER_THING
        return np.zeros(clip.shape, bool) if is_other_thing else grown(possible.read(time), BLUR)

    return SecondLook(missed, sure.read)


def _looks(
    clip: Clip, tracked: TrackedObject, covered: Masks, progress: Progress
) -> Iterator[tuple[int, _Look, bool]]:
    """Each frame that is looked at, with what is seen there and whether it is a key frame."""
    areas = {time: area for time in tracked.uncorrected if (area := np.count_nonzero(tracked.masks(time)))}
    if tracked.start not in areas or min(clip.shape) < SMALLEST_SIDE:
        return
    if (network := weights.SAM.network(part(progress, 0, 0))) is None:
        return
    colours, given = Colours(clip), tracked.masks(tracked.start)
    first, windows = Frame(tracked.start, clip.frame(tracked.start), colours), [around(given)]
    (embedding,) = embeddings(first, windows, tile_side(windows), network, part(progress, 0, 0))
    follower = Follower(first, given, embedding, network)
    search = _Search(follower, tracked, covered, float(np.median(list(areas.values()))))

    shown, last_lacked_much = list(areas), False
    for place in reported(range(0, len(shown), KEY_SPACING), progress, "Looking for missed parts"):
        # A video is decoded forwards, so the frames before a key frame are read first.
        *before, key = (Frame(time, clip.frame(time), colours) for time in shown[place : place + KEY_SPACING])
        look = search.look_at(key, remember=key.time != tracked.start)
        lacks_much = look.likely_share > MUCH
        if lacks_much or last_lacked_much:
            if follower.has_look_alike(nearby=True):
                continue  # The network gives a look-alike a fair chance too, so nothing is taken here.
            yield from ((frame.time, search.look_at(frame, remember=False), False) for frame in before)
        yield key.time, look, True
        last_lacked_much = lacks_much


class _Search(NamedTuple):
    follower: Follower
    tracked: TrackedObject
    covered: Masks
    usual_area: float

    def look_at(self, frame: Frame, remember: bool) -> _Look:
        mask, possible = self.tracked.masks(frame.time), np.zeros(frame.shape, bool)
        sighting = self.follower.look(frame, self.follower.window(frame, mask))
        sure = sighting.mask(frame)
        if not self._is_same_object(sure, frame.time):
            return _Look(possible, possible)
        if remember and sure.sum() <= SWELLING * mask.sum():  # If larger, it may hold a look-alike.
            self.follower.accept(frame, Found(sure, sighting))
        odds, is_open = sighting.odds(), ~self.covered(frame.time)[sighting.window]
        passes = odds > self._least_odds(odds[is_open])
        likely = passes & (odds > FAIR_CHANCE)
        possible[sighting.window] = ndimage.binary_propagation(likely, mask=passes)
        shares = (np.count_nonzero(one & is_open) / self.usual_area for one in (odds > 0, likely))
        return _Look(sure, possible, *shares)

    def _is_same_object(self, found: Mask, time: int) -> bool:
        """The tracker may have slipped off the object on this frame, so the one before it counts too."""
        masks = self.tracked.masks(time), self.tracked.masks(max(time - 1, 0))
        return any((found & mask).sum() > SAME_OBJECT * min(found.sum(), mask.sum()) for mask in masks)

    def _least_odds(self, odds: Array) -> float:
        """It is raised until few enough of the unlikely pixels pass."""
        if self.tracked.is_outlined:
            return 0  # What was left out on purpose, such as a rider, has a fair chance.
        unlikely = np.sort(odds[(odds > SLIGHT_CHANCE) & (odds < 0)])
        excess = len(unlikely) - round(MOST_UNLIKELY * self.usual_area)
        return float(unlikely[excess - 1]) if excess > 0 else SLIGHT_CHANCE
