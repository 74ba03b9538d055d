"""The file that a lazy clip is read from, for as long as the clip is in use."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock
from typing import Any

from ...core.errors import InputError

_SOURCES: "weakref.WeakSet[Source]" = weakref.WeakSet()
_LOCK = RLock()  # no file is opened while it is being set aside


class Source:
    """Opens the file as it was when it was first read, or refuses."""

    def __init__(self, path: Path, demuxer: str) -> None:
        self.path = path  # as the user named it
        self.demuxer = demuxer
        self._location = path.resolve()
        self._version = _version(self._location)
        with _LOCK:
            _SOURCES.add(self)

    def __deepcopy__(self, memo: object) -> "Source":
        """napari copies a layer's metadata, and a copy would not learn that its file was set aside."""
        return self

    def open(self) -> Any:
        """A PyAV container. With the protocol and the demuxer fixed, FFmpeg reads nothing but this file."""
        import av

        with _LOCK:
            self.check_unchanged()
            return av.open(
                f"file:{self._location}",
                format=self.demuxer,
                container_options={"protocol_whitelist": "file"},
                metadata_errors="replace",
            )

    def check_unchanged(self) -> None:
        with _LOCK:
            if _version(self._location) != self._version:
                raise InputError(f"{self.path} has changed or moved since it was opened. Open it again.")

    @contextmanager
    def blamed(self, part: str = "it") -> Iterator[None]:
        """Turn FFmpeg's errors into one that names this file."""
        import av

        try:
            yield
        except av.FFmpegError as error:
            raise self.damaged(part) from error

    def damaged(self, part: str = "it") -> InputError:
        return InputError(f"{self.path} cannot be read: {part} is damaged.")

    def _set_aside(self) -> None:
        folder = tempfile.mkdtemp(prefix="napari-retarget-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        copy = Path(folder, "clip")
        try:
            os.link(self._location, copy)
        except OSError:  # it is on another disk
            shutil.copyfile(self._location, copy)
        self._location = copy
        self._version = _version(copy)


def set_aside(path: Path) -> None:
    """Before `path` is replaced, give the clips that read it a temporary copy, which ends with them."""
    with _LOCK:
        for source in list(_SOURCES):
            with suppress(FileNotFoundError):
                if path.samefile(source._location) and _version(path) == source._version:
                    source._set_aside()


def _version(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
