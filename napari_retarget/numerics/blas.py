"""Keeping BLAS to one thread. Its own threads spin while they wait, and take the cores from ours."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so it is lifted only when the last thread leaves."""
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_limited())
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()


@contextmanager
def _limited() -> Iterator[None]:
    """Any thread may leave this. threadpoolctl lifts a limit only for the thread that set it."""
    with ThreadPoolExecutor(1) as keeper:
        limiter = keeper.submit(_controller().limit, limits=1, user_api="blas").result()
        try:
            yield
        finally:
            keeper.submit(limiter.restore_original_limits).result()


@cache
def _controller() -> ThreadpoolController:
    """Finding the loaded libraries takes milliseconds, so it is done once."""
    return ThreadpoolController()
