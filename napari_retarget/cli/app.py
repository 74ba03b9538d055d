"""The command. Its subcommands import the library only when they run, so that `--help` answers at once."""

from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..core.version import VERSION
from . import editing, resizing
from .commands import Commands
from .terminal import progress_bar, say


class _OpenByDefault(TyperGroup):
    """Arguments that name no command are taken for `open`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args or self._is_file_name(args[0]):
            args = ["open", *args]
        return super().parse_args(ctx, args)

    def _is_file_name(self, word: str) -> bool:
        """A word that is nearly a command, and names no file, is taken for a typing mistake."""
        if word in self.commands or word.startswith("-"):
            return False
        return not get_close_matches(word, self.commands, cutoff=0.75) or Path(word).exists()


app = Commands(
    cls=_OpenByDefault,
    help="Content-aware image editing. With no command, opens napari on the given image or on a sample.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _say_version(wanted: bool) -> None:
    if wanted:
        typer.echo(VERSION)
        raise typer.Exit


@app.callback()
def _flags_of_its_own(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_say_version)
    ] = False,
) -> None:
    pass


@app.command("open")
def open_viewer(
    context: typer.Context,
    image: Annotated[Path | None, typer.Argument(help="The image or the project to open.")] = None,
) -> None:
    """Open napari with the panel, on IMAGE or on a sample."""
    context.obj(image)


@app.command()
def download() -> None:
    """Fetch the two networks' weights (244 MB) now, instead of at their first use."""
    from ..perception.network import weights

    with progress_bar() as progress:
        paths = weights.fetch_all(progress)
        progress(1, "Done")
    say(f"The weights are in {' and '.join(map(str, paths))}.")


@app.command()
def warm(
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Warm each machine of this Dask cluster instead.")
    ] = None,
) -> None:
    """Compile all kernels and fetch the network's weights now, so that no first use waits."""
    from . import warming

    if scheduler is None:
        warming.warm_here()
    else:
        warming.warm_cluster(scheduler)


app.add_typer(resizing.commands)
app.add_typer(editing.commands)
app.add_typer(resizing.multisize, name="multisize")
