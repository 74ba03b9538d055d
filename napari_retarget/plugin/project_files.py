"""napari's reader of projects."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import napari

from ..core.errors import InputError


def reader(path: str | list[str]) -> Callable[[str], list[Any]] | None:
    return _open_in_a_panel if isinstance(path, str) else None


def _open_in_a_panel(path: str) -> list[Any]:
    """A project is more than layers, so a panel reads it. napari is told that there is nothing to add."""
    if (viewer := napari.current_viewer()) is None:
        raise InputError("A project opens in napari's window. In a script, use nr.Project.load.")
    from .controls.dock import front_panel

    front_panel(viewer).files.open(Path(path))
    return [(None,)]
