"""The calls that sum up and resize a stack."""

from typing import Any

from ...core.errors import InputError
from ...core.options import Method
from ...core.progress import Progress, steady
from ...core.types import AnyArray, Shape
from ...mapping.stacks import Guide
from ...methods.registry import DEFAULT_METHOD
from ..pick import MaskOrPick, has_pick
from ..request import FOLLOW, GUIDE, Request
from ..results import StackResult
from ..running import run
from ..source import Source
from .motion import picked_if_tracked


def guide(
    stack: AnyArray,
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
    return Source.of_stack(stack, axes, channel_axis, alpha).guide(steady(progress))


def resize_stack(
    stack: AnyArray,
    shape: Shape,
    method: str | Method = DEFAULT_METHOD,
    protect: MaskOrPick | None = None,
    remove: MaskOrPick | None = None,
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

    Masks and maps have the (H, W) of one plane, and hold for every plane. They may also be (T, H, W), and
    a `Pick` is tracked. To follow motion, the method must be "auto" or "crop".

    Args:
        stack: A NumPy, Dask or Zarr array with two or more axes, of any real dtype.
        shape: Each plane's (height, width) in the result, in pixels.
        method: One of "auto", "seams", "warp", "shiftmap", "tear", "multiop", "crop", "scale" and "pad";
            or a method's options, such as `Seams(energy="e1")`. "auto" tries several ways and keeps the best.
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
    request = Request(
        "resize",
        solve=solve,
        shape=shape,
        method=method,
        protect=protect,
        remove=picked_if_tracked(remove),
        importance=importance,
    )
    if time_axis is not None and not (str(solve) == FOLLOW or has_pick(protect) or has_pick(remove)):
        raise InputError('time_axis applies only to following motion. Leave it out, or pass solve="follow".')
    return run(request, Source.of_stack(stack, axes, channel_axis, alpha, time_axis), progress)
