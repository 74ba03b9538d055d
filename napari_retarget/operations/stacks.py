"""Editing a stack: solve once and apply that to every plane, or solve each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..core.checks import checked_shape
from ..core.errors import InputError
from ..core.options import Method
from ..core.progress import Progress, part, silent, steady
from ..core.types import Array, Shape
from ..mapping.clip import Clip
from ..mapping.result import Result
from ..mapping.scene import Scene
from ..mapping.stacks import Guide, Stack
from ..methods.registry import DEFAULT_METHOD
from ..perception.maps import importance_map
from . import resizing
from .finishing import SOLVED
from .stack_result import StackResult

GUIDE = "guide"
EACH = "each"
FOLLOW = "follow"
SUMMED_UP = 0.3  # the share of the progress bar that making the guide takes


def guide(
    stack: Any,
    *,
    axes: tuple[int, int] = (-2, -1),
    channel_axis: int | None = None,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Guide:
    """Sum up a stack as one image and one importance map.

    An edit that is solved on these spares what matters in any plane, and can then be applied to them all.
    The planes are read one at a time, so the stack need not fit in memory.

    Args:
        stack: A NumPy, Dask or Zarr array with two or more axes, of any real dtype.
        axes: The axes that are its rows and its columns.
        channel_axis: The axis whose entries belong to one plane, such as colour. None if there is none.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last entry along `channel_axis` is opacity.

    Returns:
        A `Guide`. Its importance is high where the planes differ, and where its image is salient.

    Raises:
        InputError: The stack or its axes cannot be used.

    Example:
        >>> stack = np.stack([data.camera()[::8, ::8], data.moon()[::8, ::8]])
        >>> summary = nr.guide(stack)
        >>> result = nr.resize(summary.image, (64, 48), "seams", importance=summary)
        >>> result.mapping.apply(stack, axes=(1, 2)).shape
        (2, 64, 48)
    """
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
    time_axis: int | None = None,
) -> StackResult:
    """Resize every plane of a stack, such as a film or a z-series, without squashing what matters.

    Masks and maps have the (H, W) of one plane, and hold for every plane. To follow motion, they may also
    be (T, H, W), and the method is "auto" or "crop".

    Args:
        stack: A NumPy, Dask or Zarr array with two or more axes, of any real dtype.
        shape: Each plane's (height, width) in the result, in pixels.
        method: One of "auto", "seams", "warp", "shiftmap", "tear", "multiop", "crop" and "scale"; or a
            method's options, such as `Seams(energy="e1")`. "auto" tries several ways and keeps the best.
        protect: (H, W) mask. Nonzero pixels keep their shape, or a `RetargetWarning` says why not.
        remove: (H, W) mask. Nonzero pixels do not appear in the result.
        importance: (H, W) graded map of what matters, in place of the automatic one; or the name of a
            kind that `importance` makes; or a stack's `Guide`.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        axes: The axes that are its rows and its columns.
        channel_axis: The axis whose entries belong to one plane, such as colour. None if there is none.
        solve: "guide" to solve once on a summary of all planes; the index of a plane along the remaining
            axes to solve once on that plane; "follow" to give each frame a mapping that follows the subjects
            smoothly; or "each" to solve every plane by itself, which flickers.
        alpha: Whether the last entry along `channel_axis` is opacity.
        time_axis: The axis along which motion is followed. By default, the first other axis with several
            entries.

    Returns:
        A `StackResult`. For a Dask or Zarr stack, its `image` is a Dask array that is rendered when read.

    Raises:
        InputError: An argument cannot be used.

    Example:
        >>> stack = np.stack([data.camera()[::8, ::8], data.moon()[::8, ::8]])
        >>> nr.resize_stack(stack, (64, 48), "seams").image.shape
        (2, 64, 48)
    """
    shape = checked_shape(shape)
    planes = Stack.checked(stack, axes, channel_axis, alpha)
    if isinstance(solve, str) and solve == FOLLOW:
        from . import following

        clip = Clip.of(planes, time_axis)
        return following.resize(clip, shape, method, protect, remove, importance, steady(progress))
    if time_axis is not None:
        raise InputError('time_axis applies only to following motion. Leave it out, or pass solve="follow".')
    edit = partial(resizing.resize, shape=shape, method=method, protect=protect, remove=remove)
    return edit_stack(planes, edit, solve, steady(progress), importance=importance)


def edit_stack(
    stack: Stack, edit: Callable[..., Result], solve: Any, progress: Progress, **arguments: Any
) -> StackResult:
    """Call `edit(image, alpha=, progress=, **arguments)`. A guide sets an `importance` that is None."""
    if isinstance(solve, str) and solve not in (GUIDE, EACH):
        raise InputError(
            f"The way to solve a stack is {solve!r}. Expected guide, follow, each, or a plane's index."
        )
    edit = partial(edit, alpha=stack.alpha, **arguments)
    if np.prod(stack.counts) == 1:
        return _edit_only_plane(stack, edit, progress)
    if not isinstance(solve, str):
        return _solve_once(stack, stack.plane(solve), edit, progress)
    if solve == EACH:
        return _solve_each(stack, edit, progress)
    summary = summed_up(stack, part(progress, 0, SUMMED_UP))
    if "importance" in arguments and arguments["importance"] is None:
        edit = partial(edit, importance=summary)
    return _solve_once(stack, summary.image, edit, progress)


def _edit_only_plane(stack: Stack, edit: Callable[..., Result], progress: Progress) -> StackResult:
    """The result's own image is kept, because it may be blended, which its mapping would not replay."""
    solved = edit(stack.first_plane(), progress=progress)
    image = stack.each(lambda _: solved.image, solved.mapping.shape, silent)
    return StackResult(image, solved, shared=True)


def _solve_each(stack: Stack, edit: Callable[..., Result], progress: Progress) -> StackResult:
    solved = edit(stack.first_plane(), progress=part(progress, 0, 0))
    image = stack.each(lambda plane: edit(plane).image, solved.mapping.shape, progress)
    return StackResult(image, solved, shared=False)


def _solve_once(stack: Stack, image: Array, edit: Callable[..., Result], progress: Progress) -> StackResult:
    """Solve on `image`, and apply that mapping to every plane."""
    solved = edit(image, progress=part(progress, SUMMED_UP, SOLVED))
    if len(solved.mapping.source_shapes) > 1:
        raise InputError(
            "An edit that copies from other images cannot be applied to a stack. Solve each plane."
        )
    result = StackResult(stack.after(solved.mapping), solved, shared=True)
    progress(1, "Done")
    return result


def summed_up(stack: Stack, progress: Progress) -> Guide:
    image, change = stack.guide(progress)
    saliency = importance_map(Scene(image, stack.alpha), "saliency")
    return Guide(image, np.maximum(change, saliency))
