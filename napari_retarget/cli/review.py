"""Showing the user which results of a run deserve a look."""

from collections.abc import Sequence
from pathlib import Path

from ..core.errors import InputError
from ..files.formats import format_of
from ..files.picture import Picture
from ..files.reading import read_picture
from ..files.sheet import MOST_CELLS, Cell, contact_sheet
from ..files.writing import check_destination, write_picture
from .folders import shortened
from .jobs import Order
from .terminal import progress_bar, say


def list_doubtful(doubts: dict[Path, Sequence[str]]) -> None:
    if doubtful := {output: reasons for output, reasons in doubts.items() if reasons}:
        say(f"Have a look at {len(doubtful)} of {len(doubts)}:", "yellow")
        for output, reasons in doubtful.items():
            say(f"  {shortened(output)} {' and '.join(reasons)}.")


def check_sheet(
    sheet: Path | None, orders: dict[Path, list[Order]], overwrite: bool, new_folder: Path | None = None
) -> None:
    """Refuse it before any work. It may lie in the `new_folder` that the run will make."""
    if sheet is None:
        return
    format_of(sheet)
    destinations = [order.destination for its_orders in orders.values() for order in its_orders]
    written = [
        path for one in destinations for path in (one.output, one.save_mapping, one.save_recipe) if path
    ]
    if sheet.resolve() in {path.resolve() for path in (*orders, *written)}:
        raise InputError("--contact-sheet needs a name of its own.")
    if len(destinations) > MOST_CELLS:
        raise InputError(f"A contact sheet holds {MOST_CELLS} results, and there are {len(destinations)}.")
    if new_folder is None or new_folder.exists() or sheet.parent.resolve() != new_folder.resolve():
        check_destination(sheet, overwrite)


def write_sheet(sheet: Path, doubts: dict[Path, Sequence[str]]) -> None:
    """A stack or a clip is shown by its first plane."""
    cells: list[Cell] = []
    with progress_bar() as progress:
        for output, reasons in doubts.items():
            progress(len(cells) / len(doubts), "Making the contact sheet")
            stack = read_picture(output).stack
            cells.append(Cell.of(stack.first_plane(), stack.alpha, output.name, reasons))
        write_picture(sheet, Picture(contact_sheet(cells)))
        progress(1, "Done")
    say(f"Wrote {sheet}.")
