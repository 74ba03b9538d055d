"""Requests on objects, as the command line describes them."""

import re
from pathlib import Path
from typing import Any

from ..arrange.options import Move, Placement
from ..core.errors import InputError
from ..core.outlines import rasterise
from ..core.types import Array
from ..files.picture import Picture
from ..files.shapes import read_shapes
from ..methods.tear.objects import with_scales
from ..methods.tear.options import HANDLE_KINDS
from ..operations.pick import Pick
from ..operations.request import Request
from .flags import point
from .marks import read_image, read_mark, request_for


def move_of(text: str, copy: bool) -> Move:
    """The move of `MASK@ROWS,COLUMNS[,scale=S][,angle=A][,flip]`. Its mask is still the flag's text."""
    path, _, after = text.rpartition("@")
    words = after.split(",")
    offset: Any = point(",".join(words[:2]), "What follows @")
    return Move(Path(path) if path else None, offset, copy, **_pose_fields(words[2:]))


def _pose_fields(words: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for word in words:
        name, _, value = word.strip().partition("=")
        if name in fields:
            raise InputError(f"A move gives its {name} twice. Give it once.")
        if word.strip() == "flip":
            fields[name] = True
        elif name in ("scale", "angle"):
            fields[name] = _number(value, name)
        else:
            raise InputError(f"After its offset, a move takes scale=S, angle=A and flip, not {word!r}.")
    return fields


def _number(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"The {name} of a move is {text!r}. Expected a number.") from None


def compose(
    picture: Picture, frame: int | None, others: list[Path], places: list[str], **flags: Any
) -> Request:
    canvas = picture.shape_for(flags["shape"])
    is_larger = all(new >= old for new, old in zip(canvas, picture.shape, strict=True))
    if is_larger and not (others or places):  # A recipe then centres any picture anew.
        return request_for(picture, frame, "expand", **flags)
    images = list(map(read_image, others))
    placements = [_placement(text, images) for text in places]
    if not placements:
        placements = [Placement.centred(picture.shape, canvas)]
    return request_for(picture, frame, "compose", others=images, placements=placements, **flags)


def _placement(text: str, others: list[Array]) -> Placement:
    match = re.fullmatch(r"(\d+)=?(.*)@(.*)", text)
    if match is None or int(match[1]) > len(others):
        raise InputError(f"--place takes N[=MASK]@ROWS,COLUMNS with N from 0 to {len(others)}, not {text!r}.")
    source = int(match[1])
    mask: Any = Path(match[2]) if match[2] else None
    if source > 0 and mask is not None:
        mask = read_mark(mask, others[source - 1].shape[:2])
    offset: Any = point(match[3], "What follows @")
    return Placement(source, mask, offset)


def tear(
    picture: Picture,
    frame: int | None,
    shapes: Path | None,
    masks: list[Path],
    handles: list[Any],
    default_handle: str,
    scales: list[float],
    **flags: Any,
) -> Request:
    """In a Shapes CSV, a closed shape is a rough outline, and an open one is a handle."""
    outlines = [] if shapes is None else read_shapes(shapes)
    picks = [Pick(region=rasterise([one], picture.shape)) for one in outlines if not one.is_open]
    if not (masks or picks):
        raise InputError("There is no object. Give --object MASK, or --shapes with a closed shape.")
    if default_handle not in HANDLE_KINDS:
        raise InputError(
            f"--default-handle is {default_handle!r}. Expected one of {', '.join(HANDLE_KINDS)}."
        )
    objects = with_scales([*masks, *picks], default_handle, scales)
    handles = handles + [one.points.tolist() for one in outlines if one.is_open]
    return request_for(picture, frame, "recompose", objects=objects, handles=handles, **flags)
