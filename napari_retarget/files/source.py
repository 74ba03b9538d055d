"""The file that a lazy picture is read from, for as long as the picture is in use."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Lock, RLock
from typing import Any, Protocol

from ..core.errors import InputError

_SOURCES: "weakref.WeakSet[SourceFile]" = weakref.WeakSet()
_SOURCES_LOCK = Lock()


class Holder(Protocol):
    """Something that keeps the file open between reads."""

    def close(self) -> None:
        """Let go of the file, until it is needed again."""


class SourceFile:
    """Finds the file as it was when it was first read, or refuses."""

    def __init__(self, path: Path) -> None:
        self.path = path  # as the user named it
        self._location = path.resolve()
        self._version = version_of(self._location)
        self._start_in_this_process()

    def _start_in_this_process(self) -> None:
        self.lock = RLock()  # a holder takes it while it reads
        self.holders: weakref.WeakSet[Holder] = weakref.WeakSet()
        with _SOURCES_LOCK:
            _SOURCES.add(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("lock", "holders")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_in_this_process()

    def __deepcopy__(self, memo: object) -> "SourceFile":
        """napari copies a layer's metadata, and a copy would outlive a file that was set aside."""
        return self

    def location(self) -> Path:
        """Where the file is now.

        Raises:
            InputError: Another program has changed it.
        """
        with self.lock:
            if version_of(self._location) != self._version:
                raise InputError(f"{self.path} has changed or moved since it was opened. Open it again.")
            return self._location

    def _reads(self, path: Path) -> bool:
        with suppress(FileNotFoundError):
            return path.samefile(self._location) and version_of(path) == self._version
        return False

    def _move_to_a_copy(self) -> None:
        for holder in list(self.holders):
            holder.close()
        folder = tempfile.mkdtemp(prefix="napari-retarget-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        copy = Path(folder, "original")
        try:
            os.link(self._location, copy)
        except OSError:  # it is on another disk
            shutil.copyfile(self._location, copy)
        self._location = copy
        self._version = version_of(copy)


@contextmanager
def set_aside(path: Path) -> Iterator[None]:
    """Let the block replace `path`. The pictures that read it go on with a copy, which ends with them.

    None of them has the file open during the block, because Windows cannot replace an open file.
    """
    with _SOURCES_LOCK:
        sources = [source for source in _SOURCES if source._reads(path)]
    with ExitStack() as locks:
        for source in sorted(sources, key=id):  # two threads that save must take the locks in one order
            locks.enter_context(source.lock)
            source._move_to_a_copy()
        yield


def version_of(path: Path) -> tuple[int, int] | None:
    """It changes when the file does. It is None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
