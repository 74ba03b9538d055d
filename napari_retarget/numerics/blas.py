"""Keeping BLAS to one thread. Its own threads spin while they wait, and take the cores from ours.

Every edit is solved under this limit, and so are the networks' passes and selections.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """In most builds the limit holds for the whole process, so it is lifted when the last thread leaves."""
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
    before = _controller().limit()  # It changes nothing, and remembers the numbers of threads.
    try:
        _controller().limit(limits=1)
        _let_go()
        yield
    finally:
        before.restore_original_limits()
        _let_go()


def _let_go() -> None:
    """Let another thread lift the limit. threadpoolctl 3.8 obeys only this one, until it leaves a block."""
    with _controller().limit():
        pass


@cache
def _controller() -> ThreadpoolController:
    """Finding the loaded libraries takes milliseconds, so it is done once."""
    return ThreadpoolController().select(user_api="blas")
