"""Command-line flags, made from the methods' declared options."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Annotated, Any, TypeVar

import typer

from ..core.errors import InputError
from ..core.options import Method, Option

Command = TypeVar("Command", bound=Callable[..., None])


def with_option_flags(
    methods: Mapping[str, type[Method]], without: Sequence[str] = ()
) -> Callable[[Command], Command]:
    """Give a command that takes `**flags` one flag for each option of `methods`."""
    owners: dict[str, dict[str, Option]] = {}
    for method_name, method in methods.items():
        for name, option in method.options():
            owners.setdefault(name, {})[method_name] = option

    def decorate(command: Command) -> Command:
        flags = [_parameter(name, options) for name, options in owners.items() if name not in without]
        add_parameters(command, flags, instead_of="flags")
        return command

    return decorate


def add_parameters(command: Any, added: list[inspect.Parameter], instead_of: str) -> None:
    """Change the signature that typer reads."""
    present = inspect.signature(command).parameters.values()
    parameters = [parameter for parameter in present if parameter.name != instead_of] + added
    command.__signature__ = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}


def _parameter(name: str, options: dict[str, Option]) -> inspect.Parameter:
    """The flag defaults to None, so that each method falls back on its own default."""
    option = next(iter(options.values()))
    if len({type(declared.default) for declared in options.values()}) > 1:
        raise TypeError(f"The methods {', '.join(options)} share the flag {name}, so it needs one type.")
    limits = f" Takes {option.expected}." if option.choices or option.is_number else ""
    defaults = " or ".join(dict.fromkeys(str(declared.default) for declared in options.values()))
    flag = typer.Option(
        help=option.help + limits, show_default=defaults, rich_help_panel=f"For {', '.join(options)}"
    )
    annotation = Annotated[type(option.default) | None, flag]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def options_from(name: str, methods: Mapping[str, type[Method]], flags: dict[str, Any]) -> Method:
    """The options of the method called `name`, with the flags that were given."""
    if name not in methods:
        raise InputError(f"The method is {name!r}. Expected one of {', '.join(methods)}.")
    method = methods[name]
    given = {option: value for option, value in flags.items() if value is not None}
    for option in given.keys() - _option_names(method):
        flag = {"lines": "line", "pins": "pin"}.get(option, option.replace("_", "-"))
        owners = [key for key, other in methods.items() if option in _option_names(other)]
        raise InputError(
            f"--{flag} is not an option of the method {name}. Add --method {' or '.join(owners)}."
        )
    return method(**given)


def _option_names(method: type[Method]) -> set[str]:
    return {field.name for field in fields(method)}


def point_lists(texts: list[str] | None, flag: str) -> list[list[tuple[float, float]]] | None:
    """Each `ROW,COLUMN:ROW,COLUMN` as a list of points."""
    for text in texts or ():
        if ":" not in text:
            raise InputError(f"{flag} takes points as ROW,COLUMN:ROW,COLUMN, not {text!r}.")
    return [_points(text, flag) for text in texts] if texts else None


def frame_points(texts: list[str] | None, flag: str) -> list[tuple[int, float, float]] | None:
    """Each `FRAME,ROW,COLUMN`."""
    points = []
    for text in texts or ():
        try:
            frame, row, column = text.split(",")
            points.append((int(frame), float(row), float(column)))
        except ValueError:
            raise InputError(f"{flag} takes FRAME,ROW,COLUMN, not {text!r}.") from None
    return points or None


def _points(text: str, flag: str) -> list[tuple[float, float]]:
    return [point(piece, flag) for piece in text.split(":")]


def point(text: str, flag: str) -> tuple[float, float]:
    try:
        row, column = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes a point as ROW,COLUMN, not {text!r}.") from None
    return row, column
