"""What the commands do, from file to file."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import operations
from ..core.checks import checked_region, size_text
from ..core.errors import InputError
from ..core.outlines import rasterise
from ..core.result import Result
from ..core.sizes import parse_size
from ..files import images
from ..files.images import Picture
from ..files.shapes import read_shapes
from ..files.sheet import contact_sheet
from ..saliency.kinds import KINDS
from ..seams.multisize import MultiSize
from ..shiftmap.options import Placement
from ..tear.objects import with_handles
from ..tear.options import HANDLE_KINDS, TearObject
from .flags import point
from .terminal import progress_bar, say


def edit_file(
    edit: Callable[..., Result], source: Path, output: Path, overwrite: bool, /, **marks: Any
) -> None:
    """Call `edit(image, alpha=, progress=, **marks)` on the files' contents, and write its result."""
    images.check_destination(output, overwrite)
    picture = images.read_picture(source)
    images.check_format(output, picture)
    planes = _read_marks(marks)
    with progress_bar() as progress:
        result = edit(picture.pixels, alpha=picture.alpha, progress=progress, **planes)
    _write(output, replace(picture, pixels=result.image), result.warnings)


def mask_at(text: str) -> tuple[Any, Any]:
    """The mask and the offset of `MASK@ROWS,COLUMNS`. With no MASK, the mask is None."""
    path, _, offset = text.rpartition("@")
    return images.read_mask(Path(path)) if path else None, point(offset, "What follows @")


def compose_files(
    sources: list[Path], places: list[str], size: str, options: Any, output: Path, overwrite: bool
) -> None:
    others, placements = [images.read_picture(path).pixels for path in sources[1:]], []
    for text in places:
        if not (parts := re.fullmatch(r"(\d+)=?(.*@.*)", text)):
            raise InputError(f"--place takes N@ROWS,COLUMNS or N=MASK@ROWS,COLUMNS, not {text!r}.")
        placements.append(Placement(int(parts[1]), *mask_at(parts[2])))

    def edit(image: Any, **arguments: Any) -> Result:
        shape = parse_size(size, image.shape[:2])
        chosen = placements or [Placement.centred(image.shape, shape)]
        return operations.compose([image, *others], chosen, shape, method=options, **arguments)

    edit_file(edit, sources[0], output, overwrite)


def tear_objects(
    image: Any,
    alpha: bool,
    shapes: Path | None,
    masks: list[Path],
    handles: list[Any],
    kind: str,
    scales: list[float],
) -> list[TearObject]:
    outlines = [] if shapes is None else read_shapes(shapes)
    found = [checked_region(images.read_mask(path), image.shape[:2], str(path)) for path in masks]
    found += [
        operations.segment(image, rasterise([one], image.shape[:2]), alpha=alpha)
        for one in outlines
        if not one.is_open
    ]
    if not found:
        raise InputError("There is no object. Give --object MASK, or --shapes with a closed shape.")
    if kind not in HANDLE_KINDS:
        raise InputError(f"--default-handle is {kind!r}. Expected one of {', '.join(HANDLE_KINDS)}.")
    polylines = [np.array(points) for points in handles] + [one.points for one in outlines if one.is_open]
    return with_handles([mask for mask in found if mask is not None], polylines, kind, scales)


def write_importance(source: Path, output: Path, kind: str, overwrite: bool) -> None:
    images.check_destination(output, overwrite)
    picture = images.read_picture(source)
    plane = operations.importance(picture.pixels, kind, alpha=picture.alpha)
    _write(output, Picture(np.rint(255 * plane).astype(np.uint8)))


def write_comparison(source: Path, output: Path, size: str, overwrite: bool, **marks: Any) -> None:
    images.check_destination(output, overwrite)
    picture, planes = images.read_picture(source), _read_marks(marks)
    shape = parse_size(size, picture.pixels.shape[:2])
    with progress_bar() as progress:
        result = operations.resize(picture.pixels, shape, alpha=picture.alpha, progress=progress, **planes)
    say(f"{result.details}.")
    _write(output, Picture(contact_sheet(result.details.candidates, picture.alpha)), result.warnings)


def build_multisize(source: Path, output: Path, options: Any, overwrite: bool, **marks: Any) -> None:
    images.check_destination(output, overwrite)
    picture, planes = images.read_picture(source), _read_marks(marks)
    with progress_bar() as progress:
        MultiSize.build(picture.pixels, options, alpha=picture.alpha, progress=progress, **planes).save(
            output
        )
    say(f"Wrote {output}.")


def take_size(source: Path, output: Path, size: str, overwrite: bool) -> None:
    images.check_destination(output, overwrite)
    multisize = MultiSize.load(source)
    with progress_bar() as progress:
        result = multisize.at(parse_size(size, multisize.shape))
        progress(1, "Done")
    _write(output, Picture(result.image, multisize.scene.alpha), result.warnings)


def _read_marks(marks: dict[str, Any]) -> dict[str, Any]:
    planes: dict[str, Any] = {}
    for role, given in marks.items():
        if given is not None and role == "importance":
            if given not in KINDS and not Path(given).exists():
                raise InputError(f"The importance {given!r} is neither a file nor one of {', '.join(KINDS)}.")
            planes[role] = given if given in KINDS else images.read_plane(Path(given))
        elif given is not None:
            planes[role] = images.read_mask(given)
    return planes


def _write(output: Path, picture: Picture, warnings: tuple[str, ...] = ()) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")
    images.write_picture(output, picture)
    say(f"Wrote {output}, {size_text(picture.pixels.shape)}.")
