"""Running one function on many files with Dask, where a file's failure stops no other."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any, TypeAlias

from ..core.errors import InputError
from ..core.kernels import THREADS_VARIABLE

ONE_THREAD = dict.fromkeys(
    (THREADS_VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)
CONNECT_SECONDS = 10
DIED = "Its worker died, perhaps for lack of memory."

Task: TypeAlias = Callable[[], Any]
Finished: TypeAlias = Callable[[int, Any], None]  # a task's number, and its result or its InputError


def run_locally(tasks: Sequence[Task], workers: int, finished: Finished) -> None:
    """A dying process takes the pool with it. The next tasks then run alone, to find the cause."""
    waiting = dict(enumerate(tasks))

    def done(number: int, result: Any) -> None:
        del waiting[number]
        finished(number, result)

    while waiting:
        if not _in_processes(waiting, workers, done):
            for number in list(waiting)[:workers]:
                if not _in_processes({number: waiting[number]}, 1, done):
                    done(number, InputError(DIED))


def _in_processes(tasks: dict[int, Task], workers: int, done: Finished) -> bool:
    from dask.callbacks import Callback
    from dask.multiprocessing import get

    graph = {("file", -number): (_guarded, task) for number, task in tasks.items()}
    with _environment(ONE_THREAD), Callback(posttask=lambda key, result, *_: done(-key[1], result)):
        pool = ProcessPoolExecutor(min(workers, len(graph)), get_context("spawn"), _stop_quietly)
        try:
            get(graph, list(graph), pool=pool, chunksize=1, optimize_graph=False)
        except BrokenProcessPool:
            return False
        finally:
            pool.shutdown(cancel_futures=True)
    return True


def _stop_quietly() -> None:
    """On Ctrl-C a worker ends at once, and the parent speaks for all."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def run_on_cluster(tasks: Sequence[Task], address: str, finished: Finished) -> None:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs the extra [cluster]. Run: pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        numbers = {future: n for n, future in enumerate(client.map(_guarded, tasks, pure=False))}
        for future in distributed.as_completed(numbers):
            try:
                result = future.result()
            except Exception as error:
                result = InputError(
                    DIED if isinstance(error, distributed.KilledWorker) else f"The cluster failed: {error!r}"
                )
            finished(numbers[future], result)


def _guarded(task: Task) -> Any:
    try:
        return task()
    except InputError as error:
        return InputError(str(error))
    except Exception as error:
        return InputError(f"{type(error).__name__}: {error}")


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    """New processes inherit these, unless the user has set them."""
    added = variables.keys() - os.environ.keys()
    os.environ.update({name: variables[name] for name in added})
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
