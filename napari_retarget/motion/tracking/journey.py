"""Following several objects from the frame on which they are marked, in one direction.

The network finds them on key frames. Each frame between two takes its masks from the nearer one, by flow.
"""

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress
from ...core.types import Mask
from ...numerics.blas import one_blas_thread
from ...perception.network.sam import Sam
from .follower import Follower, Found
from .frames import Frame, around
from .mosaic import embeddings, tile_side
from .plain import Carrier

KEY_SPACING = 3  # frames
LONGEST_SPACING = 6  # while the flow is right, or the objects are gone
AGREEMENT = 0.9  # the overlap with the network's mask at which the flow was right


class Step(NamedTuple):
    """Each list has an entry for each object."""

    frame: Frame
    masks: list[Mask]
    are_doubtful: list[bool]


class PlainJourney:
    """Without the network, every frame follows from the one before it. What is lost stays lost."""

    def __init__(self, frame: Frame, masks: Sequence[Mask]) -> None:
        self._carriers = [Carrier(frame, mask) for mask in masks]
        self._settled = Step(frame, list(masks), [False] * len(masks))

    def go_to(self, frame: Frame) -> list[Step]:
        """The steps that this frame settles."""
        return [self._settle(self._carried(self._settled, frame))]

    def cut_to(self, frame: Frame) -> list[Step]:
        return [self._settle(self._empty(frame))]

    def finish(self) -> list[Step]:
        return []

    def _carried(self, step: Step, frame: Frame) -> Step:
        pairs = zip(self._carriers, step.masks, strict=True)
        return step._replace(frame=frame, masks=[one.carried(mask, step.frame, frame) for one, mask in pairs])

    def _empty(self, frame: Frame) -> Step:
        count = len(self._carriers)
        return Step(frame, [np.zeros(frame.shape, bool)] * count, [False] * count)

    def _settle(self, step: Step) -> Step:
        for carrier, mask, is_doubtful in zip(self._carriers, *step[1:], strict=True):
            if mask.any() and not is_doubtful:
                carrier.learn(step.frame, mask)
        self._settled = step
        return step


class Journey(PlainJourney):
    def __init__(self, frame: Frame, masks: Sequence[Mask], network: Sam, progress: Progress) -> None:
        super().__init__(frame, masks)
        self._network = network
        self._progress = progress
        windows = [around(mask) for mask in masks]
        self._side = tile_side(windows)
        self._followers = [
            Follower(frame, mask, embedding, network, progress)
            for mask, embedding in zip(
                masks, embeddings(frame, windows, self._side, network, progress), strict=True
            )
        ]
        self._waiting: list[Step] = []  # as the flow has carried them from the last key frame
        self._spacing = KEY_SPACING

    def go_to(self, frame: Frame) -> list[Step]:
        self._waiting.append(self._carried((self._waiting or [self._settled])[-1], frame))
        return self.finish() if len(self._waiting) >= self._spacing else []

    def cut_to(self, frame: Frame) -> list[Step]:
        steps = self.finish()
        for follower in self._followers:
            follower.note_cut()
        self._waiting = [self._empty(frame)]
        self._settled = self._empty(frame)
        return steps + self.finish()

    def finish(self) -> list[Step]:
        """Make the last waiting frame a key frame."""
        if not self._waiting:
            return []
        (*between, last), self._waiting = self._waiting, []
        found = self._found(last)
        pairs = zip(self._settled.masks, found, strict=True)
        if between and any(one.is_crowded or one.mask.any() != mask.any() for mask, one in pairs):
            # The flow cannot tell where an object came or went, or which of two it is.
            return [self._key(self._carried(self._settled, step.frame)) for step in (*between, last)]
        key = self._key(last, found)
        nearer_to_key = between[(len(between) + 1) // 2 :]
        later = [key]
        for step in reversed(nearer_to_key):
            later.append(self._carried(later[-1], step.frame))
        return between[: len(between) - len(nearer_to_key)] + later[::-1]

    def _key(self, expected: Step, found: list[Found] | None = None) -> Step:
        found = found or self._found(expected)
        with one_blas_thread():
            for follower, one in zip(self._followers, found, strict=True):
                follower.accept(expected.frame, one)
        masks = _apart(found)
        was_right = min(map(_overlap, masks, expected.masks)) >= AGREEMENT
        self._spacing = LONGEST_SPACING if was_right else KEY_SPACING
        return self._settle(Step(expected.frame, masks, [one.is_doubtful for one in found]))

    def _found(self, expected: Step) -> list[Found]:
        frame, followers = expected.frame, self._followers
        windows = [one.window(frame, mask) for one, mask in zip(followers, expected.masks, strict=True)]
        looks = embeddings(frame, windows, self._side, self._network, self._progress)
        with one_blas_thread():
            return list(map(Follower.find, followers, repeat(frame), expected.masks, windows, looks))


def _apart(found: Sequence[Found]) -> list[Mask]:
    """A pixel that several objects claim goes to the one that the network is surest of."""
    if len(found) == 1:
        return [found[0].mask]
    best = np.full(found[0].mask.shape, -np.inf, np.float32)
    owners = np.full(best.shape, -1, np.int32)
    for number, one in enumerate(found):
        window, odds = one.sighting.window, one.sighting.odds()
        wins = one.mask[window] & (odds > best[window])
        best[window][wins], owners[window][wins] = odds[wins], number
    return [owners == number for number in range(len(found))]


def _overlap(first: Mask, second: Mask) -> float:
    either = np.count_nonzero(first | second)
    return np.count_nonzero(first & second) / either if either else 1
