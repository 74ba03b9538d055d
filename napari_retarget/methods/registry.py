"""The methods by name. Importing this loads none of their code."""

from typing import TypeVar, cast

from ..core.errors import InputError
from ..core.options import Method
from .auto.options import Auto
from .listed import LISTED
from .seams.options import Seams
from .shiftmap.options import ShiftMap

Options = TypeVar("Options", bound=Method)

RESIZE_METHODS: dict[str, type[Method]] = {Auto.name: Auto, **{method.name: method for method in LISTED}}
DEFAULT_METHOD = Auto.name
FOLLOWING_METHODS = Auto.name, "crop"  # those that can follow motion through a clip
REMOVE_METHODS: dict[str, type[Method]] = {method.name: method for method in (ShiftMap, Seams)}
DEFAULT_REMOVAL = ShiftMap.name


def chosen(method: str | Method, known: dict[str, type[Method]]) -> Method:
    """The options that `method` stands for."""
    if isinstance(method, str) and method in known:
        return known[method]()
    if isinstance(method, Method) and method.name in known:
        return method
    example = next(iter(known.values())).__name__
    raise InputError(
        f"The method is {method!r}. Expected one of {', '.join(known)}, or options such as {example}()."
    )


def only(method: str | Method, kind: type[Options]) -> Options:
    """`chosen`, for an operation that has one method."""
    return cast(Options, chosen(method, {kind.name: kind}))
