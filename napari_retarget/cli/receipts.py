"""Knowing which outputs of a batch are finished.

The output folder has one hidden file, with a line for each output that was written. That line is a digest of
the edit, the source and the output, so it gives none of them away. Auto's doubts about the output follow it.
"""

import hashlib
from collections.abc import Sequence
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

    def doubts(self, source: Path, output: Path, size: str | None) -> list[str] | None:
        """None unless `output` is what this edit made of `source`, and neither has changed since."""
        is_there = source.is_file() and output.is_file()
        return self._lines.get(self._receipt(source, output, size)) if is_there else None

    def add(self, source: Path, output: Path, size: str | None, doubts: Sequence[str]) -> None:
        with self._path.open("a") as file:
            file.write("\t".join([self._receipt(source, output, size), *doubts]) + "\n")

    @cached_property
    def _lines(self) -> dict[str, list[str]]:
        text = self._path.read_text("ascii", "replace") if self._path.is_file() else ""
        return {receipt: doubts for receipt, *doubts in (line.split("\t") for line in text.splitlines())}

    def _receipt(self, source: Path, output: Path, size: str | None) -> str:
        return hashlib.sha256(f"{self._edit} {size} {_digest(source)} {_digest(output)}".encode()).hexdigest()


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
