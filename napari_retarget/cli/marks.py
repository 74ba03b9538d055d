"""Marks as the command line takes them: from a file, or as clicks on an object."""

import os
import re
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.progress import silent
from ..core.types import Shape
from ..files.picture import Picture
from ..files.reading import read_mask, read_picture, read_plane
from ..files.series import map_series, mask_series
from ..operations.pick import Pick
from ..operations.request import Request, with_marks
from ..perception.kinds import KINDS
from .flags import point

NOT = "not="  # comes before a click on what does not belong to the object
_CLICK = rf"({NOT})?-?\d+(\.\d*)?, ?-?\d+(\.\d*)?"


def is_clicks(given: Any) -> bool:
    """Whether it reads as ROW,COLUMN:not=ROW,COLUMN. A file that has such a name is still a file."""
    return bool(re.fullmatch(f"{_CLICK}(:{_CLICK})*", str(given))) and not os.path.exists(given)  # noqa: PTH110


def request_for(picture: Picture, frame: int | None, operation: str, **flags: Any) -> Request:
    """The request whose arguments are `flags`, once the marks and images that they name have been read."""

    def read(role: str, given: Any) -> Any:
        if not isinstance(given, Path):
            return given
        return read_mark(given, picture.shape, frame, is_for_stack=picture.has_frames)

    arguments = with_marks(flags, read)
    if flags.get("importance") is not None:
        arguments["importance"] = _read_importance(flags["importance"], picture)
    if "others" in flags:
        arguments["others"] = [read_image(one) if isinstance(one, Path) else one for one in flags["others"]]
    return Request(operation, **arguments)


def read_mark(given: Path, shape: Shape, frame: int | None = None, is_for_stack: bool = False) -> Any:
    """Clicks are a pick, and so is a mask of one plane whose `frame` is named. Other masks are exact."""
    if is_clicks(given):
        texts = str(given).split(":")
        include = [point(text, "A click") for text in texts if not text.startswith(NOT)]
        exclude = [point(text.removeprefix(NOT), "A click") for text in texts if text.startswith(NOT)]
        return Pick(include, exclude, frame=frame or 0)
    series = mask_series(given) if is_for_stack else None
    if series is None:
        mask = read_mask(given, shape)
        return mask if frame is None else Pick(frame=frame, mask=mask)
    if frame is not None:
        raise InputError(
            f"{given} has a mask for each frame, so there is nothing to track. "
            "Give the mask of one frame, or use these as they are, without --frame."
        )
    return series


def read_image(path: Path) -> Any:
    """One image. A stack gives its guide."""
    stack = read_picture(path).stack
    return stack.guide(silent).image if stack.counts else stack.first_plane()


def _read_importance(given: str | Path, picture: Picture) -> Any:
    if given in KINDS:
        return given
    if not (path := Path(given)).exists():
        raise InputError(f"The importance {str(given)!r} is neither a file nor one of {', '.join(KINDS)}.")
    series = map_series(path) if picture.has_frames else None
    return read_plane(path) if series is None else series
