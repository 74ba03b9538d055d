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
from ..core.sizes import parse_size
from ..core.types import Array, Mask
from ..files.shapes import read_shapes
from ..mapping.result import Result
from ..methods.shiftmap.options import Move, Placement
from ..methods.tear.objects import with_handles
from ..methods.tear.options import HANDLE_KINDS
from .flags import point
from .marks import mask_on


class Described(NamedTuple):
    """The objects of a tearable warp."""

    shapes: Path | None
    masks: list[Path]
    handles: list[Any]
    default_handle: str
    scales: list[float]


def rearrange(image: Array, moves: list[str], copies: list[str], **arguments: Any) -> Result:
    found = [
        Move(*_mask_at(text, image, arguments), copy)
        for copy, texts in ((False, moves), (True, copies))
        for text in texts
    ]
    return operations.rearrange(image, found, **arguments)


def compose(image: Array, others: list[Array], places: list[str], size: str, **arguments: Any) -> Result:
    images, shape, placements = [image, *others], parse_size(size, image.shape[:2]), []
    for text in places:
        if not (parts := re.fullmatch(r"(\d+)=?(.*@.*)", text)) or int(parts[1]) >= len(images):
            raise InputError(
                f"--place takes N[=MASK]@ROWS,COLUMNS with N from 0 to {len(others)}, not {text!r}."
            )
        placements.append(Placement(int(parts[1]), *_mask_at(parts[2], images[int(parts[1])], arguments)))
    return operations.compose(
        images, placements or [Placement.centred(image.shape, shape)], shape, **arguments
    )


def tear(image: Array, described: Described, size: str, **arguments: Any) -> Result:
    shape, outlines = image.shape[:2], [] if described.shapes is None else read_shapes(described.shapes)
    masks: list[Any] = [
        checked_region(_mask(path, image, arguments), shape, str(path)) for path in described.masks
    ]
    masks += [
        operations.segment(
            image, rasterise([one], shape), alpha=arguments["alpha"], progress=_looking(arguments)
        )
        for one in outlines
        if not one.is_open
    ]
    if not masks:
        raise InputError("There is no object. Give --object MASK, or --shapes with a closed shape.")
    if described.default_handle not in HANDLE_KINDS:
        raise InputError(
            f"--default-handle is {described.default_handle!r}. Expected one of {', '.join(HANDLE_KINDS)}."
        )
    polylines = [np.array(points) for points in described.handles] + [
        one.points for one in outlines if one.is_open
    ]
    objects = with_handles(masks, polylines, described.default_handle, described.scales)
    return operations.recompose(image, objects, shape=parse_size(size, shape), **arguments)


def _mask_at(text: str, image: Array, arguments: dict[str, Any]) -> tuple[Any, Any]:
    """The mask and the offset of `MASK@ROWS,COLUMNS`. With no MASK, the mask is None."""
    path, _, offset = text.rpartition("@")
    return _mask(Path(path), image, arguments) if path else None, point(offset, "What follows @")


def _mask(given: Path, image: Array, arguments: dict[str, Any]) -> Mask:
    return mask_on(image, arguments["alpha"], given, _looking(arguments))


def _looking(arguments: dict[str, Any]) -> Progress:
    """Shows the stage, such as the download, before the edit's own progress starts."""
    return part(arguments.get("progress", silent), 0, 0)
