"""An edit, from file to file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..core.checks import size_text
from ..core.errors import InputError
from ..core.lazy import is_lazy
from ..core.progress import Progress, part, silent
from ..core.sizes import size_label
from ..core.types import Shape
from ..files.edited import edited
from ..files.formats import check_holds, check_is_no_picture, format_of, written_shape
from ..files.picture import Picture
from ..files.reading import read_picture
from ..files.record import writing as records
from ..files.record.pixels import plain_picture
from ..files.writing import check_destination, write_picture
from ..mapping.clip import Clip
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings, replayed
from ..methods.auto.details import AutoDetails
from ..operations.recipe import Recipe
from ..operations.replaying import replay
from ..operations.request import Request, uses_picks
from ..operations.results import Result, StackResult
from ..operations.running import Tell, run
from ..operations.source import Source
from ..operations.warming import SECOND_SHARE, with_second_process
from .arguments import Destination
from .terminal import progress_bar, say, warn

EDITED = 0.95  # the share of the progress bar that comes before writing
EDITED_CLIP = 0.6  # the same, where frames are made as they are written


class Order(NamedTuple):
    """One output of a job."""

    destination: Destination
    size: str | None


class Written(NamedTuple):
    output: Path
    shape: Shape = (0, 0)
    warnings: Sequence[str] = ()
    remark: str = ""
    doubts: Sequence[str] = ()  # why it deserves a look


class Job(NamedTuple):
    """What to do to each file. It can be sent to a worker."""

    build: Callable[..., Request | Recipe]  # takes the picture, the frame, and the `flags` as keywords
    flags: dict[str, Any]
    frame: int | None = None  # that the marks are on
    sizes: tuple[str, ...] = ()  # each makes an output

    def orders(self, destination: Destination) -> list[Order]:
        """If there are several sizes, each output has its own in its name."""
        sizes = {size_label(size): size for size in self.sizes}
        if len(sizes) > 1:
            return [Order(destination.labelled(label), size) for label, size in sizes.items()]
        return [Order(destination, self.sizes[0] if self.sizes else None)]

    def show(self, source: Path, destination: Destination) -> list[Written]:
        """Run it with a progress bar, and say what came of it."""
        method = getattr(self.flags.get("method"), "name", "")
        orders, outcomes = self.orders(destination), []
        with with_second_process(SECOND_SHARE.get(method, ())):
            opened = self.open(source, orders)
            for order in orders:
                with progress_bar() as progress:
                    written = opened.write(order, progress)
                if written.remark:
                    say(written.remark)
                announce(written.output, written.shape, written.warnings)
                outcomes.append(written)
        return outcomes

    def open(self, path: Path, orders: Sequence[Order]) -> "Opened":
        """Read a file and its marks, once for all of the `orders`. Any that cannot be written is refused."""
        for order in orders:
            _check_destinations(order.destination, path)
        picture = read_picture(path)
        for order in orders:
            size = order.size or self.flags.get("shape")
            check_holds(order.destination.output, picture, picture.shape_for(size) if size else picture.shape)
        frame = self.frame if picture.has_frames else None
        source = source_of(picture, is_video=frame is not None)
        edit = self.build(picture, frame, **self.flags)
        return Opened(path.name, picture, source, edit, self.frame is not None)


class Opened(NamedTuple):
    """A file that has been read, and its edit. What is found in it is kept from one size to the next."""

    name: str
    picture: Picture
    source: Source
    edit: Request | Recipe
    has_frame: bool  # whether --frame was given

    def write(self, order: Order, progress: Progress) -> Written:
        destination, picture = order.destination, self.picture
        output = destination.output
        notes: list[str] = []
        doubts: list[str] = []

        def tell(solved: Result) -> None:
            notes.extend(solved.warnings + solved.notices)
            doubts.extend(solved.details.doubts if isinstance(solved.details, AutoDetails) else ())

        share = EDITED_CLIP if is_lazy(picture.pixels) else EDITED
        result = self._solved(order, notes, part(progress, 0, share), tell)
        mapping = result.followed or (result.mapping if destination.save_mapping else result.solved.mapping)
        companions = [replace(one, pixels=replayed_on(one, mapping)) for one in picture.companions]
        picture = edited(replace(picture, companions=tuple(companions)), result.image, result.geometry)
        written = 1 if destination.record is None else (1 + share) / 2
        writing = part(progress, share, written)
        writing(0, "Writing")
        lost = write_picture(output, picture, destination.quality, destination.strip_metadata, writing)
        if destination.save_mapping is not None:
            mapping.save(destination.save_mapping)
        if destination.save_recipe is not None:
            result.recipe.save(destination.save_recipe)
        if destination.record is not None:
            lost += self._record(result, picture, destination, part(progress, written, 1))
        progress(1, "Done")

        shape = written_shape(output, picture, picture.shape)
        details = result.solved.details
        remark = f"{details}." if result.shared and isinstance(details, AutoDetails) else ""
        warnings = [*picture.warnings, *dict.fromkeys(notes), *lost]
        return Written(output, shape, warnings, remark, list(dict.fromkeys(doubts)))

    def _record(
        self, result: StackResult, output: Picture, destination: Destination, progress: Progress
    ) -> list[str]:
        """The further images in the file are the layers that follow."""
        assert destination.record is not None
        followers = [
            records.Follower(f"image {number} of {self.name}", plain_picture(one.pixels, one.channels > 1))
            for number, one in enumerate(output.companions, 2)
        ]
        recorded = records.Recorded.of(
            self.source, result, followers=followers, name=self.name, original=self.picture
        )
        return records.write_record(
            destination.record, recorded, destination.overwrite, progress, destination.strip_metadata
        )

    def _solved(self, order: Order, notes: list[str], progress: Progress, tell: Tell) -> StackResult:
        """A notice for each flag that has no effect joins the `notes`."""
        edit, solve, has_frames = self.edit, order.destination.stack, self.picture.has_frames
        if solve is not None and not has_frames:
            notes.append("--stack has no effect, because the input is a single image.")
        elif solve is not None:
            edit = _solved_by(edit, _parse_stack_flag(solve))
        if isinstance(edit, Recipe):
            return replay(edit, self.source, progress, tell)
        result = run(edit.changed(shape=order.size) if order.size else edit, self.source, progress, tell)
        if self.has_frame and not (has_frames and (result.followed or uses_picks(edit))):
            notes.append("--frame has no effect, because no mark is tracked.")
        return result


def recipe_in(picture: Picture, frame: int | None, recipe: Path) -> Recipe:
    """A job's way to build its edit, if that is a saved recipe."""
    return Recipe.load(recipe)


def source_of(picture: Picture, is_video: bool = False) -> Source:
    """`is_video` says that a stack is to be treated as one."""
    return Source(
        picture.stack, picture.time_axis, is_video or picture.video is not None, float(picture.pixel_aspect)
    )


def _solved_by(edit: Request | Recipe, solve: Any) -> Request | Recipe:
    if isinstance(edit, Request):
        return edit.changed(solve=solve)
    return Recipe([request.changed(solve=solve) for request in edit.requests])


def _check_destinations(destination: Destination, source: Path) -> None:
    check_destination(destination.output, destination.overwrite)
    format_of(destination.output)
    taken = [destination.output.resolve(), source.resolve()]
    for path, name, suffix in (
        (destination.save_mapping, "mapping", ".mapping"),
        (destination.save_recipe, "recipe", ".json"),
    ):
        if path is not None:
            check_destination(path, destination.overwrite)
            if path.resolve() in taken:
                raise InputError(f"--save-{name} needs a name of its own.")
            check_is_no_picture(path, f"a {name}", suffix)
            taken.append(path.resolve())
    if destination.record is not None:
        records.check_folder(destination.record, destination.overwrite)
        if any(path.is_relative_to(destination.record.resolve()) for path in taken):
            raise InputError("--record needs a folder of its own, without the input or the other outputs.")


def replayed_on(picture: Picture, mapping: Mapping | Mappings, is_labels: bool = False) -> Any:
    """The pixels of `picture` after a mapping with one source, or after one for each frame."""
    if isinstance(mapping, Mappings):
        return replayed(mapping, clip_of(picture), silent, is_labels)
    axes = len(picture.others), len(picture.others) + 1
    return mapping.apply_labels(picture.pixels, axes) if is_labels else picture.stack.after(mapping)


def clip_of(picture: Picture) -> Clip:
    if not picture.has_frames:
        raise InputError("The input is a single image, so there is no motion to follow.")
    return source_of(picture).clip


def announce(output: Path, shape: Shape, notes: Sequence[str]) -> None:
    for note in notes:
        warn(note)
    say(f"Wrote {output}, {size_text(shape)}.")


def _parse_stack_flag(text: str) -> str | tuple[int, ...]:
    """A plane's index, if `text` is whole numbers between commas; otherwise `text` itself."""
    numbers = text.split(",")
    if all(number.strip().removeprefix("-").isdecimal() for number in numbers):
        return tuple(map(int, numbers))
    return text
