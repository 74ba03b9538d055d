"""An edit as plain data. Python, the command line and the panels only build these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass, replace
from types import MappingProxyType
from typing import Any

from ..mapping.stacks import Guide
from ..methods.tear.options import Tear
from .pick import Pick, frozen_mark, frozen_values, picks_of

# The ways to solve a stack, beside the index of a plane.
GUIDE, EACH, FOLLOW = "guide", "each", "follow"
EACH_PLANE = "each_plane"  # the operation whose `planes` are one request for each plane of a stack

MARKS = "protect", "source", "mask", "remove"  # the arguments that are marks
HOLDERS = "moves", "placements", "objects"  # those that are lists of things with a `mask`
POINTS = "offsets", "drags", "handles"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Request:
    """One step of a `Recipe`: an operation with all its arguments, but without a picture.

    It never changes. It keeps copies of the masks and maps that it is given, unless they are lazy.

    Args:
        operation: "resize", "amplify", "remove", "rearrange", "compose", "expand" or "recompose".
        solve: How a stack is solved, as in `resize_stack`. By default, it is on the guide, but
            the removal of a `Pick` follows motion.
        plane: The index of a stack's plane, if only that one is to be edited and kept.
        **arguments: Those of the function of that name, without the image. For "compose", `others` are the
            images after the first. A `shape` may also be a size as the command line takes it, such as "16:9".

    Example:
        >>> recipe = nr.Recipe([nr.Request("resize", shape="1:1", method="seams")])
        >>> recipe.apply(data.coffee()[::4, ::4]).image.shape
        (100, 100, 3)
    """

    operation: str
    solve: Any
    plane: Any
    arguments: Mapping[str, Any]

    def __init__(self, operation: str, *, solve: Any = None, plane: Any = None, **arguments: Any) -> None:
        frozen = {name: _frozen(name, value) for name, value in arguments.items()}
        frozen = with_marks(frozen, lambda role, mark: frozen_mark(mark))
        vars(self).update(operation=operation, solve=solve, plane=plane, arguments=MappingProxyType(frozen))

    def changed(self, **changes: Any) -> "Request":
        """Make a request with other arguments, or another way to solve a stack.

        Args:
            **changes: Any of the arguments by which a request is made.

        Returns:
            The new request.
        """
        return Request(**{**self._keywords(), **changes})

    def _keywords(self) -> dict[str, Any]:
        return {"operation": self.operation, "solve": self.solve, "plane": self.plane, **self.arguments}

    def __getstate__(self) -> dict[str, Any]:
        return self._keywords()

    def __setstate__(self, keywords: dict[str, Any]) -> None:
        Request.__init__(self, **keywords)

    def __repr__(self) -> str:
        return f"<Request to {self.operation}>"


def with_marks(arguments: Mapping[str, Any], change: Callable[[str, Any], Any]) -> dict[str, Any]:
    """The `arguments`, with `change(role, mark)` in place of each mark. What is removed comes last."""

    def with_masks(role: str, holders: Any) -> Any:
        if not isinstance(holders, list | tuple):
            return holders
        return tuple(with_mask(role, one) if _has_mask(one) else one for one in holders)

    def with_mask(role: str, holder: Any) -> Any:
        if getattr(holder, "shadow", None) is not None:
            holder = replace(holder, shadow=change("shadow", holder.shadow))
        return replace(holder, mask=change(role, holder.mask))

    changed = dict(arguments)
    if isinstance(tear := changed.get("method"), Tear):
        masks = {role: change(role, getattr(tear, role)) for role in ("source", "touch_up")}
        changed["method"] = replace(tear, objects=with_masks("objects", tear.objects), **masks)
    for role in (*HOLDERS, *MARKS):
        if role in changed:
            change_role = with_masks if role in HOLDERS else change
            changed[role] = change_role(role, changed[role])
    return changed


def picks_in(arguments: Mapping[str, Any]) -> list[Pick]:
    picks: list[Pick] = []

    def noted(role: str, mark: Any) -> Any:
        picks.extend(picks_of(mark))
        return mark

    with_marks(arguments, noted)
    return picks


def uses_picks(request: Request) -> bool:
    return bool(picks_in(request.arguments))


def _has_mask(holder: Any) -> Any:
    return is_dataclass(holder) and hasattr(holder, "mask")


def _frozen(name: str, value: Any) -> Any:
    if isinstance(value, Guide):  # its image is not used, and would show the original in a saved recipe
        return Guide(frozen_values([[0]]), frozen_values(value.importance))
    if name == "others" and isinstance(value, list | tuple):
        return tuple(map(frozen_values, value))
    if name in POINTS and hasattr(value, "tolist"):
        return value.tolist()
    return frozen_values(value) if name == "importance" else value
