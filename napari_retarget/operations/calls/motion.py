"""The calls that follow what moves in a clip."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ...core.doubts import sentences
from ...core.errors import InputError
from ...core.options import Method, logger
from ...core.progress import Progress, part, steady
from ...core.types import AnyArray
from ...methods.registry import only
from ...methods.shiftmap.options import ShiftMap
from .. import finding
from ..pick import MaskOrPick, Pick, has_pick
from ..request import FOLLOW, Request
from ..results import StackResult
from ..running import run
from ..source import Source

TRACKED = 0.98  # the share of the progress bar that comes before the masks are gathered

_tracked: WeakValueDictionary[int, Any] = WeakValueDictionary()  # what `track` has returned, by its id


def track(
    frames: AnyArray,
    mask: MaskOrPick,
    frame: int = 0,
    *,
    axes: tuple[int, int] = (-2, -1),
    channel_axis: int | None = None,
    time_axis: int | None = None,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Any:
    """Carry a mask from one frame through a clip, both forwards and backwards.

    To correct it, give masks on more frames. Each frame then follows from the nearest one. The frames on
    which the mask ends or is doubtful are logged. To tell several objects apart, use `track_objects`.

    Args:
        frames: A NumPy, Dask or Zarr array with three or more axes, of any real dtype.
        mask: A `Pick`; or (H, W), where nonzero is the object. Or a dict of these by frame number, in which
            an empty mask says that the object is gone. Or (T, H, W), of which the marked frames count.
        frame: The number of the frame that an (H, W) mask lies on.
        axes: The axes that are the rows and the columns.
        channel_axis: The axis whose entries belong to one plane, such as colour. None if there is none.
        time_axis: The axis of the frames. By default, the first other axis with several entries.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last entry along `channel_axis` is opacity.

    Returns:
        (T, H, W) bool, which is empty where the object is gone. For lazy frames, it is a Dask array.

    Raises:
        InputError: An argument cannot be used.

    Example:
        >>> film = np.zeros((6, 48, 64), np.uint8)
        >>> for time in range(6):
        ...     film[time, 20:31, 10 + 4 * time : 21 + 4 * time] = 200
        >>> np.argwhere(nr.track(film, film[0] > 0)[5]).mean(axis=0).round()
        array([25., 35.])
    """
    source = Source.of_stack(frames, axes, channel_axis, alpha, time_axis)
    report, clip = steady(progress), source.clip
    found = finding.for_frames({"protect": _as_pick(source, mask, frame)}, source, part(report, 0, TRACKED))
    read = clip.masks(found.arguments["protect"], "object's")
    masks = clip.series(read, clip.shape, bool, part(report, TRACKED, 1))
    report(1, "Done")
    for notice in sentences(found.doubts):
        logger.warning(notice)
    _tracked[id(masks)] = masks
    return masks


def remove_stack(
    frames: AnyArray,
    masks: MaskOrPick,
    method: str | Method = ShiftMap.name,
    protect: MaskOrPick | None = None,
    *,
    axes: tuple[int, int] = (-2, -1),
    channel_axis: int | None = None,
    time_axis: int | None = None,
    progress: Progress | None = None,
    alpha: bool = False,
) -> StackResult:
    """Take an object out of a clip, and fill its place from the frames that show what is behind it.

    Only what no frame shows is filled from elsewhere in the picture, as `remove` does. That fill is made
    once and then moves with the scene, so it does not flicker.

    Args:
        frames: A NumPy, Dask or Zarr array with three or more axes, of any real dtype.
        masks: A `Pick`, which is tracked and goes with its rim and its shadow, as does the array that
            `track` returns. Other masks are taken exactly: (T, H, W), or (H, W) for all frames. Nonzero
            pixels do not appear in the result.
        method: "shiftmap", or `ShiftMap` options. Those that matter most are `margin`, `shadow` and `blend`.
        protect: (T, H, W) or (H, W) mask of what must not be changed. Where the object passes over it,
            the object is removed all the same, with a `RetargetWarning`.
        axes: The axes that are the rows and the columns.
        channel_axis: The axis whose entries belong to one plane, such as colour. None if there is none.
        time_axis: The axis of the frames. By default, the first other axis with several entries.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last entry along `channel_axis` is opacity.

    Returns:
        A `StackResult`, whose `mappings` say which frame each pixel came from. For lazy frames, its `image`
        is a Dask array.

    Raises:
        InputError: An argument cannot be used, or there is nothing to fill from.

    Example:
        >>> film = np.stack([data.camera()[::8, ::8]] * 3)
        >>> masks = np.zeros(film.shape, bool)
        >>> masks[1, 20:30, 20:30] = True
        >>> result = nr.remove_stack(film * ~masks, masks)
        >>> np.array_equal(result.image, film)
        True
        >>> int(result.mappings.source_frames(1)[25, 25])
        0
    """
    masks = picked_if_tracked(masks)
    request = Request("remove", solve=FOLLOW, mask=masks, method=only(method, ShiftMap), protect=protect)
    return run(request, Source.of_stack(frames, axes, channel_axis, alpha, time_axis), progress)


def picked_if_tracked(mark: Any) -> Any:
    """What `track` has returned stands for an object, and so is removed with its rim and its shadow."""
    return Pick(mask=mark) if id(mark) in _tracked else mark


def _as_pick(source: Source, mask: Any, frame: int) -> Any:
    is_on_one_frame = not (isinstance(mask, Mapping) or has_pick(mask)) and np.ndim(mask) != 3
    if frame != 0 and not is_on_one_frame:
        raise InputError(f"frame is {frame!r}, but these masks name their own frames. Leave it out.")
    if has_pick(mask):
        return mask
    if is_on_one_frame:
        mask = {frame: mask}
    elif not isinstance(mask, Mapping):
        read = source.clip.masks(mask, "object's")
        mask = {time: one for time in range(len(source.clip)) if (one := read(time)).any()}
    if not mask:
        raise InputError("The mask marks no pixel. Mark the object that is to be followed.")
    first, *later = (
        replace(one, frame=time) if isinstance(one, Pick) else Pick(frame=time, mask=one)
        for time, one in mask.items()
    )
    return replace(first, corrections=[*first.corrections, *later])
