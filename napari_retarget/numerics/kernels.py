"""Compiling kernels, and running them on several cores.

Kernels release the GIL and run on plain threads. numba's own `parallel=True` is avoided, because
its default threading layer aborts the process when two threads enter it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numba
import numpy as np
from numba.core import event

from ..core.machine import thread_count
from ..core.types import Array

PIXELS_PER_THREAD = 400_000  # about a millisecond of work; for less, a thread costs more than it saves


class _Compiling(event.Listener):
    """Kernels compile on first use, which takes long enough that people should be told."""

    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1


_compiling = _Compiling()
event.register("numba:compile", _compiling)


def explained(stage: str) -> str:
    """The name of a stage, with the reason if it is waiting for the compiler."""
    return f"{stage} (compiling; only the first use is this slow)" if _compiling.depth else stage


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile `function` on first use, and cache it on disk where there is a place to write."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:
        return numba.njit(function, **options)


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, compiled without reference counts.

    The counts are atomic, so threads that slice the same array would fight over them.
    """
    return kernel(function, _nrt=False)


def inline(function: Callable[..., Any]) -> Any:
    """A bare kernel that is folded into its caller, so that the caller's loop can vectorise."""
    return kernel(function, _nrt=False, forceinline=True)


def frozen(array: Array) -> Array:
    """A contiguous, read-only view. numba compiles once for each layout; this keeps it to one."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def computable(pixels: Array) -> Array:
    """`pixels` in the nearest dtype that numba can compute in."""
    dtype = pixels.dtype
    if dtype.kind == "f":
        return pixels.astype(np.float32 if dtype.itemsize <= 4 else np.float64, copy=False)
    return pixels.astype(np.uint8 if dtype.kind == "b" else dtype.newbyteorder("="), copy=False)


def over_rows(row_kernel: Callable[..., None], rows: range, row_pixels: int, *arguments: Any) -> None:
    """Call `row_kernel(first, stop, *arguments)` on bands that cover `rows`, one band to a thread."""
    bands = max(1, min(thread_count(), len(rows), len(rows) * row_pixels // PIXELS_PER_THREAD))
    if bands == 1:
        return row_kernel(rows.start, rows.stop, *arguments)
    own, *others = pairwise(rows.start + len(rows) * band // bands for band in range(bands + 1))
    with ThreadPoolExecutor(bands) as pool:
        jobs = [pool.submit(row_kernel, *band, *arguments) for band in others]
        row_kernel(*own, *arguments)
        for job in jobs:
            job.result()
    return None
