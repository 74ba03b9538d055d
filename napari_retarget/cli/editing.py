"""The commands that remove, move and combine objects."""

from functools import partial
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
from .terminal import plain_failures

SHIFTMAP = {ShiftMap.name: ShiftMap}
TEAR = {Tear.name: Tear}

LinesBehind = Annotated[
    list[str] | None, points_option("Points along something that runs behind the object.")
]

commands = Commands()


@commands.command()
@plain_failures()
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
    from .. import operations
    from . import batches
    from .jobs import Job, follow, read_image
    from .marks import is_clicks

    others = [read_image(path)[0] for path in other or ()]
    edit = partial(operations.remove, method=options, keep_size=keep_size, others=others)
    can_follow = isinstance(options, ShiftMap) and keep_size and not others
    marks = {"mask": mask, "protect": protect, "source": fill_from}
    is_tracked = frame is not None or is_clicks(mask)
    margin_frame = (frame or 0) if is_tracked and flags["margin"] is None else None
    following = partial(follow, "remove", method=options, margin_frame=margin_frame)
    job = Job(edit, marks, following if can_follow else None, frame)
    batches.run(job, options, source, destination, extension, workers, scheduler)


@commands.command()
@plain_failures()
def track(
    source: Annotated[Path, typer.Argument(metavar="IN", help="The video or stack.")],
    output: Output,
    mask: Annotated[Path, typer.Option(help=f"The object. {MASK}.")],
    frame: Annotated[int, typer.Option(min=0, help="The frame that the object is marked on, from 0.")] = 0,
    overwrite: Overwrite = False,
) -> None:
    """Follow an object through a clip, and write a stack of its masks."""
    from .following import write_track

    write_track(source, mask, frame, output, overwrite)


@commands.command()
@plain_failures()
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
    **flags: Any,
) -> None:
    """Move or copy objects, and fill what they leave behind."""
    options = options_from(ShiftMap.name, SHIFTMAP, flags | {"lines": point_lists(line, "--line")})
    from . import objects
    from .jobs import Job

    edit = partial(objects.rearrange, moves=move or [], copies=copy or [], method=options)
    Job(edit, {"protect": protect, "remove": remove}).show(source, destination, options)


@commands.command()
@plain_failures()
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
    from .jobs import Job, read_image

    others = [read_image(path)[0] for path in sources[1:]]
    edit = partial(objects.compose, others=others, places=place or [], method=options)
    Job(edit, {}, size=size).show(sources[0], destination, options)


@commands.command()
@plain_failures()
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
    **flags: Any,
) -> None:
    """Resize or recompose by tearable warping, which keeps objects whole."""
    options = options_from(Tear.name, TEAR, flags | {"lines": point_lists(line, "--line")})
    offsets = [point(text, "--offset") for text in offset] if offset else None
    from . import objects
    from .jobs import Job

    object_flags = objects.ObjectFlags(
        shapes, masks or [], point_lists(handle, "--handle") or [], default_handle, scale or [1]
    )
    drags = point_lists(drag, "--drag") or []
    edit = partial(objects.tear, flags=object_flags, offsets=offsets, drags=drags, method=options)
    Job(edit, {}, size=size).show(source, destination, options)
