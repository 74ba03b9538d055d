"""Knowing which outputs of a batch are finished.

The output folder has one hidden file, with a line for each output that was written. That line is a digest of
the edit, the source and the output, so it gives none of them away.
"""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Any

NAME = ".napari-retarget-finished"


class Receipts:
    """Those of one `edit`, in one output `folder`. It can be sent to a worker."""

    def __init__(self, folder: Path, edit: Any) -> None:
        self._path = folder.resolve() / NAME
        self._edit = hashlib.sha256(_described(edit).encode()).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        return {"_path": self._path, "_edit": self._edit}

    def is_finished(self, source: Path, output: Path) -> bool:
        """Whether `output` is what this edit made of `source`, and neither has changed since."""
        return source.is_file() and output.is_file() and self._receipt(source, output) in self._lines

    def add(self, source: Path, output: Path) -> None:
        with self._path.open("a") as file:
            file.write(self._receipt(source, output) + "\n")

    @cached_property
    def _lines(self) -> set[str]:
        return set(self._path.read_text("ascii", "replace").split()) if self._path.is_file() else set()

    def _receipt(self, source: Path, output: Path) -> str:
        return hashlib.sha256(f"{self._edit} {_digest(source)} {_digest(output)}".encode()).hexdigest()


def _described(value: Any) -> str:
    """The same text for the same edit, in every process. A file counts by its content."""
    if isinstance(value, dict):
        return _described(sorted(value.items()))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_described, value))}]"
    return _digest(value) if isinstance(value, Path) and value.is_file() else repr(value)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
