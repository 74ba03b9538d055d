"""Progress reports. They are also the points at which work can be cancelled."""

from collections.abc import Callable
from typing import TypeAlias

from .errors import InputError

Progress: TypeAlias = Callable[[float, str], object]


def silent(fraction: float, stage: str) -> None:
    """Ignore a report."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """Let a stage report from 0 to 1 while the whole job goes from `start` to `stop`."""
    return lambda fraction, stage: progress(min(stop, start + (stop - start) * fraction), stage)


def steady(progress: Progress | None) -> Progress:
    """The caller's `progress`, shielded from a stage that starts over: fractions never fall."""
    if progress is None:
        return silent
    if not callable(progress):
        raise InputError(f"progress is {progress!r}. Expected a function of (fraction, stage).")
    highest = 0.0

    def report(fraction: float, stage: str) -> None:
        nonlocal highest
        highest = max(highest, fraction)
        progress(highest, stage)

    return report
