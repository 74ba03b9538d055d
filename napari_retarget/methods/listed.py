"""Loading what `METHODS` lists."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ..core.options import Method
from . import METHODS


def _options_class(entry: str) -> type[Method]:
    folder, name = entry.split(".")
    return getattr(import_module(f".{folder}.options", __package__), name)


def function_of(method: type[Method], name: str) -> Callable[..., Any]:
    """The function that a method's declaration calls `name`."""
    declaring = next(base for base in method.__mro__ if "declaration" in vars(base))
    folder = declaring.__module__.removesuffix(".options")
    module, function = name.split(".")
    return getattr(import_module(f"{folder}.{module}"), function)


LISTED = [_options_class(entry) for entry in METHODS]
STRATEGIES = {
    strategy.name: (method, strategy) for method in LISTED for strategy in method.declaration.strategies
}
