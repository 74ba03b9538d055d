"""Starting SVT-AV1, the encoder of AV1, without its side effects on the process."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from threading import Lock
from typing import Any

import psutil

MOST_RATE = 240  # frames a second that it can be told of. The frames' own times are not limited
LOG_VARIABLE = "SVT_LOG"

_lock = Lock()


def open_encoder(context: Any) -> None:
    """As root, it gives real-time priority to the thread that opens it, and to its own threads.

    Such a thread can freeze the machine. So a thread is made only to open it, and its own are set back.
    """
    with _lock, _logging_only_errors(), _keeping_priority(), ThreadPoolExecutor(1) as opener:
        opener.submit(context.open).result()


@contextmanager
def _logging_only_errors() -> Iterator[None]:
    """It would print a page of its settings. It reads the variable when it is opened."""
    is_users = LOG_VARIABLE in os.environ
    os.environ.setdefault(LOG_VARIABLE, "1")
    try:
        yield
    finally:
        if not is_users:
            del os.environ[LOG_VARIABLE]


@contextmanager
def _keeping_priority() -> Iterator[None]:
    """Real-time threads that start during the block are given the priority of the calling thread."""
    if not hasattr(os, "sched_setscheduler"):  # only Linux has it
        yield
        return
    policy, priority = os.sched_getscheduler(0), os.sched_getparam(0)
    earlier = _thread_ids()
    try:
        yield
    finally:
        for thread in _thread_ids() - earlier:
            with suppress(ProcessLookupError):  # it has ended meanwhile
                if os.sched_getscheduler(thread) == os.SCHED_FIFO:
                    os.sched_setscheduler(thread, policy, priority)


def _thread_ids() -> set[int]:
    return {thread.id for thread in psutil.Process().threads()}
