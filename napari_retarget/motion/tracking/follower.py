"""Finding one object on key frames, by SAM 2's memory of it."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, dilated, grown, middle_of, pieces_of, shifted
from ...core.libraries import ndimage
from ...core.progress import Progress, silent
from ...core.types import Array, Mask
from ...numerics.reduce import cover, stretched
from ...perception.network import weights
from ...perception.network.hiera import Embedding
from ...perception.network.memory import Memory
from ...perception.network.sam import Recall, Sam
from .frames import Frame, around, extent
from .identity import SAME_COLOURS, Portrait
from .mosaic import embeddings
from .plain import SWELLING, colour_shares

RECENT = 2  # memories, beside that of the user's mask. More took longer, and found no more
SURE = 0.6  # the overlap that the network expects of a mask that is beyond doubt
RECENT_SIZES = 6  # key frames
NEARBY_FRAMES = 8  # for so long, a lost object is expected near the place where it was lost


class Sighting(NamedTuple):
    """What the network makes of a window."""

    window: Box
    embedding: Embedding
    recall: Recall

    def mask(self, frame: Frame) -> Mask:
        mask = np.zeros(frame.shape, bool)
        if self.recall.presence > 0:
            mask[self.window] = self.odds() > 0
        return mask

    def odds(self) -> Array:
        rows, columns = self.window
        return stretched(self.recall.odds, (rows.stop - rows.start, columns.stop - columns.start))


class Found(NamedTuple):
    mask: Mask
    sighting: Sighting
    is_doubtful: bool = False
    is_crowded: bool = False  # whether it touches a look-alike, so that the network cannot tell them apart


class Follower:
    def __init__(self, frame: Frame, mask: Mask, embedding: Embedding, network: Sam) -> None:
        """The `embedding` is that of the mask's surroundings."""
        self._network = network
        self._side = 4 * len(embedding.fine)
        self._progress: Progress = silent  # of the search that is under way
        self._given = network.memory_of_mask(embedding, _as_square(mask[around(mask)], self._side))
        self._recent: deque[Memory] = deque(maxlen=RECENT)
        self._key_count = 0
        self._first = self._last = frame, mask  # where it was seen beyond doubt
        self._latest = frame.time, mask  # where it was seen at all
        self._is_in_shot = True  # whether there has been no cut since then
        self._is_crowded = False
        self._velocity = np.zeros(2)
        self._areas = deque([np.count_nonzero(mask)], maxlen=RECENT_SIZES)
        self._extents = deque([extent(mask)], maxlen=RECENT_SIZES)
        self._look_alikes: dict[tuple[int, bool], bool] = {}

    def note_cut(self) -> None:
        self._is_in_shot = False

    def window(self, frame: Frame, expected: Mask) -> Box:
        """Where to look for it. It is `expected` where the flow has carried it."""
        if expected.any():
            # What is hidden of it may come out on either side.
            return around(expected, (np.max(self._extents, axis=0) - extent(expected)).clip(0))
        time, latest = self._latest
        reach = np.max(self._extents) * (1 + abs(frame.time - time)) / 2
        return around(latest, reach) if self._is_nearby(frame) else _all_of(frame)

    def find(
        self, frame: Frame, expected: Mask, window: Box, embedding: Embedding, progress: Progress
    ) -> Found:
        self._progress = progress
        sighting = self._sighting(window, embedding)
        mask = sighting.mask(frame)
        if not mask.any():
            return Found(mask, sighting)
        if not expected.any():
            sighting = self._closer(frame, mask)
            mask = sighting.mask(frame)
            return Found(mask & (mask.any() and self._is_back(frame, mask)), sighting, is_doubtful=True)
        is_off_course = self._key_count > 0 and not (mask & self._coasting(frame)).any()
        if (is_off_course or self._is_crowded or self._is_swollen(mask)) and self.has_look_alike(nearby=True):
            return self._told_apart(frame, mask, sighting)
        return Found(mask, sighting, sighting.recall.overlap < SURE)

    def accept(self, frame: Frame, found: Found) -> None:
        """Only what is beyond doubt is remembered, so that one mistake does not lead to the next."""
        self._key_count += 1
        self._is_crowded = found.is_crowded
        if not found.mask.any():
            return
        time, earlier = self._latest
        if not found.is_crowded:
            step = middle_of(found.mask) - middle_of(earlier)
            self._velocity = self._is_in_shot * step / (frame.time - time)
            self._areas.append(np.count_nonzero(found.mask))
            self._extents.append(extent(found.mask))
        self._latest, self._is_in_shot = (frame.time, found.mask), True
        if not found.is_doubtful:
            self._last = frame, found.mask
            _, embedding, recall = found.sighting
            own = stretched(dilated(found.mask[found.sighting.window], 2), recall.odds.shape) > 0
            recall = recall._replace(odds=np.where(own, recall.odds, -abs(recall.odds)))
            self._recent.appendleft(self._network.memory_of_recall(embedding, recall))

    def _is_swollen(self, mask: Mask) -> bool:
        return bool(np.count_nonzero(mask) > SWELLING * max(self._areas))

    def _coasting(self, frame: Frame) -> Mask:
        """Where it would be, if it had kept its shape and its velocity."""
        time, latest = self._latest
        middle = middle_of(latest) + (frame.time - time) * self._velocity
        return shifted(self._last[1], middle - middle_of(self._last[1]))

    def _told_apart(self, frame: Frame, found: Mask, sighting: Sighting) -> Found:
        """What was `found` has a look-alike in it. Only its course tells which is which."""
        coasting = self._coasting(frame)
        own = ndimage.binary_propagation(found & coasting, np.ones((3, 3)), found)
        if self._is_swollen(own):
            centred = shifted(coasting, middle_of(coasting & own) - middle_of(coasting))
            return Found(dilated(centred, 1) & own, sighting, True, True)
        if np.count_nonzero(own & coasting) > np.count_nonzero(own) / 2:
            return Found(own, sighting)
        return Found(coasting & (abs(frame.time - self._last[0].time) <= NEARBY_FRAMES), sighting, True, True)

    def _is_nearby(self, frame: Frame) -> bool:
        return self._is_in_shot and abs(frame.time - self._latest[0]) <= NEARBY_FRAMES

    def _is_back(self, frame: Frame, mask: Mask) -> bool:
        """Far from where it was lost, or after a cut, that takes strong evidence."""
        if not self._has_its_colours(frame, mask):
            return False
        if self._is_nearby(frame):
            is_on_course = (mask & (self._coasting(frame) | self._latest[1])).any()
            return bool(is_on_course) or not self.has_look_alike(nearby=False)
        return self._looks_the_same(frame, mask) and not self.has_look_alike(nearby=False)

    def _has_its_colours(self, frame: Frame, mask: Mask) -> bool:
        colours = colour_shares(frame, mask)[1]
        known = (colour_shares(*seen)[1] for seen in (self._first, self._last))
        return any(np.minimum(colours, one).sum() >= SAME_COLOURS for one in known)

    def _looks_the_same(self, frame: Frame, mask: Mask) -> bool:
        if (network := weights.DINO.network(self._progress)) is None:
            return False
        portrait = Portrait.of(frame, mask, network, self._progress)
        known = (Portrait.of(*seen, network, self._progress) for seen in (self._last, self._first))
        return any(portrait.is_like(one, across_a_cut=not self._is_in_shot) for one in known)

    def has_look_alike(self, nearby: bool) -> bool:
        """Whether something else would pass for it where it was last seen, if it were painted out."""
        frame, mask = self._last
        key = frame.time // NEARBY_FRAMES, nearby
        if key not in self._look_alikes:
            window = around(mask, 2 * extent(mask).max()) if nearby else _all_of(frame)
            hidden, pixels = grown(mask, 3), np.array(frame.pixels)
            pixels[window] = _painted_over(pixels[window], hidden[window])
            without = frame._replace(pixels=pixels)
            other = self.look(without, window).mask(frame) & ~hidden
            other = self._closer(without, other).mask(frame) & ~hidden if other.any() else other
            is_as_large = np.count_nonzero(other) > np.count_nonzero(mask) / 3
            self._look_alikes[key] = bool(is_as_large and self._has_its_colours(frame, other))
        return self._look_alikes[key]

    def _closer(self, frame: Frame, rough: Mask) -> Sighting:
        """A look at the largest piece of a `rough` mask."""
        pieces = pieces_of(rough)
        return self.look(frame, around(pieces == np.bincount(pieces[rough]).argmax()))

    def look(self, frame: Frame, window: Box) -> Sighting:
        (embedding,) = embeddings(frame, [window], self._side, self._network, self._progress)
        return self._sighting(window, embedding)

    def _sighting(self, window: Box, embedding: Embedding) -> Sighting:
        recall = self._network.recall(embedding, self._given, self._recent, self._key_count + 1)
        return Sighting(window, embedding, recall)


def _painted_over(pixels: Array, hidden: Mask) -> Array:
    """With the mirror image of the surroundings. The network would take a flat patch for the object."""
    if hidden.all():
        return pixels
    nearest = ndimage.distance_transform_edt(hidden, return_distances=False, return_indices=True)
    mirrored = (2 * nearest - np.indices(hidden.shape)).clip(0, np.subtract(hidden.shape, 1)[:, None, None])
    return pixels[tuple(nearest)][tuple(mirrored)]


def _all_of(frame: Frame) -> Box:
    return slice(0, frame.shape[0]), slice(0, frame.shape[1])


def _as_square(mask: Mask, side: int) -> Mask:
    return stretched(cover(mask, (min(side, len(mask)), min(side, mask.shape[1]))), (side, side)) > 0.5
