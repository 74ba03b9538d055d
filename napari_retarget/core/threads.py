"""Doing several jobs at once, while one thread alone calls the caller's `progress`."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from .errors import Cancelled
from .machine import thread_count
from .progress import WAIT_SECONDS, Progress, steady

MOST_THREADS = 4  # much of each job holds Python's lock, so more would only wait

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def on_threads(
    job: Callable[[Item, Progress], Outcome], items: Sequence[Item], progress: Progress, stage: str
) -> list[Outcome]:
    """`job(item, progress)` for each item. If `progress` raises, the jobs stop at their next report."""
    stopping = Event()

    def check(fraction: float, _: str) -> None:
        if stopping.is_set():
            raise Cancelled

    pool = ThreadPoolExecutor(min(thread_count(), MOST_THREADS))
    try:
        futures = [pool.submit(lambda item: job(item, steady(check)), item) for item in items]
        waiting = set(futures)
        while waiting:
            progress(1 - len(waiting) / len(futures), stage)
            waiting = wait(waiting, WAIT_SECONDS).not_done
        return [future.result() for future in futures]
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
