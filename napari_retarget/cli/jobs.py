"""What the commands do, from file to file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import operations
from ..core.checks import size_text
from ..core.result import Result
from ..core.sizes import parse_size
from ..files import images
from ..files.images import Picture
from ..saliency.kinds import KINDS
from ..seams.multisize import MultiSize
from .terminal import progress_bar, say


def edit_file(edit: Callable[..., Result], source: Path, output: Path, overwrite: bool, **marks: Any) -> None:
    """Call `edit(image, alpha=, progress=, **marks)` on the files' contents, and write its result."""
    images.check_destination(output, overwrite)
    picture = images.read_picture(source)
    images.check_format(output, picture)
    planes = _read_marks(marks)
    with progress_bar() as progress:
        result = edit(picture.pixels, alpha=picture.alpha, progress=progress, **planes)
    _write(output, replace(picture, pixels=result.image), result.warnings)


def write_importance(source: Path, output: Path, kind: str, overwrite: bool) -> None:
    images.check_destination(output, overwrite)
    picture = images.read_picture(source)
    plane = operations.importance(picture.pixels, kind, alpha=picture.alpha)
    _write(output, Picture(np.rint(255 * plane).astype(np.uint8)))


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
            planes[role] = given if given in KINDS else images.read_plane(Path(given))
        elif given is not None:
            planes[role] = images.read_mask(given)
    return planes


def _write(output: Path, picture: Picture, warnings: tuple[str, ...] = ()) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")
    images.write_picture(output, picture)
    say(f"Wrote {output}, {size_text(picture.pixels.shape)}.")
