"""Progress reports. They are also the points at which work can be cancelled."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock, local
from typing import TypeAlias

from .errors import InputError

Progress: TypeAlias = Callable[[float, str], object]

WAIT_SECONDS = 0.05

_this_thread = local()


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
        _this_thread.last = None  # a report that cancelled is not repeated
        progress(highest, stage)
        _this_thread.last = weakref.ref(report), stage  # it ends with the call that it belongs to

    return report


def report_again() -> None:
    """Repeat this thread's last report, so that work can be cancelled where no `progress` is at hand."""
    reference, stage = getattr(_this_thread, "last", None) or (lambda: None, "")
    if (report := reference()) is not None:
        report(0, stage)


class ReportingLock:
    """A lock for work that threads share. One that waits reports the other's progress, and can cancel."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._latest = 0.0, "Starting"

    @contextmanager
    def taken(self, progress: Progress) -> Iterator[Progress]:
        """Hold the lock for the length of the block, which reports to what this yields."""

        def report(fraction: float, stage: str) -> None:
            self._latest = fraction, stage
            progress(fraction, stage)

        while not self._lock.acquire(timeout=WAIT_SECONDS):
            progress(*self._latest)
        try:
            yield report
        finally:
            self._lock.release()
