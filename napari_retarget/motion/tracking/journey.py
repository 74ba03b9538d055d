"""Following several objects from the frame on which they are marked, in one direction.

The network finds them on key frames. Each frame between two takes its masks from those, by flow.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ...core.boxes import dilated, middle_of
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.threads import on_threads
from ...core.types import Mask
from ...numerics.blas import one_blas_thread
from ...perception.network.sam import Sam
from .follower import Follower, Found
from .frames import Frame, around
from .mosaic import embeddings, tile_side
from .plain import SWELLING, Carrier

KEY_SPACING = 3  # frames
LONGEST_SPACING = 6  # while the flow is right, or the objects are gone
AGREEMENT = 0.88  # the mean overlap with the network's masks at which the flow was right

T = TypeVar("T")


@dataclass
class Step:
    frame: Frame
    masks: list[Mask]  # for each object
    doubtful: set[int] = field(default_factory=set)  # the numbers of objects


class PlainJourney:
    """Without the network, every frame follows from the one before it. What is lost stays lost."""

    def __init__(self, frame: Frame, masks: Sequence[Mask]) -> None:
        self._carriers = [Carrier(frame, mask) for mask in masks]
        self._settled = Step(frame, list(masks))

    def go_to(self, frame: Frame) -> list[Step]:
        """The steps that this frame settles."""
        return [self._settle(self._next(self._settled, frame))]

    def cut_to(self, frame: Frame) -> list[Step]:
        return [self._settle(self._empty(frame))]

    def finish(self) -> list[Step]:
        return []

    def _next(self, step: Step, frame: Frame) -> Step:
        return Step(frame, [self._carried(number, step, frame) for number in range(len(step.masks))])

    def _carried(self, number: int, step: Step, frame: Frame) -> Mask:
        return self._carriers[number].carried(step.masks[number], step.frame, frame)

    def _empty(self, frame: Frame) -> Step:
        return Step(frame, [np.zeros(frame.shape, bool)] * len(self._carriers))

    def _settle(self, step: Step) -> Step:
        for number, (carrier, mask) in enumerate(zip(self._carriers, step.masks, strict=True)):
            if mask.any() and number not in step.doubtful:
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
        looks = embeddings(frame, windows, self._side, network, progress)
        self._followers = self._each(
            lambda number, _: Follower(frame, masks[number], looks[number], network), range(len(masks))
        )
        self._waiting: list[Step] = []  # as the flow has carried them from the last key frame
        self._spacing = KEY_SPACING

    def go_to(self, frame: Frame) -> list[Step]:
        self._waiting.append(self._next((self._waiting or [self._settled])[-1], frame))
        return self.finish() if len(self._waiting) >= self._spacing else []

    def cut_to(self, frame: Frame) -> list[Step]:
        steps = self.finish()
        for follower in self._followers:
            follower.note_cut()
        self._settled, self._waiting = self._empty(frame), [self._empty(frame)]
        return steps + self.finish()

    def finish(self) -> list[Step]:
        """Make the last waiting frame a key frame."""
        steps, self._waiting = self._waiting, []
        if not steps:
            return []
        key, found = steps[-1], self._found(steps[-1], range(len(self._followers)))
        overlaps = [_overlap(one.mask, key.masks[number]) for number, one in found.items()]
        self._spacing = LONGEST_SPACING if np.mean(overlaps) >= AGREEMENT else KEY_SPACING

        # The flow cannot tell where an object came or went, or which of two it is.
        hard = [
            number
            for number, one in found.items()
            if len(steps) > 1 and (one.is_crowded or one.mask.any() != self._settled.masks[number].any())
        ]
        easy = {number: one for number, one in found.items() if number not in hard}
        self._accept(key, easy, meanwhile=lambda number: self._carry_back(number, steps))
        if hard:
            self._find_on_each(hard, steps)
        self._settle(key)
        return steps

    def _carry_back(self, number: int, steps: list[Step]) -> None:
        """Each frame takes the mask of the nearer key frame, and the pieces that only the other one has."""
        later = steps[-1]
        for place in reversed(range(len(steps) - 1)):
            step = steps[place]
            forward, backward = step.masks[number], self._carried(number, later, step.frame)
            later = Step(step.frame, [backward] * len(step.masks))
            nearer, further = (forward, backward) if 2 * (place + 1) <= len(steps) else (backward, forward)
            both = nearer | _pieces_apart(further, nearer)
            if both.sum() > SWELLING * max(nearer.sum(), further.sum()):  # One of them has gone astray.
                first, last = (middle_of(one.masks[number]) for one in (self._settled, steps[-1]))
                on_course = first + (last - first) * (place + 1) / len(steps)
                both = min(nearer, further, key=lambda mask: np.hypot(*(middle_of(mask) - on_course)))
            step.masks[number] = both

    def _find_on_each(self, numbers: list[int], steps: list[Step]) -> None:
        for before, step in pairwise([self._settled, *steps]):
            for number in numbers:
                step.masks[number] = self._carried(number, before, step.frame)
            self._accept(step, self._found(step, numbers))
        # The network overlooks the last sliver of what goes, and the first of what comes.
        for number in numbers:
            are_seen = {step.frame.time: step.masks[number].any() for step in (self._settled, *steps)}
            for seen, step in [*pairwise([self._settled, *steps[:-1]]), *pairwise(steps[::-1])]:
                if are_seen[seen.frame.time] and not are_seen[step.frame.time]:
                    step.masks[number] = self._carried(number, seen, step.frame)
                    step.doubtful.add(number)

    def _found(self, expected: Step, numbers: Iterable[int]) -> dict[int, Found]:
        frame, masks = expected.frame, expected.masks
        windows = {number: self._followers[number].window(frame, masks[number]) for number in numbers}
        tiles = embeddings(frame, list(windows.values()), self._side, self._network, self._progress)
        looks = dict(zip(windows, tiles, strict=True))

        def find(number: int, progress: Progress) -> Found:
            return self._followers[number].find(
                frame, masks[number], windows[number], looks[number], progress
            )

        return dict(zip(windows, self._each(find, windows), strict=True))

    def _accept(
        self, step: Step, found: dict[int, Found], meanwhile: Callable[[int], None] = lambda number: None
    ) -> None:
        """Other work for each object is done on another core, while the network remembers it."""
        found = _apart(found)
        for number, one in found.items():
            step.masks[number] = one.mask
            step.doubtful.update([number] * bool(one.is_doubtful))
        jobs = [partial(self._followers[number].accept, step.frame, one) for number, one in found.items()]
        jobs += [partial(meanwhile, number) for number in found]
        self._each(lambda number, _: jobs[number](), range(len(jobs)))

    def _each(self, job: Callable[[int, Progress], T], numbers: Iterable[int]) -> list[T]:
        """Several objects share out the cores."""
        with one_blas_thread():
            return on_threads(job, list(numbers), self._progress, "")


def _apart(found: dict[int, Found]) -> dict[int, Found]:
    """A pixel that several objects claim goes to the one that the network is surest of."""
    if len(found) < 2:
        return found
    best = np.full(next(iter(found.values())).mask.shape, -np.inf, np.float32)
    owners = np.full(best.shape, -1, np.int32)
    for number, one in found.items():
        window, odds = one.sighting.window, one.sighting.odds()
        wins = one.mask[window] & (odds > best[window])
        best[window][wins], owners[window][wins] = odds[wins], number
    return {number: one._replace(mask=owners == number) for number, one in found.items()}


def _pieces_apart(mask: Mask, other: Mask) -> Mask:
    """Those of `mask` that do not touch the `other`."""
    apart = np.zeros_like(mask)
    if mask.any():
        window = around(mask)
        touching = ndimage.binary_propagation(mask[window] & dilated(other[window], 1), mask=mask[window])
        apart[window] = mask[window] & ~touching
    return apart


def _overlap(first: Mask, second: Mask) -> float:
    either = np.count_nonzero(first | second)
    return float(np.count_nonzero(first & second) / either) if either else 1
