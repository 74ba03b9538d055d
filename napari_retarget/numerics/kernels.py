"""Compiling kernels, and running them on several cores.

Kernels release the GIL and run on plain threads. numba's own `parallel=True` is avoided, because
its default threading layer aborts the process when two threads enter it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..core.machine import thread_count
from ..core.types import Array
from .compiler import HelperCompiler, Kernel

PIXELS_PER_THREAD = 400_000  # about a millisecond of work; for less, a thread costs more than it saves


_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """A function that Python calls. It is compiled at its first use, and kept on disk."""
    function.__dict__["how"] = options  # for the cache's digest
    return Kernel(function, targetoptions=_OPTIONS | options | {"nopython": True, "nogil": True})


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, compiled without reference counts.

    The counts are atomic, so threads that slice the same array would fight over them.
    """
    return kernel(function, _nrt=False)


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """A function that only kernels call, and that allocates nothing. From Python it runs as it is written."""
    function.__dict__["how"] = options
    return register_jitable(_nrt=False, pipeline_class=HelperCompiler, **_OPTIONS, **options)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A helper that is folded into its caller, so that the caller's loop can vectorise."""
    return helper(function, forceinline=True)


def frozen(array: Array) -> Array:
    """A contiguous, read-only view. numba compiles once for each layout; this keeps it to one."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def computable(pixels: Array) -> Array:
    """`pixels` in a dtype that holds them exactly. There are few, because each is compiled for anew."""
    dtype = pixels.dtype
    if dtype.kind in "bu" and dtype.itemsize == 1:
        return pixels.astype(np.uint8, copy=False)
    if dtype.kind in "iu" and dtype.itemsize == 8:
        return pixels.astype(dtype.newbyteorder("="), copy=False)
    return pixels.astype(np.float32 if np.can_cast(dtype, np.float32) else np.float64, copy=False)


def over_rows(row_kernel: Callable[..., None], rows: range, row_pixels: float, *arguments: Any) -> None:
    """Call `row_kernel(first, stop, *arguments)` on bands that cover `rows`, one band to a thread."""
    bands = max(1, min(thread_count(), len(rows), int(len(rows) * row_pixels // PIXELS_PER_THREAD)))
    if bands == 1:
        return row_kernel(rows.start, rows.stop, *arguments)
    own, *others = pairwise(rows.start + len(rows) * band // bands for band in range(bands + 1))
    with ThreadPoolExecutor(bands) as pool:
        jobs = [pool.submit(row_kernel, *band, *arguments) for band in others]
        row_kernel(*own, *arguments)
        for job in jobs:
            job.result()
    return None
