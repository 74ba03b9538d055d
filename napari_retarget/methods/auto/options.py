"""The options of the automatic choice."""

import operator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...core.declaration import Declaration
from ...core.errors import InputError
from ...core.options import Method, free_option, option
from ..listed import STRATEGIES
from ..plain.options import PATH, checked_path

BEST = "best"


@dataclass(frozen=True)
class Auto(Method):
    """Try the methods and their mixtures on a small copy, and use the one that does least damage.

    The result's `details` is an `AutoDetails`, which ranks all that was tried.

    Example:
        >>> result = nr.resize(data.coffee()[::4, ::4], (100, 110), nr.Auto(candidate="crop"))
        >>> result.details.chosen.name
        'crop'
    """

    name = "auto"
    declaration = Declaration(perceives=True, removes=True)

    candidate: str = option(BEST, "Use this candidate, whatever its score.", choices=(BEST, *STRATEGIES))
    blend: bool = option(True, "Smooth over the stitches. When off, only scaling and warps mix pixels.")
    window: Any = free_option(
        None,
        "The (top, left, height, width) to crop to, in place of the window that a candidate would choose.",
    )
    path: Any = free_option((), PATH)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "path", checked_path(self.path))
        if self.window is not None:
            object.__setattr__(self, "window", _checked_window(self.window))


def _checked_window(window: Any) -> tuple[int, ...]:
    with suppress(TypeError):
        numbers = tuple(map(operator.index, window))
        if len(numbers) == 4 and min(numbers[:2]) >= 0 and min(numbers[2:]) >= 1:
            return numbers
    raise InputError(
        f"The option window is {window!r}. Expected (top, left, height, width), in whole pixels."
    )
