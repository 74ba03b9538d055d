"""The commands that remove, move and combine objects."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..methods.registry import DEFAULT_REMOVAL, REMOVE_METHODS
from ..methods.seams.options import NOT_REMOVING
from ..methods.shiftmap.options import FOR_HOLES, FOR_REMOVING, FOR_RESIZING, ShiftMap
from ..methods.tear.options import HANDLE_KINDS, Tear
from .arguments import (
    MASK,
    Destination,
    Extension,
    Frame,
    Output,
    Overwrite,
    Protect,
    Remove,
    Scheduler,
    Size,
    Source,
    Sources,
    Workers,
    points_option,
    with_destination,
)
from .commands import Commands
from .flags import options_from, point, point_lists, with_option_flags
from .head_start import look_ahead

SHIFTMAP = {ShiftMap.name: ShiftMap}
TEAR = {Tear.name: Tear}

LinesBehind = Annotated[
    list[str] | None, points_option("Points along something that runs behind the object.")
]

commands = Commands()


@commands.command()
@with_destination
@with_option_flags(REMOVE_METHODS, without=FOR_RESIZING + NOT_REMOVING)
def remove(
    source: Sources,
    destination: Destination,
    mask: Annotated[
        Path | None, typer.Option(help=f"The object. {MASK}. Without it, transparent areas.")
    ] = None,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(REMOVE_METHODS)}.")] = DEFAULT_REMOVAL,
    protect: Protect = None,
    fill_from: Annotated[Path | None, typer.Option("--source", help=f"Where to fill from. {MASK}.")] = None,
    other: Annotated[
        list[Path] | None, typer.Option(help="Another image to fill from. Repeat it for more.")
    ] = None,
    keep_size: Annotated[bool, typer.Option(help="Put seams back to restore the size.")] = True,
    line: LinesBehind = None,
    frame: Frame = None,
    extension: Extension = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    **flags: Any,
) -> None:
    """Take an object out of an image, a clip or a folder of them."""
    options = options_from(method, REMOVE_METHODS, flags | {"lines": point_lists(line, "--line")})
    if getattr(options, "avoid_subjects", False) and fill_from is None:
        look_ahead(source)
    from . import batches
    from .jobs import Job
    from .marks import request_for

    marks = {
        "mask": mask,
        "protect": protect,
        "source": fill_from,
        "others": other or [],
        "keep_shadows": flags.get("shadow") is False,
    }
    job = Job(request_for, {"operation": "remove", "method": options, "keep_size": keep_size, **marks}, frame)
    batches.run(job, source, destination, extension, workers, scheduler)


@commands.command()
@with_destination
def replay(
    recipe: Annotated[
        Path, typer.Argument(metavar="RECIPE", help="A file from --save-recipe, Python or napari.")
    ],
    source: Sources,
    destination: Destination,
    extension: Extension = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Make the edits of a recipe on an image, a clip or a folder of them."""
    from ..operations.recipe import Recipe

    Recipe.load(recipe)  # so that a damaged one is refused once, and before the slow imports
    from . import batches
    from .jobs import Job, recipe_in

    batches.run(Job(recipe_in, {"recipe": recipe}), source, destination, extension, workers, scheduler)


@commands.command()
def track(
    source: Annotated[Path, typer.Argument(metavar="IN", help="The video or stack.")],
    output: Output,
    mask: Annotated[list[Path], typer.Option(help=f"The object. {MASK}. Repeat it for more.")],
    frame: Annotated[int, typer.Option(min=0, help="The frame that the object is marked on, from 0.")] = 0,
    labels: Annotated[
        bool,
        typer.Option("--labels", help="Give each object an id: its place among the marks, or its own label."),
    ] = False,
    tracks: Annotated[
        Path | None, typer.Option(help="Also write each object's centroid in each frame, as CSV.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Follow objects through a clip, and write a stack of their masks or labels."""
    from .tracking import write_tracked

    write_tracked(source, mask, frame, output, labels, tracks, overwrite)


@commands.command()
@with_destination
@with_option_flags(SHIFTMAP, without=(*FOR_RESIZING, "fill_transparent"))
def rearrange(
    source: Source,
    destination: Destination,
    move: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MASK@ROWS,COLUMNS",
            help=f"An object, and how far it moves. {MASK}. Add ,scale=S or ,angle=DEGREES (anticlockwise) "
            "or ,flip to change it too.",
        ),
    ] = None,
    copy: Annotated[
        list[str] | None, typer.Option(metavar="MASK@ROWS,COLUMNS", help="The same, but it also stays.")
    ] = None,
    protect: Protect = None,
    remove: Remove = None,
    line: LinesBehind = None,
    frame: Frame = None,
    **flags: Any,
) -> None:
    """Move or copy objects, and fill what they leave behind."""
    options = options_from(ShiftMap.name, SHIFTMAP, flags | {"lines": point_lists(line, "--line")})
    if getattr(options, "avoid_subjects", False):
        look_ahead([source])
    from .jobs import Job
    from .marks import request_for
    from .objects import move_of

    moves = [move_of(text, copy=False) for text in move or ()]
    moves += [move_of(text, copy=True) for text in copy or ()]
    arguments = {
        "operation": "rearrange",
        "moves": moves,
        "protect": protect,
        "remove": remove,
        "keep_shadows": flags.get("shadow") is False,
        "method": options,
    }
    Job(request_for, arguments, frame).show(source, destination)


@commands.command()
@with_destination
@with_option_flags(SHIFTMAP, without=(*FOR_RESIZING, *FOR_REMOVING, *FOR_HOLES))
def compose(
    sources: Annotated[list[Path], typer.Argument(metavar="IN...", help="The images to compose from.")],
    destination: Destination,
    place: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N[=MASK]@ROWS,COLUMNS",
            help="Image N (from 0), or a part of it, and its offset. By default, the first image is centred.",
        ),
    ] = None,
    size: Size = "100%x100%",
    **flags: Any,
) -> None:
    """Compose a canvas from several images, or expand one. What is not placed is synthesised."""
    options = options_from(ShiftMap.name, SHIFTMAP, flags)
    from . import objects
    from .jobs import Job

    arguments = {"others": sources[1:], "places": place or [], "shape": size, "method": options}
    Job(objects.compose, arguments).show(sources[0], destination)


@commands.command()
@with_destination
@with_option_flags(TEAR)
def tear(
    source: Source,
    destination: Destination,
    size: Size = "100%x100%",
    shapes: Annotated[
        Path | None, typer.Option(help="A Shapes CSV: rough outlines, and handles as lines or paths.")
    ] = None,
    masks: Annotated[
        list[Path] | None, typer.Option("--object", help=f"An object. {MASK}. Repeat it, back to front.")
    ] = None,
    handle: Annotated[list[str] | None, points_option("The points of a handle.")] = None,
    default_handle: Annotated[
        str, typer.Option(help=f"For objects with none: {', '.join(HANDLE_KINDS)}.")
    ] = "foot",
    scale: Annotated[list[float] | None, typer.Option(help="One scale for all objects, or one each.")] = None,
    offset: Annotated[
        list[str] | None, typer.Option(metavar="ROWS,COLUMNS", help="A move for each object.")
    ] = None,
    drag: Annotated[list[str] | None, points_option("A point of the background, and its new place.")] = None,
    line: Annotated[list[str] | None, points_option("Two ends of a line that stays straight.")] = None,
    frame: Frame = None,
    **flags: Any,
) -> None:
    """Resize or recompose by tearable warping, which keeps objects whole."""
    options = options_from(Tear.name, TEAR, flags | {"lines": point_lists(line, "--line")})
    offsets = [point(text, "--offset") for text in offset] if offset else None
    from . import objects
    from .jobs import Job

    arguments: dict[str, Any] = {
        "shapes": shapes,
        "masks": masks or [],
        "handles": point_lists(handle, "--handle") or [],
        "default_handle": default_handle,
        "scales": scale or [1],
        "shape": size,
        "offsets": offsets,
        "drags": point_lists(drag, "--drag") or [],
        "method": options,
    }
    Job(objects.tear, arguments, frame).show(source, destination)
