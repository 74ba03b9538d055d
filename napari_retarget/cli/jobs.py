"""An edit, from file to file."""

import logging
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from .. import operations
from ..core.checks import size_text
from ..core.errors import InputError, RetargetWarning
from ..core.options import Method, logger
from ..core.progress import Progress, part, silent
from ..core.sizes import parse_size
from ..core.types import Array, Shape
from ..files.edited import edited
from ..files.formats import format_of
from ..files.reading import read_picture
from ..files.writing import check_destination, write_picture
from ..mapping.result import Result
from ..operations import stacks
from ..operations.warming import SECOND_SHARE, with_second_process
from .arguments import Destination
from .marks import read_marks, selected
from .terminal import progress_bar, say

EDITED = 0.95  # the share of the progress bar that comes before writing

logger.addHandler(logging.NullHandler())  # they are printed with the warnings instead


class Written(NamedTuple):
    shape: Shape
    warnings: list[str]
    remark: str = ""


class Job(NamedTuple):
    """`edit(image, alpha=, progress=, **marks)`, where `marks` are read from files. It can be pickled."""

    edit: Callable[..., Result]
    marks: dict[str, Any]

    def show(self, source: Path, destination: Destination, method: Method) -> None:
        """Run it with a progress bar, and say what came of it."""
        with with_second_process(SECOND_SHARE.get(method.name, ())), progress_bar() as progress:
            written = self.run(source, destination, progress)
        if written.remark:
            say(written.remark)
        announce(destination.output, written.shape, written.warnings)

    def run(self, source: Path, destination: Destination, progress: Progress) -> Written:
        output = destination.output
        mapping_path = destination.save_mapping
        check_destination(output, destination.overwrite)
        format_of(output)
        if mapping_path is not None:
            check_destination(mapping_path, destination.overwrite)
            if mapping_path.resolve() in (output.resolve(), source.resolve()):
                raise InputError("--save-mapping needs a name of its own.")
        picture = read_picture(source)
        notes: list[str] = []
        if destination.stack != stacks.GUIDE and not picture.others:
            notes.append("--stack has no effect, because the input is a single image.")

        def edit(image: Array, **arguments: Any) -> Result:
            marked = selected(arguments, image, picture.alpha, arguments.get("progress", silent))
            result = self.edit(image, **marked)
            notes.extend(result.warnings + result.notices)
            return result

        with warnings.catch_warnings(action="ignore", category=RetargetWarning):
            solve = _parse_stack_flag(destination.stack)
            marks = read_marks(self.marks, picture.shape)
            result = stacks.edit_stack(picture.stack, edit, solve, part(progress, 0, EDITED), **marks)
            mapping = result.mapping if mapping_path else result.solved.mapping
            companions = [
                replace(companion, pixels=companion.stack.after(mapping)) for companion in picture.companions
            ]
            picture = edited(replace(picture, companions=tuple(companions)), result.image, mapping)
            progress(EDITED, "Writing")
            lost = write_picture(output, picture, destination.quality, destination.strip_metadata)
        if mapping_path is not None:
            mapping.save(mapping_path)
        progress(1, "Done")
        remark = f"{result.solved.details}." if result.shared and result.solved.options.name == "auto" else ""
        return Written(picture.shape, [*picture.warnings, *dict.fromkeys(notes), *lost], remark)


def resize(image: Array, size: str, **arguments: Any) -> Result:
    return operations.resize(image, parse_size(size, image.shape[:2]), **arguments)


def read_image(path: Path) -> tuple[Array, bool]:
    """One image, and whether it has alpha. A stack gives its guide."""
    stack = read_picture(path).stack
    image = stack.guide(silent).image if stack.counts else stack.first_plane()
    return image, stack.alpha


def announce(output: Path, shape: Shape, notes: Sequence[str]) -> None:
    for note in notes:
        say(f"Warning: {note}", "yellow")
    say(f"Wrote {output}, {size_text(shape)}.")


def _parse_stack_flag(text: str) -> str | tuple[int, ...]:
    """A plane's index, if `text` is whole numbers between commas; otherwise `text` itself."""
    numbers = text.split(",")
    if all(number.strip().removeprefix("-").isdecimal() for number in numbers):
        return tuple(map(int, numbers))
    return text
