"""How numba compiles our kernels: once, from our own cache, and so that it can be interrupted.

`Kernel` and `HelperCompiler` override private parts of numba, so pyproject.toml gives it a ceiling.
docs/architecture.md says what each of them saves.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from numba.core import config, event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ..core.errors import InputError
from ..core.progress import report_again
from .cache import KernelCache

NOTE = "compiling; only the first use is this slow"

compiling_threads: set[int] = set()
_this_thread = threading.local()
_turn = threading.RLock()
_interruptions: list[tuple[Any, int]] = []  # each a signal's handler and its number


def explained(stage: str) -> str:
    """The name of a stage, with the reason if it is waiting for the compiler."""
    return f"{stage} ({NOTE})" if compiling_threads else stage


@contextmanager
def on_first_miss(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` once, if this thread needs a kernel during the block that is not in the cache."""
    _this_thread.on_miss = callback
    try:
        yield
    finally:
        _this_thread.on_miss = None


class Kernel(CPUDispatcher):
    """A function that Python calls, and that is compiled for each signature at its first use."""

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba calls this when no compiled signature fits."""
        signature = tuple(map(self.typeof_pyval, arguments))
        stored = KernelCache(self.py_func)
        with _deferring_signals():
            is_loaded = self._load(stored, signature)
        if not is_loaded:
            if config.DISABLE_JIT:
                raise InputError("NUMBA_DISABLE_JIT is set, but this work needs compiled code. Unset it.")
            if (callback := getattr(_this_thread, "on_miss", None)) is not None:
                _this_thread.on_miss = None
                callback()
            with _deferring_signals(), _compiling(), stored.claimed(signature, self.targetctx, _pause):
                if not self._load(stored, signature):  # another process may have been at it
                    with _compiler_turn():
                        self.compile(signature)
                        stored.save(signature, self.targetctx, self.overloads[signature])
        return self.overloads[signature].entry_point

    def _load(self, stored: KernelCache, signature: tuple[Any, ...]) -> bool:
        with _compiler_turn():
            if signature not in self.overloads and (result := stored.load(signature, self.targetctx)):
                self.add_overload(result)
            return signature in self.overloads


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is only ever linked into kernels. Optimising it and making machine code of it can wait."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)  # it has no memory to set that in

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class HelperCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "helper")


@contextmanager
def _compiler_turn() -> Iterator[None]:
    """Hold numba's lock. Work that waits for another of our kernels to compile can still be cancelled."""
    while not _turn.acquire(timeout=0.05):
        _pause()
    try:
        with global_compiler_lock:
            yield
    finally:
        _turn.release()


@contextmanager
def _deferring_signals() -> Iterator[None]:
    """LLVM's callbacks swallow exceptions. So a signal is only noted, until `_pause` or the end."""
    handlers: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
    for number in handlers:
        signal.signal(number, lambda number, _: _interruptions.append((handlers[number], number)))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    _handle_signals()


@contextmanager
def _compiling() -> Iterator[None]:
    """During the block, this thread pauses between any two of numba's passes."""
    compiling_threads.add(threading.get_ident())
    try:
        yield
    except _Stopped as stopped:
        raise stopped.cause from None
    finally:
        compiling_threads.discard(threading.get_ident())


class _Stopped(BaseException):
    """Carries an exception through numba, which would take it for a fault in the kernel and remember that."""

    def __init__(self, cause: BaseException) -> None:
        self.cause = cause


def _pause() -> None:
    """A point at which Ctrl-C and Cancel take effect."""
    _handle_signals()
    report_again()


def _handle_signals() -> None:
    while _interruptions and threading.current_thread() is threading.main_thread():
        handler, number = _interruptions.pop()
        handler(number, None)


class _BetweenPasses(event.Listener):
    def on_start(self, _: Any) -> None:
        if threading.get_ident() in compiling_threads:
            try:
                _pause()
            except BaseException as error:
                raise _Stopped(error) from None

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:run_pass", _BetweenPasses())
