"""Compiled kernels on disk.

numba's own cache notices a change only in a kernel's own file, and raises when its folder is full or
damaged. Here each compiled kernel is one file, named after a digest of all that went into it. Whatever
goes wrong with a file, the kernel is compiled again. If that will happen at every run, one notice says why.
"""

import hashlib
import logging
import os
import pickle
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from ..core.archive import replacing
from ..core.errors import InputError
from ..core.version import VERSION

FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
CHECKSUM_BYTES = 4
WAIT_SECONDS = 0.05
LONGEST_WAIT = 30  # seconds; then the process that is compiling the same kernel is taken to be stuck
OTHER_NUMBA = "Install another version of numba."

_notices: list[str] = []


def folder() -> Path:
    """Where the kernels are kept: under `NUMBA_CACHE_DIR`, or else in the user's cache."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen, "napari-retarget", VERSION)
    from platformdirs import user_cache_path

    return user_cache_path("napari-retarget", appauthor=False) / "kernels" / VERSION


def notice() -> str:
    """Why every run has to compile again. Empty unless the cache has failed in this process."""
    return _notices[0] if _notices else ""


def _tell(failure: str, remedy: str) -> None:
    if not _notices:
        _notices.append(f"The compiled code {failure}, so every run will be as slow as the first. {remedy}")
        logging.getLogger("napari_retarget").warning(notice())


class KernelCache:
    """The files of one kernel, one for each signature."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    def load(self, signature: Any, context: Any) -> Any:
        """numba's compile result, or None."""
        try:
            data = self._path(signature, context).read_bytes()
        except (OSError, RuntimeError):  # if it cannot be written either, `save` will tell
            return None
        if data[:CHECKSUM_BYTES] != _checksum(data[CHECKSUM_BYTES:]):
            return None
        try:
            # numba would first import all that it can compile, which takes a third of a second.
            rtsys.initialize(context)
            return CompileResult._rebuild(context, *pickle.loads(data[CHECKSUM_BYTES:]))
        except Exception as error:
            _tell(f"cannot be loaded by numba {numba.__version__} ({error!r})", OTHER_NUMBA)
            return None

    def save(self, signature: Any, context: Any, result: Any) -> None:
        try:
            if result.library.has_dynamic_globals:
                raise ValueError(f"{self._function.__name__} holds an address of this process")
            data = serialize.dumps(result._reduce())
            path = self._path(signature, context)
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as temporary:
                temporary.write_bytes(_checksum(data) + data)
        except (OSError, RuntimeError, InputError) as error:  # the second is for a user with no home folder
            reason = getattr(error.__cause__ or error, "strerror", None) or error
            _tell(f"cannot be kept ({reason})", f"Set {FOLDER_VARIABLE} to a folder that can be written to.")
        except Exception as error:
            _tell(f"cannot be kept by numba {numba.__version__} ({error!r})", OTHER_NUMBA)

    @contextmanager
    def claimed(self, signature: Any, context: Any, waiting: Callable[[], None]) -> Iterator[None]:
        """Wait while another process compiles this signature, and make others wait during the block."""
        from filelock import FileLock, Timeout

        with ExitStack() as stack:
            deadline = time.monotonic() + LONGEST_WAIT
            while time.monotonic() < deadline:
                try:
                    path = self._path(signature, context)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(FileLock(path.with_suffix(".lock")).acquire(WAIT_SECONDS))
                except Timeout:
                    waiting()
                    continue
                except (OSError, RuntimeError):  # there is no place to write, so there is nothing to share
                    pass
                break
            yield

    def _path(self, signature: Any, context: Any) -> Path:
        fields = [getattr(kind, "fields", None) for kind in signature]
        key = repr((_machine(context), _own_source(), _digest(self._function), str(signature), fields))
        return (
            folder() / f"{self._function.__name__.strip('_')}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"
        )


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(CHECKSUM_BYTES)


@cache
def _machine(context: Any) -> tuple[Any, ...]:
    """Asking a virtual processor for its name takes a millisecond, so it is asked once."""
    return context.codegen().magic_tuple(), numba.__version__, np.__version__, sys.version


@cache
def _own_source() -> int:
    """Of the modules that say how kernels are compiled."""
    with suppress(OSError):
        return zlib.crc32(
            b"".join(Path(__file__).with_name(name).read_bytes() for name in ("compiler.py", "kernels.py"))
        )
    return 0


@cache
def _digest(function: FunctionType) -> str:
    """Of a function's code, and of every constant and function that it reaches, in any file."""
    parts = [function.__module__, function.__qualname__, function.__defaults__, function.__dict__.get("how")]
    for code in _code_objects(function.__code__):
        constants = [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
        parts += [code.co_code, code.co_names, constants]
        parts += [
            _described(function.__globals__[name]) for name in code.co_names if name in function.__globals__
        ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _described(value: Any) -> Any:
    value = getattr(value, "py_func", getattr(value, "_defn", value))  # of a kernel, or of an intrinsic
    if isinstance(value, FunctionType):
        return _digest(value) if value.__module__.startswith("napari_retarget") else value.__qualname__
    if isinstance(value, ModuleType | type):
        return value.__name__, getattr(value, "_fields", None)
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)
