"""Operations on objects, as the command line describes them."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import operations
from ..core.checks import checked_region
from ..core.errors import InputError
from ..core.outlines import rasterise
from ..core.progress import Progress, part, silent
from ..core.types import Array, Mask, Shape
from ..files.shapes import read_shapes
from ..mapping.result import Result
from ..methods.shiftmap.options import Move, Placement
from ..methods.tear.objects import with_handles
from ..methods.tear.options import HANDLE_KINDS
from .flags import point
from .marks import mask_on


class ObjectFlags(NamedTuple):
    """The flags that describe the objects of a tearable warp."""

    shapes: Path | None
    masks: list[Path]
    handles: list[Any]
    default_handle: str
    scales: list[float]


def rearrange(image: Array, moves: list[str], copies: list[str], **arguments: Any) -> Result:
    moved = [_move(text, image, arguments, copy=False) for text in moves]
    copied = [_move(text, image, arguments, copy=True) for text in copies]
    return operations.rearrange(image, moved + copied, **arguments)


def _move(text: str, image: Array, arguments: dict[str, Any], copy: bool) -> Move:
    """The move of `MASK@ROWS,COLUMNS[,scale=S][,angle=A][,flip]`."""
    path, at, after = text.rpartition("@")
    words = after.split(",")
    fields = _pose_fields(words[2:])
    mask, offset = _mask_at(path + at + ",".join(words[:2]), image, arguments)
    return Move(mask, offset, copy, **fields)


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


def compose(image: Array, others: list[Array], places: list[str], shape: Shape, **arguments: Any) -> Result:
    images = [image, *others]
    placements = [_placement(text, images, arguments) for text in places]
    if not placements:
        placements = [Placement.centred(image.shape, shape)]
    return operations.compose(images, placements, shape, **arguments)


def _placement(text: str, images: list[Array], arguments: dict[str, Any]) -> Placement:
    match = re.fullmatch(r"(\d+)=?(.*@.*)", text)
    last = len(images) - 1
    if match is None or int(match[1]) > last:
        raise InputError(f"--place takes N[=MASK]@ROWS,COLUMNS with N from 0 to {last}, not {text!r}.")
    source = int(match[1])
    mask, offset = _mask_at(match[2], images[source], arguments)
    return Placement(source, mask, offset)


def tear(image: Array, flags: ObjectFlags, **arguments: Any) -> Result:
    shape = image.shape[:2]
    outlines = [] if flags.shapes is None else read_shapes(flags.shapes)
    masks: list[Any] = [
        checked_region(_mask(path, image, arguments), shape, str(path)) for path in flags.masks
    ]
    for outline in outlines:
        if not outline.is_open:
            region = rasterise([outline], shape)
            masks.append(
                operations.segment(image, region, alpha=arguments["alpha"], progress=_stage_only(arguments))
            )
    if not masks:
        raise InputError("There is no object. Give --object MASK, or --shapes with a closed shape.")
    if flags.default_handle not in HANDLE_KINDS:
        raise InputError(
            f"--default-handle is {flags.default_handle!r}. Expected one of {', '.join(HANDLE_KINDS)}."
        )
    polylines = [np.array(points) for points in flags.handles]
    polylines += [outline.points for outline in outlines if outline.is_open]
    objects = with_handles(masks, polylines, flags.default_handle, flags.scales)
    return operations.recompose(image, objects, **arguments)


def _mask_at(text: str, image: Array, arguments: dict[str, Any]) -> tuple[Any, Any]:
    """The mask and the offset of `MASK@ROWS,COLUMNS`. With no MASK, the mask is None."""
    path, _, offset = text.rpartition("@")
    mask = _mask(Path(path), image, arguments) if path else None
    return mask, point(offset, "What follows @")


def _mask(given: Path, image: Array, arguments: dict[str, Any]) -> Mask:
    return mask_on(image, arguments["alpha"], given, _stage_only(arguments))


def _stage_only(arguments: dict[str, Any]) -> Progress:
    """Shows the stage, such as the download, before the edit's own progress starts."""
    return part(arguments.get("progress", silent), 0, 0)
