"""Options are declared once. Validation, the panel's form and the command's flags come from that."""

import dataclasses
import inspect
import logging
import math
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, ClassVar

from .declaration import Declaration
from .errors import InputError

logger = logging.getLogger("napari_retarget.options")


@dataclass(frozen=True)
class Option:
    """One option. Its type is the type of its default."""

    default: bool | int | float | str
    help: str
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] = (0, 1)  # inclusive; for numbers only

    def accepts(self, value: Any) -> bool:
        if self.choices:
            return isinstance(value, str) and value in self.choices
        if not self.is_number:
            return isinstance(value, type(self.default))
        kind = Integral if isinstance(self.default, int) else Real
        return isinstance(value, kind) and self.bounds[0] <= float(value) <= self.bounds[1]

    @property
    def is_number(self) -> bool:
        return not isinstance(self.default, bool | str)

    @property
    def expected(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "True or False"
        if isinstance(self.default, str):
            return "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.bounds[0]:g} to {self.bounds[1]:g}"


def option(default: bool | int | float | str, help: str, **limits: Any) -> Any:
    """Declare a field of a `Method`, with `choices` for text or `bounds` for a number."""
    return dataclasses.field(default=default, metadata={"option": Option(default, help, **limits)})


def free_option(default: Any, help: str) -> Any:
    """Declare a field that no flag or form can be made for, such as a mask. The method checks it itself."""
    return dataclasses.field(default=default, metadata={"help": help})


@dataclass(frozen=True)
class Method:
    """The base of each method's frozen dataclass of options."""

    name: ClassVar[str]
    declaration: ClassVar[Declaration]

    def __init_subclass__(cls) -> None:
        """Add the options to the docstring, before its example, so that `help` lists them."""
        fields = {name: value for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)}
        if fields and cls.__doc__:
            arguments = "".join(_documented(name, field) for name, field in fields.items())
            text, heading, example = inspect.cleandoc(cls.__doc__).partition("\nExample:")
            cls.__doc__ = f"{text.rstrip()}\n\nArgs:\n{arguments}{heading}{example}"

    @classmethod
    def options(cls) -> Iterator[tuple[str, Option]]:
        """The name and the declaration of each option that is a number, text, a choice or a switch."""
        for field in dataclasses.fields(cls):
            if "option" in field.metadata:
                yield field.name, field.metadata["option"]

    def __post_init__(self) -> None:
        for name, declared in self.options():
            value = getattr(self, name)
            if not declared.accepts(value):
                raise InputError(f"The option {name} is {value!r}. Expected {declared.expected}.")


def _documented(name: str, field: dataclasses.Field[Any]) -> str:
    declared = field.metadata.get("option")
    if declared is None:
        text = field.metadata.get("help", "")
    else:
        text = f"{declared.help} It is {declared.expected}, and {declared.default!r} by default."
    return textwrap.fill(f"{name}: {text}", 100, initial_indent=" " * 4, subsequent_indent=" " * 8) + "\n"


def unused(options: Method, names: Iterable[str], reason: str) -> list[str]:
    """A notice for each of the options `names` that does not have its default."""
    changed = [name for name in names if getattr(options, name) != getattr(type(options), name)]
    return [f"The option {name} has no effect, because {reason}." for name in changed]


def point_lists(value: Any, name: str, lengths: range) -> tuple[tuple[tuple[float, float], ...], ...]:
    """An option that is several lists of points, as tuples, so that options stay frozen and comparable."""
    try:
        lists = tuple(map(_points, value))
        if all(len(points) in lengths and _are_finite(points) for points in lists):
            return lists
    except (TypeError, ValueError):
        pass
    count = f"{lengths.start}" if len(lengths) == 1 else f"{lengths.start} or more"
    raise InputError(
        f"The option {name} must be a list in which each entry is {count} finite (row, column) points."
    )


def _points(points: Any) -> tuple[tuple[float, float], ...]:
    return tuple((float(row), float(column)) for row, column in points)


def _are_finite(points: Iterable[tuple[float, float]]) -> bool:
    return all(math.isfinite(row) and math.isfinite(column) for row, column in points)
