"""The commands that change an image's size."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..methods.registry import DEFAULT_METHOD, RESIZE_METHODS
from ..methods.seams.options import NOT_LIVE, Seams
from ..methods.shiftmap.options import FOR_REMOVING
from ..perception.kinds import KINDS
from .arguments import (
    ContactSheet,
    Destination,
    Extension,
    Frame,
    Importance,
    Output,
    Overwrite,
    Protect,
    Quality,
    Remove,
    Scheduler,
    Size,
    Sizes,
    Source,
    Sources,
    StripMetadata,
    Workers,
    points_option,
    with_destination,
)
from .commands import Commands
from .flags import frame_points, options_from, point_lists, with_option_flags
from .head_start import look_ahead

SEAMS = {Seams.name: Seams}

commands = Commands()
multisize = Commands(help="Find all of an image's seams once, and take any size from them.")


@commands.command()
@with_destination
@with_option_flags(RESIZE_METHODS, without=FOR_REMOVING)
def resize(
    sources: Sources,
    destination: Destination,
    sizes: Sizes,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(RESIZE_METHODS)}.")] = DEFAULT_METHOD,
    protect: Protect = None,
    remove: Remove = None,
    importance: Importance = None,
    frame: Frame = None,
    line: Annotated[
        list[str] | None, points_option("Two ends of a line that stays straight.", "For warp")
    ] = None,
    pin: Annotated[
        list[str] | None, points_option("A point of the image, and its place in the result.", "For warp")
    ] = None,
    path: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FRAME,ROW,COLUMN",
            help="For a clip: the window's middle is there in that frame. Repeat it for more.",
            rich_help_panel="For auto, crop",
        ),
    ] = None,
    extension: Extension = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    contact_sheet: ContactSheet = None,
    **flags: Any,
) -> None:
    """Resize an image, a stack, a video or a folder without squashing what matters."""
    flags |= {
        "lines": point_lists(line, "--line"),
        "pins": point_lists(pin, "--pin"),
        "path": frame_points(path, "--path"),
    }
    options = options_from(method, RESIZE_METHODS, flags)
    from ..files.limits import check_sizes

    for size in sizes:
        check_sizes(sources[0] if len(sources) == 1 else Path(), size)
    if options.declaration.perceives and importance is None:
        look_ahead(sources)
    from . import batches
    from .jobs import Job
    from .marks import request_for

    marks = {
        "protect": protect,
        "remove": remove,
        "importance": importance,
        "keep_shadows": flags.get("shadow") is False,
    }
    job = Job(request_for, {"operation": "resize", "method": options, **marks}, frame, tuple(sizes))
    batches.run(job, sources, destination, extension, workers, scheduler, contact_sheet)


@commands.command()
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
    from .views import write_comparison

    write_comparison(source, output, size, overwrite, protect=protect, remove=remove, importance=importance)


@commands.command()
def transport(
    source: Source,
    output: Output,
    size: Size,
    protect: Protect = None,
    importance: Importance = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the transport map for carving both sides: cost in grey, and the cheapest order in white."""
    from .views import write_transport

    write_transport(source, output, size, overwrite, protect=protect, importance=importance)


@commands.command()
def apply(
    mapping: Annotated[
        Path, typer.Argument(metavar="MAPPING", help="A file from --save-mapping, or from napari.")
    ],
    sources: Annotated[
        list[Path], typer.Argument(metavar="IN...", help="An image or stack for each of its sources.")
    ],
    output: Output,
    labels: Annotated[
        bool, typer.Option("--labels", help="Take the nearest value, so that no label is invented.")
    ] = False,
    overwrite: Overwrite = False,
    quality: Quality = None,
    strip_metadata: StripMetadata = False,
) -> None:
    """Replay a saved mapping on another image, a stack or labels."""
    from ..core.archive import check_archive

    check_archive(mapping, "mapping")
    from .views import apply_mapping

    apply_mapping(
        mapping, sources, labels, Destination(output, overwrite, quality, strip_metadata=strip_metadata)
    )


@commands.command()
@with_destination
@with_option_flags(SEAMS)
def amplify(
    source: Source,
    destination: Destination,
    factor: Annotated[float, typer.Option(help="How many times as large the content becomes.")] = 1.2,
    protect: Protect = None,
    remove: Remove = None,
    importance: Importance = None,
    frame: Frame = None,
    **flags: Any,
) -> None:
    """Enlarge an image's content within the same frame."""
    from .jobs import Job
    from .marks import request_for

    options = options_from(Seams.name, SEAMS, flags)
    marks = {"protect": protect, "remove": remove, "importance": importance}
    arguments = {"operation": "amplify", "factor": factor, "method": options, **marks}
    Job(request_for, arguments, frame).show(source, destination)


@commands.command()
def importance(
    source: Source,
    output: Output,
    kind: Annotated[str, typer.Option(help=f"One of {', '.join(KINDS)}.")] = "significance",
    overwrite: Overwrite = False,
) -> None:
    """Write a map of what matters in an image, to look at or to paint on."""
    from .views import write_importance

    write_importance(source, output, kind, overwrite)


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
    from .views import build_multisize

    options = options_from(Seams.name, SEAMS, flags)
    build_multisize(source, output, options, overwrite, protect=protect, remove=remove, importance=importance)


@multisize.command()
def at(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="A multi-size file.")],
    output: Output,
    size: Size,
    overwrite: Overwrite = False,
    quality: Quality = None,
) -> None:
    """Write the image of a multi-size file at one size."""
    from ..core.archive import check_archive

    check_archive(source, "multi-size")
    from .views import take_size

    take_size(source, size, Destination(output, overwrite, quality))
