"""Compiling kernels ahead of their use, by running tiny jobs.

numba compiles on one core at a time, so a second process helps. The two share their work through the cache.
Run as a module, with its parent's process number and the names of jobs, this is that process.
"""

import atexit
import gc
import os
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from .. import operations
from ..core.errors import RetargetWarning
from ..core.machine import COLLECT_AFTER, thread_count
from ..core.progress import Progress, silent, steady
from ..core.types import Array
from ..mapping.mapping import Mapping
from ..numerics.compiler import on_first_miss

SIDE = 120  # pixels
POLL_SECONDS = 0.2
OTHER_DTYPES = np.float32, np.float64  # with uint8, all but 64-bit integers are computed in these


def _picture(dtype: type = np.uint8) -> Array:
    return np.random.default_rng(0).integers(0, 256, (SIDE, SIDE, 3)).astype(dtype)


def _square(first: int, stop: int) -> Array:
    mask = np.zeros((SIDE, SIDE), bool)
    mask[first:stop, first:stop] = True
    return mask


def _seams() -> None:
    from ..methods.seams.costs import FORWARD, energy_map

    operations.resize(_picture(), (SIDE - 4, SIDE - 4), "seams")
    operations.resize(_picture(), (SIDE + 4, SIDE), "seams", _square(9, 20), _square(30, 33))
    energy_map(FORWARD, np.zeros((4, 4), np.int32))


def _other_seams() -> None:
    """Long rows, marks, and any energy but the usual one each need a search of their own."""
    from ..methods.seams.options import Seams
    from ..methods.seams.rows import SHORTEST_SPLIT

    for width in (SIDE, SHORTEST_SPLIT):
        image = np.resize(_picture(), (8, width, 3))
        for options, protect in ((Seams(), None), (Seams(), image[..., 0] > 250), (Seams(energy="e1"), None)):
            operations.resize(image, (8, width - 1), options, protect)


def _cutting() -> None:
    """The kernels that seam carving reaches last."""
    from ..methods.seams.cuts import removal
    from ..methods.seams.search import uncarve

    uncarve(np.zeros((1, SIDE), np.int32))
    for axis in (1, 0):
        removal(np.eye(SIDE, dtype=bool), axis).apply(_picture())


def _multiop() -> None:
    from ..methods.multiop.options import MultiOperator

    for options in (MultiOperator(), MultiOperator(direct=2, indirect=2)):
        operations.resize(_picture(), (SIDE, SIDE - 9), options, importance=_square(9, 20))


def _warp() -> None:
    from ..methods.warp.options import Warp

    operations.resize(_picture(), (SIDE, SIDE - 9), Warp(quads=20), _square(9, 20), importance="e2")


def _blending() -> None:
    from ..numerics.multigrid import Poisson

    Poisson(_square(9, 90), ~_square(9, 90), 0).solve(_square(20, 30).astype(float))


def _labelling() -> None:
    """The graph cut's kernels. Those of its energy are left to the first process, which would only wait."""
    from ..stitching.atlas import COPYABLE, Level
    from ..stitching.energy import Terms
    from ..stitching.labelling import Labelling

    terms = Terms.of(Level(np.zeros((SIDE, SIDE, 4), np.uint8), np.full((SIDE, SIDE), COPYABLE, np.uint8)), 1)
    shifts = np.dstack([_square(9, 20)] * 2).astype(np.int32)
    Labelling(terms, shifts, _square(9, 30)).move_stitches()


def _remove() -> None:
    from ..methods.shiftmap.options import ShiftMap

    operations.remove(_picture(), _square(30, 90), ShiftMap(avoid_subjects=False))  # which needs no weights


def _auto() -> None:
    operations.resize(_picture(), (SIDE, SIDE - 20), importance="saliency")  # which needs no weights


def _select() -> None:
    from ..perception.edges import geodesic_distances

    # The network's maps need this kernel, and warming may run without its weights.
    geodesic_distances(np.zeros((2, 2), np.float32), np.zeros((2, 2, 2), np.float32))
    image = np.kron(_picture()[:4, :4], np.ones((200, 200, 1), np.uint8))  # a large outline is refined
    operations.select(image, [(300, 300)], [(700, 700)])
    operations.segment(_picture(), _square(30, 90))


def _replay() -> None:
    mapping = Mapping.scaling((SIDE, SIDE), (50, 50))
    mapping.apply_points([(9, 9)])
    _ = mapping.area_change


def _motion() -> None:
    from ..methods.shiftmap.options import ShiftMap
    from ..motion.tracking.upsampling import upsampled

    frames = np.stack([_picture()[..., 0]] * 2)
    operations.resize_stack(frames, (SIDE, 99), "crop", importance="e1", solve="follow")
    operations.remove_stack(frames, _square(30, 90), ShiftMap(avoid_subjects=False))
    # This is for tracking in large frames.
    upsampled(_square(30, 90)[::2, ::2], _picture(float)[::2, ::2], _picture())


def _other_dtypes() -> None:
    for dtype in OTHER_DTYPES:
        for method in ("seams", "scale"):
            operations.resize(_picture(dtype), (SIDE, SIDE + 4), method)
        operations.importance(np.tile(_picture(dtype), (2, 2, 1)), "itti")
    for whole in (np.uint16, np.int32):  # These are computed in floats too, but have filters of their own.
        for method in ("seams", "scale"):
            operations.resize(_picture(whole), (SIDE, SIDE + 4), method)


def _rarities() -> None:
    from .calls.multisize import MultiSize

    small = _picture()[:40, :40]
    operations.register(small, small[:, :30])
    MultiSize.build(small)


JOBS: dict[str, Callable[[], None]] = {
    "remove": _remove,
    "auto": _auto,
    "select": _select,
    "replay": _replay,
    "motion": _motion,
    "rarities": _rarities,
    "other seams": _other_seams,
    "dtypes": _other_dtypes,
    "warp": _warp,
    "labelling": _labelling,
    "blending": _blending,
    "multiop": _multiop,
    "seams": _seams,
    "cutting": _cutting,
}
# What a second process can compile for each method, while the first starts on the job itself.
_FILLING = "labelling", "blending"
SECOND_SHARE = {
    "seams": ("cutting",),
    "auto": ("multiop", "warp", *_FILLING),
    "shiftmap": _FILLING,
    "tear": ("warp", *_FILLING),
}


def warm(names: Sequence[str], progress: Progress) -> None:
    """Compile, or load, the kernels of the jobs `names`."""
    report = steady(progress)
    for number, name in enumerate(names):
        report(number / len(names), "Warming up")
        JOBS[name]()
    report(1, "Done")


def start_process(names: Sequence[str]) -> "subprocess.Popen[bytes] | None":
    """Another process that runs the jobs `names`. It ends with this one, and fetches no weights."""
    from ..perception.network import weights

    command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), *names]
    environment = os.environ | {weights.VARIABLE: weights.OFF}
    nowhere = subprocess.DEVNULL
    try:
        process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=environment)
    except OSError:
        return None
    atexit.register(_end, process)
    return process


def _end(process: "subprocess.Popen[bytes]") -> None:
    with process:
        process.kill()


def _end_with(process_number: int) -> None:
    """It asks again and again. On Windows, a thread that waited on a pipe would hang the loading of SciPy."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process_number)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(POLL_SECONDS)
    os._exit(0)


@contextmanager
def with_second_process(names: Sequence[str]) -> Iterator[None]:
    """If the block finds the cache cold, another core compiles the jobs `names` until the block ends."""
    started = []

    def start() -> None:
        if names and thread_count() > 1 and (process := start_process(names)) is not None:
            started.append(process)

    try:
        with on_first_miss(start):
            yield
    finally:
        for process in started:
            _end(process)


def warm_elsewhere(names: Sequence[str], progress: Progress) -> None:
    """Like `warm`, but another process compiles, so that this one's window stays lively."""

    def wait_for_process() -> None:
        if (process := start_process(names)) is not None:
            process.wait()

    with on_first_miss(wait_for_process):
        warm(names, progress)


if __name__ == "__main__":
    gc.set_threshold(COLLECT_AFTER)
    threading.Thread(target=_end_with, args=(int(sys.argv[1]),), daemon=True).start()
    warnings.simplefilter("ignore", RetargetWarning)
    with suppress(KeyboardInterrupt):
        warm(sys.argv[2:], silent)
