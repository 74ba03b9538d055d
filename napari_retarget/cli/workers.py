"""Running one function on many files with Dask, where a file's failure stops no other."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib import import_module
from multiprocessing import active_children, get_context, parent_process
from typing import Any, TypeAlias

from ..core.errors import InputError
from ..core.machine import THREADS_VARIABLE, memory_limit, thread_count
from .terminal import say

ONE_THREAD = dict.fromkeys(
    (THREADS_VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)
CONNECT_SECONDS = 10
WORKER_SECONDS = 20  # how long a cluster may stay without any worker, as while it is starting
MOST_ON_WINDOWS = 61  # it can wait for no more processes at once
WORKER_BYTES = 600 * 10**6  # for the libraries and the network
BYTES_PER_PIXEL = 80  # of the hungriest method
CLIP_BYTES = 200 * 10**6  # for the decoded frames that are kept
CLIP_BYTES_PER_PIXEL = 200  # for the frames that the decoder and the encoder hold
DIED = "Its worker died, perhaps for lack of memory."

Task: TypeAlias = Callable[[], Any]
Finished: TypeAlias = Callable[[int, Any], None]  # a task's number, and its result or its InputError


def worker_count(asked: int | None, largest_pixel_count: int, largest_clip_pixel_count: int = 0) -> int:
    """By default there is one for each core, as far as memory allows. A clip's pixels are a frame's."""
    needed = BYTES_PER_PIXEL * largest_pixel_count
    if largest_clip_pixel_count:
        needed = max(needed, CLIP_BYTES + (BYTES_PER_PIXEL + CLIP_BYTES_PER_PIXEL) * largest_clip_pixel_count)
    fitting = memory_limit() // (WORKER_BYTES + needed)
    count = asked or max(1, min(thread_count(), fitting))
    return min(count, MOST_ON_WINDOWS) if sys.platform == "win32" else count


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
        earlier_children = set(active_children())
        pool = ProcessPoolExecutor(min(workers, len(graph)), get_context("spawn"), _start_worker)
        try:
            get(graph, list(graph), pool=pool, chunksize=1, optimize_graph=False)
        except BrokenProcessPool:
            return False
        except BaseException:  # the pool would wait for the files that are being worked on
            for worker in set(active_children()) - earlier_children:
                worker.kill()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
    return True


def _start_worker() -> None:
    """On Ctrl-C a worker ends at once, and the parent speaks for all. It never outlives its parent."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if (parent := parent_process()) is not None:
        parent.join()
        os._exit(1)


def run_on_cluster(
    tasks: Sequence[Task], address: str, finished: Finished, prepare: Callable[[], str] | None
) -> None:
    """First, one worker on each machine runs `prepare`. Any notice that it returns is shown."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs the extra [cluster]. Run: pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        _check_cluster(client, address)
        if prepare is not None:
            machines = {worker.rpartition(":")[0]: worker for worker in client.nthreads()}
            for notice in set(client.run(prepare, workers=list(machines.values())).values()) - {""}:
                say(notice)
        numbers = {future: n for n, future in enumerate(client.map(_on_own_thread, tasks, pure=False))}
        for future in distributed.as_completed(numbers, loop=client.loop):
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = InputError(DIED)
            except Exception as error:
                result = InputError(f"The cluster failed: {error!r}")
            finished(numbers[future], result)


def _check_cluster(client: Any, address: str) -> None:
    """Dask would wait for ever for a worker, and would blame a missing package on the tasks."""
    if not client.nthreads():
        say(f"The cluster at {address} has no workers. Waiting {WORKER_SECONDS} seconds for one.")
        demand = client.submit(int)  # an adaptive cluster starts workers only when it has a task
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The cluster at {address} has no workers. Start some, and run this again."
            ) from None
        demand.result()

    def has_package() -> bool:  # a local function is sent whole, so it runs where the package is missing
        try:
            import_module("napari_retarget")
        except ImportError:
            return False
        return True

    lacking = [worker for worker, has_it in client.run(has_package).items() if not has_it]
    if not client.run_on_scheduler(has_package):
        lacking.insert(0, "the scheduler")
    if lacking:
        raise InputError(f"napari-retarget is not installed on {', '.join(lacking)}. Install it there.")


def _on_own_thread(task: Task) -> Any:
    """On a worker's thread, Dask would send each read of a lazy frame back to the cluster as a task."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_guarded, task).result()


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
