"""Running the steps of a recipe, each on the result of the one before."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress, part, steady
from ..core.types import AnyArray
from ..mapping.chaining import chained
from ..mapping.mappings import Mappings
from .recipe import Axes, Recipe
from .request import FOLLOW
from .results import Result, StackResult
from .running import Tell, announce, run
from .source import Source

MOST_COLOURS = 4


def apply_recipe(
    recipe: Recipe,
    data: AnyArray,
    axes: Any,
    channel_axis: int | None,
    time_axis: int | None,
    alpha: bool | None,
    progress: Progress | None,
) -> Result | StackResult:
    """`Recipe.apply`."""
    first, shape = recipe.axes, data.shape if hasattr(data, "shape") else np.shape(data)
    if axes is None and (channel_axis, time_axis) != (None, None):
        raise InputError("channel_axis and time_axis are for a stack. Name its axes too.")
    if first is not None and axes is None and _is_stack_like(first, shape):
        axes, channel_axis, time_axis = first.image_axes, first.channel_axis, first.time_axis
    if alpha is None:
        has_channels = len(shape) == 3 if axes is None else channel_axis in range(-len(shape), len(shape))
        channel_count = shape[-1 if channel_axis is None else channel_axis] if has_channels else 1
        alpha = first is not None and first.alpha and first.channel_count == channel_count
    if axes is None:
        return replay(recipe, Source.of_image(data, alpha), progress).solved
    return replay(recipe, Source.of_stack(data, axes, channel_axis, alpha, time_axis), progress)


def _is_stack_like(first: Axes, shape: tuple[int, ...]) -> bool:
    """Whether an array has the axes of a recipe's first source, where those are not a plain image's.

    Three axes may be a grey stack or a colour image. A short last axis is taken for channels.
    """
    if first.ndim != len(shape):
        return False
    is_colour_image = len(shape) == 3 and shape[2] <= MOST_COLOURS
    if first.is_stack or first.image_axes != (0, 1):
        return not is_colour_image
    if len(shape) == 3 and not is_colour_image and shape[2] != first.channel_count:
        raise InputError(
            f"The recipe was made on an image with {first.channel_count} channels, and this array has the "
            f"shape {shape}. Name its axes, and its channel_axis if it has one."
        )
    return False


def replay(
    recipe: Recipe, source: Source, progress: Progress | None = None, tell: Tell = announce
) -> StackResult:
    if not recipe.requests:
        raise InputError("The recipe has no steps.")
    report, count = steady(progress), len(recipe.requests)
    so_far = None
    for number, request in enumerate(recipe.requests):
        if request.solve == FOLLOW and not source.stack.counts:  # The recipe was made on a clip.
            request = request.changed(solve=None)
        try:
            edited = source if so_far is None else source.after(so_far.image)
            result = run(request, edited, part(report, number / count, (number + 1) / count), tell)
        except InputError as error:
            raise InputError(
                f"Step {number + 1} of the recipe, {request.operation}, does not fit: {error}"
            ) from error
        so_far = result if so_far is None else _both(so_far, result)
    assert so_far is not None
    return so_far


def _both(earlier: StackResult, later: StackResult) -> StackResult:
    """The later result, with mappings that lead from the earlier one's source."""
    first, second = earlier.solved, later.solved
    solved = replace(
        second,
        mapping=chained(first.mapping, second.mapping),
        warnings=first.warnings + second.warnings,
        notices=first.notices + second.notices,
        perception=second.perception or first.perception,
        recipe=first.recipe.then(second.recipe),
        traces=first.traces + second.traces,
    )
    frames = earlier.followed or later.followed
    has_mappings = all(one.shared or one.followed for one in (earlier, later))
    if frames is None or not has_mappings or second.recipe.requests[0].plane is not None:
        return StackResult(later.image, solved, earlier.shared and later.shared)
    before = earlier.followed or Mappings.repeating(first.mapping, len(frames))
    return StackResult(later.image, solved, False, before.then(later.followed or second.mapping))
