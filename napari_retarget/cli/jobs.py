"""One edit, from file to file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..core.checks import size_text
from ..core.result import Result
from ..files.images import check_destination, read_mask, read_picture, read_plane, write_picture
from .terminal import progress_bar, say


def edit_file(
    edit: Callable[..., Result], source: Path, output: Path, overwrite: bool, **marks: Path | None
) -> None:
    """Call `edit(image, alpha=, progress=, **marks)` on the files' contents, and write its result."""
    check_destination(output, overwrite)
    picture = read_picture(source)
    planes = {
        role: read_plane(path) if role == "importance" else read_mask(path)
        for role, path in marks.items()
        if path is not None
    }
    with progress_bar() as progress:
        result = edit(picture.pixels, alpha=picture.alpha, progress=progress, **planes)
    for warning in result.warnings:
        say(f"Warning: {warning}", "yellow")
    write_picture(output, replace(picture, pixels=result.image))
    say(f"Wrote {output}, {size_text(result.image.shape)}.")
