"""Progress, warnings and errors on the terminal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from ..core.errors import RetargetWarning
from ..core.progress import Progress


def say(text: str, style: str | None = None) -> None:
    """One line on standard error. It may hold a file's name, so it is never read as markup."""
    text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
    Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True).print(text, style=style)


def warn(text: str) -> None:
    say(f"Warning: {text}", "yellow")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar for the length of the block. Warnings are left to the caller, who has them on the result."""
    from ..numerics.compiler import explained

    class Stage(bars.ProgressColumn):
        def render(self, task: bars.Task) -> Text:
            return Text(explained(task.description))

    columns = Stage(), bars.BarColumn(), bars.TaskProgressColumn()
    with bars.Progress(*columns, console=Console(stderr=True)) as bar, warnings.catch_warnings():
        warnings.simplefilter("ignore", RetargetWarning)
        task = bar.add_task("Starting", total=1)
        try:
            yield lambda fraction, stage: bar.update(task, completed=fraction, description=stage)
        except BaseException:
            bar.live.transient = bar.disable = True  # a failure is one line
            bar.live.stop()
            raise
