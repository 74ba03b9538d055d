"""An edit, from file to file."""

import logging
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..core.checks import size_text
from ..core.errors import InputError, RetargetWarning
from ..core.lazy import is_lazy
from ..core.options import Method, logger
from ..core.progress import Progress, part, silent
from ..core.types import Array, Shape
from ..files.edited import edited
from ..files.formats import check_holds, check_is_no_picture, format_of, written_shape
from ..files.picture import Picture
from ..files.reading import read_picture
from ..files.writing import check_destination, write_picture
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings, replayed
from ..mapping.result import Result
from ..operations import stacks
from ..operations.stack_result import StackResult
from ..operations.warming import SECOND_SHARE, with_second_process
from .arguments import Destination
from .marks import is_clicks, read_marks, selected
from .terminal import progress_bar, say

EDITED = 0.95  # the share of the progress bar that comes before writing
EDITED_CLIP = 0.6  # the same, where frames are made as they are written

logger.addHandler(logging.NullHandler())  # they are printed with the warnings instead


class Written(NamedTuple):
    shape: Shape
    warnings: list[str]
    remark: str = ""


class Job(NamedTuple):
    """`edit(image, alpha=, progress=, **marks)`, where `marks` are read from files. It can be pickled.

    With a `size`, the edit is also given the `shape` that this asks of the picture.
    """

    edit: Callable[..., Result]
    marks: dict[str, Any]
    follow: Callable[..., StackResult] | None = None  # `follow(picture, marks, progress)`, if the edit can
    frame: int | None = None  # that the marks are on
    size: str | None = None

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
            check_is_no_picture(mapping_path, "a mapping", ".mapping")
        picture = read_picture(source)
        check_holds(output, picture, self._sizing(picture).get("shape", picture.shape))
        notes: list[str] = []
        with warnings.catch_warnings(action="ignore", category=RetargetWarning):
            solving = part(progress, 0, EDITED_CLIP if is_lazy(picture.pixels) else EDITED)
            result = self._solved(picture, destination.stack, notes, solving)
            mapping = result.followed or (result.mapping if mapping_path else result.solved.mapping)
            companions = [replace(one, pixels=replayed_on(one, mapping)) for one in picture.companions]
            is_one_geometry = result.shared or result.followed or mapping.shape == picture.shape
            picture = replace(picture, companions=tuple(companions))
            picture = edited(picture, result.image, mapping if is_one_geometry else None)
            writing = part(progress, EDITED_CLIP if is_lazy(picture.pixels) else EDITED, 1)
            writing(0, "Writing")
            lost = write_picture(output, picture, destination.quality, destination.strip_metadata, writing)
        if mapping_path is not None:
            mapping.save(mapping_path)
        progress(1, "Done")
        remark = f"{result.solved.details}." if result.shared and result.solved.options.name == "auto" else ""
        return Written(
            written_shape(output, picture, picture.shape),
            [*picture.warnings, *dict.fromkeys(notes), *lost],
            remark,
        )

    def _sizing(self, picture: Picture) -> dict[str, Shape]:
        return {} if self.size is None else {"shape": picture.shape_for(self.size)}

    def _solved(
        self, picture: Picture, solve: str | None, notes: list[str], progress: Progress
    ) -> StackResult:
        """The edit's warnings and notices join the `notes`."""
        if solve is None:
            wants_to_follow = picture.video is not None or self.frame is not None
            solve = stacks.FOLLOW if wants_to_follow and self.follow is not None else stacks.GUIDE
        if solve != stacks.GUIDE and not picture.others:
            notes.append("--stack has no effect, because the input is a single image.")
            solve = stacks.GUIDE if solve == stacks.FOLLOW else solve
        if solve == stacks.FOLLOW:
            result = self._followed(picture, progress)
            notes.extend(result.solved.warnings + result.solved.notices)
            return result
        if self.frame is not None:
            notes.append("--frame has no effect, because this edit does not follow motion.")

        def edit(image: Array, **arguments: Any) -> Result:
            marked = selected(arguments, image, picture.alpha, arguments.get("progress", silent))
            result = self.edit(image, **marked, **self._sizing(picture))
            notes.extend(result.warnings + result.notices)
            return result

        marks = read_marks(self.marks, picture.shape)
        return stacks.edit_stack(picture.stack, edit, _parse_stack_flag(solve), progress, **marks)

    def _followed(self, picture: Picture, progress: Progress) -> StackResult:
        from . import following

        if self.follow is None:
            raise InputError(
                "This edit cannot follow motion. Only resize with the methods auto and crop can, "
                "and remove with the method shiftmap and no --other."
            )
        marks = following.marks_in(following.clip_of(picture), self.marks, self.frame, progress)
        is_tracked = self.frame is not None or any(map(is_clicks, self.marks.values()))
        editing = part(progress, following.TRACKED * is_tracked, 1)
        return self.follow(picture, marks, editing, **self._sizing(picture))


def replayed_on(picture: Picture, mapping: Mapping | Mappings, is_labels: bool = False) -> Any:
    """The pixels of `picture` after a mapping with one source, or after one for each frame."""
    if isinstance(mapping, Mappings):
        from .following import clip_of

        return replayed(mapping, clip_of(picture), silent, is_labels)
    axes = len(picture.others), len(picture.others) + 1
    return mapping.apply_labels(picture.pixels, axes) if is_labels else picture.stack.after(mapping)


def follow(name: str, *arguments: Any, **keywords: Any) -> StackResult:
    """Call a function of `following`, which is imported only when motion is followed."""
    from . import following

    return getattr(following, name)(*arguments, **keywords)


def read_image(path: Path) -> tuple[Array, bool]:
    """One image, and whether it has alpha. A stack gives its guide."""
    return image_of(read_picture(path))


def image_of(picture: Picture) -> tuple[Array, bool]:
    stack = picture.stack
    return stack.guide(silent).image if stack.counts else stack.first_plane(), stack.alpha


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
