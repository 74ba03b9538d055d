"""Commands that ignore none of their flags, and fail with one line and an exit status."""

from collections import Counter
from typing import Any

import typer
from typer.core import TyperCommand

from ..core.errors import InputError
from .signals import exit_status
from .terminal import say


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of a flag that is given twice, the parser would keep only the last value."""
        _, _, occurrences = self.make_parser(ctx).parse_args(args=list(args))
        for flag, count in Counter(occurrences).items():
            is_plain_switch = getattr(flag, "is_flag", False) and not flag.secondary_opts
            if count > 1 and not (flag.multiple or is_plain_switch):
                names = " or ".join([flag.opts[0], *flag.secondary_opts])
                ctx.fail(f"{names} is given {count} times, but it takes one value. Give it once.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        """What a user can cause gets no traceback."""
        try:
            return super().invoke(ctx)
        except (InputError, OSError) as error:
            message, status = f"Error: {error}", 1
        except MemoryError:
            message, status = "Error: There is not enough memory.", 1
        except KeyboardInterrupt as interruption:
            message, status = "Interrupted.", exit_status(interruption)
        say(message, "red")
        raise typer.Exit(status)


class Commands(typer.Typer):
    def command(self, *arguments: Any, **settings: Any) -> Any:
        return super().command(*arguments, cls=_Command, **settings)
