"""Telling the user which frames of a clip deserve a look."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

MOST_NAMED = 8  # runs of frames, in one sentence


class Doubt(NamedTuple):
    """A run of frames that deserves a look, as found in `StackResult.doubts` and `Tracked.doubts`.

    Attributes:
        frames: Their numbers, as a `range`.
        reason: What is amiss there, such as "the mark ends".

    Example:
        >>> print(nr.Doubt(range(3, 6), "the mark is doubtful"))
        Frames 3 to 5: the mark is doubtful
    """

    frames: range
    reason: str

    def __str__(self) -> str:
        return f"{named([self.frames]).capitalize()}: {self.reason}"


def doubts_on(frames: Iterable[int], reason: str) -> list[Doubt]:
    """One for each run of `frames`."""
    groups = groupby(enumerate(sorted(set(frames))), lambda pair: pair[1] - pair[0])
    runs = ([int(frame) for _, frame in group] for _, group in groups)
    return [Doubt(range(run[0], run[-1] + 1), reason) for run in runs]


def sentences(doubts: Iterable[Doubt]) -> list[str]:
    """One for each reason."""
    runs = defaultdict(list)
    for frames, reason in doubts:
        runs[reason].append(frames)
    return [f"Have a look at {named(its_runs)}: {reason}." for reason, its_runs in runs.items()]


def named(runs: list[range]) -> str:
    texts = [str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:MOST_NAMED]]
    more = " and more" if len(runs) > MOST_NAMED else ""
    return f"{'frame' if sum(map(len, runs)) == 1 else 'frames'} {', '.join(texts)}{more}"
