"""Running one function on many files with Dask, where a file's failure stops no other."""

import os
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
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


def run_locally(
    tasks: Sequence[Task], workers: int, finished: Finished, variables: Mapping[str, str] = {}
) -> None:
    """The workers get `variables` in their environment. A dying one takes the pool with it.

    The next tasks then run alone, to find the cause.
    """
    waiting = dict(enumerate(tasks))

    def done(number: int, result: Any) -> None:
        del waiting[number]
        finished(number, result)

    defaults = {name: value for name, value in ONE_THREAD.items() if name not in os.environ}
    with _environment({**defaults, **variables}):
        while waiting:
            if not _in_processes(waiting, workers, done):
                for number in list(waiting)[:workers]:
                    if not _in_processes({number: waiting[number]}, 1, done):
                        done(number, InputError(DIED))


def _in_processes(tasks: dict[int, Task], workers: int, done: Finished) -> bool:
    from dask.callbacks import Callback
    from dask.multiprocessing import get

    graph = {("file", -number): (_guarded, task) for number, task in tasks.items()}
    with Callback(posttask=lambda key, result, *_: done(-key[1], result)):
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


def run_on_cluster(
    tasks: Sequence[Task],
    address: str,
    finished: Finished,
    prepare: Callable[[], str] | None = None,
    say: Callable[[str], None] = print,
) -> None:
    """First, one worker on each machine runs `prepare`. Any notice that it returns goes to `say`."""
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
        if prepare is not None:
            machines = {worker.rpartition(":")[0]: worker for worker in client.nthreads()}
            for notice in set(client.run(prepare, workers=list(machines.values())).values()) - {""}:
                say(notice)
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
    """New processes inherit these."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)
