"""The arguments that several commands share."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ..perception.kinds import KINDS
from .flags import add_parameters

MASK = "A mask image, a Shapes CSV, clicks as ROW,COLUMN:not=ROW,COLUMN, or box=TOP,LEFT,BOTTOM,RIGHT"
BATCH = "For a folder or a pattern"
Source = Annotated[Path, typer.Argument(metavar="IN", help="The image or stack to edit.")]
Sources = Annotated[
    list[Path], typer.Argument(metavar="IN...", help="An image or a clip; or several, a folder or a pattern.")
]
Output = Annotated[Path, typer.Option("--output", "-o", help="Where to write the result.")]
SIZE = "Width x height: 800x600, 75%x100%, 800x (height kept) or 16:9."
Size = Annotated[str, typer.Option(help=SIZE)]
Sizes = Annotated[
    list[str],
    typer.Option("--size", help=f"{SIZE} Repeat it for more, and each output is named for its size."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
Protect = Annotated[Path | None, typer.Option(help=f"What keeps its shape. {MASK}.")]
Remove = Annotated[Path | None, typer.Option(help=f"What is left out. {MASK}.")]
Importance = Annotated[
    str | None,
    typer.Option(help=f"An image of what matters, such as a gaze map; or one of {', '.join(KINDS)}."),
]
Frame = Annotated[
    int | None,
    typer.Option(
        min=0, help="The frame that the marks are on, from 0. They are then tracked through the clip."
    ),
]
Quality = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=100,
        help="For JPEG, WebP, HEIC and video. A lossy picture keeps its own by default.",
    ),
]
StripMetadata = Annotated[
    bool,
    typer.Option("--strip-metadata", help="Write no EXIF, XMP, IPTC, text, tags, profile or calibration."),
]
Extension = Annotated[
    str | None,
    typer.Option("--format", help="The outputs' extension, if not each input's.", rich_help_panel=BATCH),
]
ContactSheet = Annotated[
    Path | None,
    typer.Option(help="Also write one picture of all the results.", rich_help_panel=BATCH),
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1,
        help="How many local processes.",
        show_default="one a core, as memory allows",
        rich_help_panel=BATCH,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.", rich_help_panel=BATCH),
]


@dataclass(frozen=True)
class Destination:
    """Where and how an edit is written. Each field is a flag."""

    output: Output
    overwrite: Overwrite = False
    quality: Quality = None
    save_mapping: Annotated[Path | None, typer.Option(help="Also write the mapping, for `apply`.")] = None
    save_recipe: Annotated[
        Path | None, typer.Option(help="Also write the edit as a recipe, for `replay`.")
    ] = None
    record: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Also write a record: what was altered, a script, and a text for a paper."
        ),
    ] = None
    stack: Annotated[
        str | None,
        typer.Option(
            help="How to solve a stack: guide, follow, each, or once on the plane at an index (3 or 0,12).",
            show_default="follow for a video where the edit can, and otherwise guide",
        ),
    ] = None
    strip_metadata: StripMetadata = False

    def labelled(self, label: str) -> "Destination":
        """The same, with `label` at the end of each file's name."""
        paths = {name: path for name, path in vars(self).items() if isinstance(path, Path)}
        return replace(self, **{name: _labelled(path, label) for name, path in paths.items()})


def _labelled(path: Path, label: str) -> Any:
    """`.ome.tif` counts as one extension."""
    stem = re.sub(r"\.ome$", "", path.stem, flags=re.IGNORECASE)
    return path.with_name(f"{stem}-{label}{path.name.removeprefix(stem)}")


def with_destination(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `destination` parameter with the flags that make one."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        values = {field.name: arguments.pop(field.name) for field in fields(Destination)}
        command(destination=Destination(**values), **arguments)

    parameters = inspect.signature(Destination).parameters.values()
    flags = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    add_parameters(run, flags, instead_of="destination")
    return run


def points_option(help: str, panel: str = "Options") -> Any:
    return typer.Option(
        metavar="ROW,COLUMN:ROW,COLUMN", help=f"{help} Repeat it for more.", rich_help_panel=panel
    )
