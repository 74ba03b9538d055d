"""Commands that ignore none of their flags."""

from collections import Counter
from typing import Any

import typer
from typer.core import TyperCommand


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


class Commands(typer.Typer):
    def command(self, *arguments: Any, **settings: Any) -> Any:
        return super().command(*arguments, cls=_Command, **settings)
