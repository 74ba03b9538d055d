"""Editing a stack: solve once and apply that to every plane, or solve each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core.checks import checked_shape
from ..core.errors import InputError
from ..core.options import Method
from ..core.progress import Progress, part, silent, steady
from ..core.types import Shape
from ..mapping.mapping import Mapping
from ..mapping.result import Result
from ..mapping.stacks import Guide, Stack
from ..methods.registry import DEFAULT_METHOD
from . import analysis, resizing

GUIDE, EACH = "guide", "each"


@dataclass(frozen=True, eq=False, repr=False)
class StackResult:
    """An edited stack.

    Attributes:
        image: The stack, with its axes in their old order. A lazy one stays lazy.
        solved: The result on the guide or the chosen plane; or on the first plane, if each was solved.
        shared: Whether one mapping served every plane.
    """

    image: Any
    solved: Result
    shared: bool

    @property
    def mapping(self) -> Mapping:
        if not self.shared:
            raise InputError("Each plane was solved by itself, so the stack has no one mapping.")
        return self.solved.mapping


def guide(
    stack: Any,
    *,
    axes: tuple[int, int] = (-2, -1),
    channel_axis: int | None = None,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Guide:
    """An image and an importance map that sum up a stack. An edit that spares them spares every plane."""
    return summed_up(Stack.checked(stack, axes, channel_axis, alpha), steady(progress))


def resize_stack(
    stack: Any,
    shape: Shape,
    method: str | Method = DEFAULT_METHOD,
    protect: Any = None,
    remove: Any = None,
    importance: Any = None,
    progress: Progress | None = None,
    *,
    axes: tuple[int, int] = (-2, -1),
    channel_axis: int | None = None,
    solve: Any = GUIDE,
    alpha: bool = False,
) -> StackResult:
    """`resize` for an array of any number of axes, which may be lazy.

    Args:
        axes: Its rows and its columns.
        channel_axis: An axis whose entries are solved together, such as colour.
        solve: "guide" to solve once on a summary of all planes; a plane's index along the remaining
            axes to solve once on that; or "each", which flickers.
    """
    edit = partial(resizing.resize, shape=checked_shape(shape), method=method, protect=protect, remove=remove)
    return edit_stack(
        Stack.checked(stack, axes, channel_axis, alpha), edit, solve, steady(progress), importance=importance
    )


def edit_stack(
    stack: Stack, edit: Callable[..., Result], solve: Any, progress: Progress, **arguments: Any
) -> StackResult:
    """Call `edit(image, alpha=, progress=, **arguments)`. A guide sets an `importance` that is None."""
    edit, first = partial(edit, alpha=stack.alpha, **arguments), (0,) * len(stack.counts)
    if isinstance(solve, str) and solve not in (GUIDE, EACH):
        raise InputError(f"The way to solve a stack is {solve!r}. Expected guide, each, or a plane's index.")
    if np.prod(stack.counts) == 1:
        solved = edit(stack.plane(first), progress=progress)
        return StackResult(stack.each(lambda _: solved.image, solved.mapping.shape, silent), solved, True)
    if isinstance(solve, str) and solve == EACH:
        solved = edit(stack.plane(first), progress=part(progress, 0, 0))
        return StackResult(
            stack.each(lambda plane: edit(plane).image, solved.mapping.shape, progress), solved, False
        )
    if isinstance(solve, str):
        summary = summed_up(stack, part(progress, 0, 0.3))
        image = summary.image
        edit = partial(edit, importance=summary) if arguments.get("importance", "") is None else edit
    else:
        image = stack.plane(solve)
    solved = edit(image, progress=part(progress, 0.3, 0.9))
    if len(solved.mapping.source_shapes) > 1:
        raise InputError(
            "An edit that copies from other images cannot be applied to a stack. Solve each plane."
        )
    result = StackResult(stack.after(solved.mapping), solved, True)
    progress(1, "Done")
    return result


def summed_up(stack: Stack, progress: Progress) -> Guide:
    image, change = stack.guide(progress)
    return Guide(image, np.maximum(change, analysis.importance(image, "saliency", alpha=stack.alpha)))
