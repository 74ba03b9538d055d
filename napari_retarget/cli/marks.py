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
from ..operations.pick import GRABCUT, NETWORK, Pick, keeping_shadows
from ..operations.request import Request, with_marks
from ..perception.kinds import KINDS
from .flags import point

NOT, BOX, EXTENT = "not=", "box=", "extent="  # each starts one part of a pick
KEEP_SHADOW = "keep-shadow"
_NUMBER = r" ?-?\d+(\.\d*)?"
_PART = (
    rf"(({NOT})?{_NUMBER},{_NUMBER}|{BOX}{_NUMBER}(,{_NUMBER}){{3}}|{EXTENT}[-+]?\d+|{KEEP_SHADOW}|{GRABCUT})"
)


def is_clicks(given: Any) -> bool:
    """Whether it reads as a pick, such as ROW,COLUMN:not=ROW,COLUMN. A file with such a name is a file."""
    return bool(re.fullmatch(f"{_PART}(:{_PART})*", str(given))) and not os.path.exists(given)  # noqa: PTH110


def _pick_of(text: str, frame: int) -> Pick:
    parts = text.split(":")

    def after(prefix: str) -> list[str]:
        return [one.removeprefix(prefix) for one in parts if one.startswith(prefix)]

    if len(after(BOX)) > 1 or len(after(EXTENT)) > 1:
        raise InputError(f"The mark {text!r} gives its box or its extent twice. Give it once.")
    return Pick(
        include=[point(one, "A click") for one in parts if not one[0].isalpha()],
        exclude=[point(one, "A click") for one in after(NOT)],
        box=next((list(map(float, one.split(","))) for one in after(BOX)), None),
        frame=frame,
        extent=sum(map(int, after(EXTENT))),
        keep_shadow=KEEP_SHADOW in parts,
        method=GRABCUT if GRABCUT in parts else NETWORK,
    )


def request_for(
    picture: Picture, frame: int | None, operation: str, keep_shadows: bool = False, **flags: Any
) -> Request:
    """The request whose arguments are `flags`, once the marks and images that they name have been read."""

    def read(role: str, given: Any) -> Any:
        if not isinstance(given, Path):
            return given
        mark = read_mark(given, picture.shape, frame, is_for_stack=picture.has_frames)
        return keeping_shadows(mark) if keep_shadows else mark

    arguments = with_marks(flags, read)
    if flags.get("importance") is not None:
        arguments["importance"] = _read_importance(flags["importance"], picture)
    if "others" in flags:
        arguments["others"] = [read_image(one) if isinstance(one, Path) else one for one in flags["others"]]
    return Request(operation, **arguments)


def read_mark(given: Path, shape: Shape, frame: int | None = None, is_for_stack: bool = False) -> Any:
    """Clicks are a pick, and so is a mask of one plane whose `frame` is named. Other masks are exact."""
    if is_clicks(given):
        return _pick_of(str(given), frame or 0)
    if re.match(rf"{BOX}|{NOT}|{_NUMBER},", str(given)) and not given.exists():
        raise InputError(
            f"The mark {str(given)!r} is neither a file nor a pick. A pick joins these with colons: "
            f"ROW,COLUMN, {NOT}ROW,COLUMN, {BOX}TOP,LEFT,BOTTOM,RIGHT, {EXTENT}N, "
            f"{KEEP_SHADOW} and {GRABCUT}."
        )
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
