"""Marks as the command line takes them: from a file, or as clicks on an object."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from .. import operations
from ..core.errors import InputError
from ..core.progress import Progress, part
from ..core.types import Array, Mask, Shape
from ..files.reading import read_mask, read_plane
from ..perception.kinds import KINDS
from .flags import point

NOT = "not="  # comes before a click on what does not belong to the object
_CLICK = rf"({NOT})?-?\d+(\.\d*)?, ?-?\d+(\.\d*)?"


class Clicks(NamedTuple):
    include: list[tuple[float, float]]
    exclude: list[tuple[float, float]]


def is_clicks(given: Any) -> bool:
    """Whether it reads as ROW,COLUMN:not=ROW,COLUMN. A file that has such a name is still a file."""
    return bool(re.fullmatch(f"{_CLICK}(:{_CLICK})*", str(given))) and not os.path.exists(given)  # noqa: PTH110


def read_marks(marks: dict[str, Any], shape: Shape) -> dict[str, Any]:
    """The argument for each role. Clicks stay `Clicks`, until `selected` is given the image."""
    return {
        role: _read_importance(given) if role == "importance" else _read_region(given, shape)
        for role, given in marks.items()
    }


def selected(arguments: dict[str, Any], image: Array, alpha: bool, progress: Progress) -> dict[str, Any]:
    """The `arguments`, with the mask of the object in place of any clicks."""
    return arguments | {
        role: operations.select(image, *clicks, alpha=alpha, progress=part(progress, 0, 0))
        for role, clicks in arguments.items()
        if isinstance(clicks, Clicks)
    }


def marks_on(image: Array, alpha: bool, marks: dict[str, Any], progress: Progress) -> dict[str, Any]:
    return selected(read_marks(marks, (len(image), image.shape[1])), image, alpha, progress)


def mask_on(image: Array, alpha: bool, given: Path, progress: Progress) -> Mask:
    return marks_on(image, alpha, {"mask": given}, progress)["mask"]


def _read_region(given: Path | None, shape: Shape) -> Mask | Clicks | None:
    if given is None:
        return None
    if not is_clicks(given):
        return read_mask(given, shape)
    clicks = Clicks([], [])
    for text in str(given).split(":"):
        side = clicks.exclude if text.startswith(NOT) else clicks.include
        side.append(point(text.removeprefix(NOT), "A click"))
    return clicks


def _read_importance(given: str | None) -> Array | str | None:
    if given is None or given in KINDS:
        return given
    if not Path(given).exists():
        raise InputError(f"The importance {given!r} is neither a file nor one of {', '.join(KINDS)}.")
    return read_plane(Path(given))
