"""The commands. Each imports the library only when it runs, so that `--help` answers at once."""

from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..core.options import Method
from ..methods import DEFAULT_METHOD, DEFAULT_REMOVAL, REMOVE_METHODS, RESIZE_METHODS
from ..saliency.kinds import KINDS
from ..seams.options import NOT_LIVE, NOT_REMOVING, Seams
from ..shiftmap.options import FOR_REMOVING, FOR_RESIZING, Move, ShiftMap
from ..tear.options import HANDLE_KINDS, Tear
from .flags import options_from, point, point_lists, with_option_flags
from .terminal import plain_failures


class _OpenByDefault(TyperGroup):
    """Arguments that name no command are taken for `open`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        mistyped = (
            args and get_close_matches(args[0], self.commands, cutoff=0.75) and not Path(args[0]).exists()
        )
        if not args or not (args[0] in self.commands or args[0].startswith("-") or mistyped):
            args = ["open", *args]
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_OpenByDefault,
    help="Content-aware image editing. With no command, opens napari on the given image or on a sample.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Source = Annotated[Path, typer.Argument(metavar="IN", help="The image to edit.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="Where to write the result.")]
Size = Annotated[str, typer.Option(help="Width x height: 800x600, 75%x100%, 800x (height kept) or 16:9.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
Protect = Annotated[Path | None, typer.Option(help="A mask image: nonzero pixels keep their shape.")]
Remove = Annotated[Path | None, typer.Option(help="A mask image: nonzero pixels are left out.")]
Importance = Annotated[
    str | None,
    typer.Option(help=f"An image of what matters, such as a gaze map; or one of {', '.join(KINDS)}."),
]
SEAMS: dict[str, type[Method]] = {Seams.name: Seams}
SHIFTMAP: dict[str, type[Method]] = {ShiftMap.name: ShiftMap}
TEAR: dict[str, type[Method]] = {Tear.name: Tear}


def _points(help: str, panel: str) -> Any:
    return typer.Option(
        metavar="ROW,COLUMN:ROW,COLUMN", help=f"{help} Repeat it for more.", rich_help_panel=panel
    )


@app.command("open")
def open_viewer(
    context: typer.Context, image: Annotated[Path | None, typer.Argument(help="The image to open.")] = None
) -> None:
    """Open napari with the panel, on IMAGE or on a sample."""
    with plain_failures():
        context.obj(image)


@app.command()
@with_option_flags(RESIZE_METHODS, without=FOR_REMOVING)
def resize(
    source: Source,
    output: Output,
    size: Size,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(RESIZE_METHODS)}.")] = DEFAULT_METHOD,
    protect: Protect = None,
    remove: Remove = None,
    importance: Importance = None,
    overwrite: Overwrite = False,
    line: Annotated[list[str] | None, _points("Two ends of a line that stays straight.", "For warp")] = None,
    pin: Annotated[
        list[str] | None, _points("A point of the image, and its place in the result.", "For warp")
    ] = None,
    **flags: Any,
) -> None:
    """Resize an image without squashing what matters."""
    with plain_failures():
        flags |= {"lines": point_lists(line, "--line"), "pins": point_lists(pin, "--pin")}
        options = options_from(method, RESIZE_METHODS, flags)
        from .. import operations
        from ..core.sizes import parse_size
        from .jobs import edit_file

        def edit(image: Any, **arguments: Any) -> Any:
            return operations.resize(image, parse_size(size, image.shape[:2]), options, **arguments)

        edit_file(edit, source, output, overwrite, protect=protect, remove=remove, importance=importance)


@app.command()
def compare(
    source: Source,
    output: Output,
    size: Size,
    protect: Protect = None,
    remove: Remove = None,
    importance: Importance = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a contact sheet of the ways to resize an image, best first."""
    with plain_failures():
        from .jobs import write_comparison

        write_comparison(
            source, output, size, overwrite, protect=protect, remove=remove, importance=importance
        )


@app.command()
@with_option_flags(REMOVE_METHODS, without=FOR_RESIZING + NOT_REMOVING)
def remove(
    source: Source,
    output: Output,
    mask: Annotated[
        Path | None, typer.Option(help="A mask image of the object. Without it, transparent areas.")
    ] = None,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(REMOVE_METHODS)}.")] = DEFAULT_REMOVAL,
    protect: Protect = None,
    fill_from: Annotated[
        Path | None, typer.Option("--source", help="A mask image of where to fill from.")
    ] = None,
    other: Annotated[
        list[Path] | None, typer.Option(help="Another image to fill from. Repeat it for more.")
    ] = None,
    keep_size: Annotated[bool, typer.Option(help="Put seams back to restore the size.")] = True,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Take an object out of an image."""
    with plain_failures():
        options = options_from(method, REMOVE_METHODS, flags)
        from .. import operations
        from ..files.images import read_picture
        from .jobs import edit_file

        others = [read_picture(path).pixels for path in other or ()]
        edit = partial(operations.remove, mask=None, method=options, keep_size=keep_size, others=others)
        edit_file(edit, source, output, overwrite, mask=mask, protect=protect, source=fill_from)


@app.command()
@with_option_flags(SHIFTMAP, without=FOR_RESIZING + FOR_REMOVING)
def rearrange(
    source: Source,
    output: Output,
    move: Annotated[
        list[str] | None, typer.Option(metavar="MASK@ROWS,COLUMNS", help="An object, and how far it moves.")
    ] = None,
    copy: Annotated[
        list[str] | None, typer.Option(metavar="MASK@ROWS,COLUMNS", help="The same, but it also stays.")
    ] = None,
    protect: Protect = None,
    remove: Remove = None,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Move or copy objects, and fill what they leave behind."""
    with plain_failures():
        options = options_from(ShiftMap.name, SHIFTMAP, flags)
        from .. import operations
        from .jobs import edit_file, mask_at

        moves = [
            Move(*mask_at(text), copies)
            for copies, texts in ((False, move), (True, copy))
            for text in texts or ()
        ]
        edit = partial(operations.rearrange, moves=moves, method=options)
        edit_file(edit, source, output, overwrite, protect=protect, remove=remove)


@app.command()
@with_option_flags(SHIFTMAP, without=(*FOR_RESIZING, *FOR_REMOVING, "margin"))
def compose(
    sources: Annotated[list[Path], typer.Argument(metavar="IN...", help="The images to compose from.")],
    output: Output,
    place: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N[=MASK]@ROWS,COLUMNS",
            help="Image N (from 0), or a part of it, and its offset. By default, the first image is centred.",
        ),
    ] = None,
    size: Size = "100%x100%",
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Compose a canvas from several images, or expand one. What is not placed is synthesised."""
    with plain_failures():
        options = options_from(ShiftMap.name, SHIFTMAP, flags)
        from .jobs import compose_files

        compose_files(sources, place or [], size, options, output, overwrite)


@app.command()
@with_option_flags(TEAR)
def tear(
    source: Source,
    output: Output,
    size: Size = "100%x100%",
    shapes: Annotated[
        Path | None, typer.Option(help="A Shapes CSV: rough outlines, and handles as lines or paths.")
    ] = None,
    masks: Annotated[
        list[Path] | None, typer.Option("--object", help="An object's exact mask. Repeat it, back to front.")
    ] = None,
    handle: Annotated[list[str] | None, _points("The points of a handle.", "Options")] = None,
    default_handle: Annotated[
        str, typer.Option(help=f"For objects with none: {', '.join(HANDLE_KINDS)}.")
    ] = "foot",
    scale: Annotated[list[float] | None, typer.Option(help="One scale for all objects, or one each.")] = None,
    offset: Annotated[
        list[str] | None, typer.Option(metavar="ROWS,COLUMNS", help="A move for each object.")
    ] = None,
    drag: Annotated[
        list[str] | None, _points("A point of the background, and its new place.", "Options")
    ] = None,
    line: Annotated[list[str] | None, _points("Two ends of a line that stays straight.", "Options")] = None,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Resize or recompose by tearable warping, which keeps objects whole."""
    with plain_failures():
        options = options_from(Tear.name, TEAR, flags | {"lines": point_lists(line, "--line")})
        handles, drags = point_lists(handle, "--handle") or [], point_lists(drag, "--drag") or []
        offsets = [point(text, "--offset") for text in offset] if offset else None
        from .. import operations
        from ..core.sizes import parse_size
        from .jobs import edit_file, tear_objects

        def edit(image: Any, **arguments: Any) -> Any:
            objects = tear_objects(
                image, arguments["alpha"], shapes, masks or [], handles, default_handle, scale or [1]
            )
            shape = parse_size(size, image.shape[:2])
            return operations.recompose(image, objects, offsets, drags, shape, method=options, **arguments)

        edit_file(edit, source, output, overwrite)


@app.command()
@with_option_flags(SEAMS)
def amplify(
    source: Source,
    output: Output,
    factor: Annotated[float, typer.Option(help="How many times as large the content becomes.")] = 1.2,
    protect: Protect = None,
    remove: Remove = None,
    importance: Importance = None,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Enlarge an image's content within the same frame."""
    with plain_failures():
        options = options_from(Seams.name, SEAMS, flags)
        from .. import operations
        from .jobs import edit_file

        edit = partial(operations.amplify, factor=factor, method=options)
        edit_file(edit, source, output, overwrite, protect=protect, remove=remove, importance=importance)


@app.command()
def importance(
    source: Source,
    output: Output,
    kind: Annotated[str, typer.Option(help=f"One of {', '.join(KINDS)}.")] = "significance",
    overwrite: Overwrite = False,
) -> None:
    """Write a map of what matters in an image, to look at or to paint on."""
    with plain_failures():
        from .jobs import write_importance

        write_importance(source, output, kind, overwrite)


multisize = typer.Typer(help="Find all of an image's seams once, and take any size from them.")
app.add_typer(multisize, name="multisize")


@multisize.command()
@with_option_flags(SEAMS, without=NOT_LIVE)
def build(
    source: Source,
    output: Output,
    protect: Protect = None,
    remove: Remove = None,
    importance: Importance = None,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Write a multi-size file."""
    with plain_failures():
        options = options_from(Seams.name, SEAMS, flags)
        from .jobs import build_multisize

        build_multisize(
            source, output, options, overwrite, protect=protect, remove=remove, importance=importance
        )


@multisize.command()
def at(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="A multi-size file.")],
    output: Output,
    size: Size,
    overwrite: Overwrite = False,
) -> None:
    """Write the image of a multi-size file at one size."""
    with plain_failures():
        from .jobs import take_size

        take_size(source, output, size, overwrite)
