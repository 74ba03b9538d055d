"""The commands. Each imports the library only when it runs, so that `--help` answers at once."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..methods import DEFAULT_METHOD, RESIZE_METHODS
from .flags import options_from, with_option_flags
from .terminal import plain_failures


class _OpenByDefault(TyperGroup):
    """Arguments that name no command are taken for `open`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args or not (args[0] in self.commands or args[0].startswith("-")):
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
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
Protect = Annotated[Path | None, typer.Option(help="A mask image: nonzero pixels keep their shape.")]
Importance = Annotated[Path | None, typer.Option(help="An image of what matters, such as a gaze map.")]


@app.command("open")
def open_viewer(
    context: typer.Context, image: Annotated[Path | None, typer.Argument(help="The image to open.")] = None
) -> None:
    """Open napari with the panel, on IMAGE or on a sample."""
    with plain_failures():
        context.obj(image)


@app.command()
@with_option_flags(RESIZE_METHODS)
def resize(
    source: Source,
    output: Output,
    size: Annotated[str, typer.Option(help="Width x height: 800x600, 75%x100%, 800x (height kept) or 16:9.")],
    method: Annotated[str, typer.Option(help=f"One of {', '.join(RESIZE_METHODS)}.")] = DEFAULT_METHOD,
    protect: Protect = None,
    remove: Annotated[Path | None, typer.Option(help="A mask image: nonzero pixels are left out.")] = None,
    importance: Importance = None,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Resize an image without squashing what matters."""
    with plain_failures():
        options = options_from(method, RESIZE_METHODS, flags)
        from .. import operations
        from ..core.sizes import parse_size
        from .jobs import edit_file

        def edit(image: Any, **arguments: Any) -> Any:
            return operations.resize(image, parse_size(size, image.shape[:2]), options, **arguments)

        edit_file(edit, source, output, overwrite, protect=protect, remove=remove, importance=importance)
