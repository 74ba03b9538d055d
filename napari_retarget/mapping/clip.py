"""A stack, seen as a series of frames in time."""

import math
import operator
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..core.checks import real_array
from ..core.errors import InputError
from ..core.lazy import frame_of, is_lazy, lazy_frames, unlabelled, with_axes_moved
from ..core.progress import Progress
from ..core.types import AnyArray, Array, Mask, Shape
from .stacks import Stack

FRAMES_AHEAD = 2

T = TypeVar("T")
Frames: TypeAlias = Callable[[int], Array]  # reads or makes the frame with a number
Masks: TypeAlias = Callable[[int], Mask]


class Slab(NamedTuple):
    """Some channels of every frame, such as those of one depth."""

    read: Frames
    channels: slice


@dataclass(frozen=True, eq=False)
class Clip:
    """The caller's array, with its time, rows and columns moved to the front.

    All other axes, such as depth, are the channels of a frame. They therefore move together.
    """

    frames: AnyArray  # (T, H, W, ...): NumPy or Dask
    order: tuple[int, ...]  # where each of those axes is in the caller's array
    alpha: bool
    has_channels: bool  # whether the last axis belongs to each plane, as colour does

    @classmethod
    def of(cls, stack: Stack, time_axis: int | None = None, frame_count: int | None = None) -> "Clip":
        """By default, time is the first other axis with `frame_count` entries, or else with several."""
        count, image_axes, others = stack.planes.ndim, stack.image_axes, stack.other_axes
        if not others:
            raise InputError(
                f"The frames have shape {stack.planes.shape}, which leaves no axis for time. "
                "Pass a stack of frames, and name its axes and channel_axis."
            )
        if time_axis is not None:
            time = _checked_time_axis(time_axis, others, count)
        elif frame_count in stack.counts:
            time = others[stack.counts.index(frame_count)]
        else:
            long_axes = (axis for axis, side in zip(others, stack.counts, strict=True) if side > 1)
            time = next(long_axes, others[0])
        rest = [axis for axis in others if axis != time]
        order = (time, *image_axes[:2], *rest, *image_axes[2:])
        now = [*others, *image_axes]
        frames = with_axes_moved(stack.planes, [now.index(axis) for axis in order], range(count))
        if stack.alpha and math.prod(frames.shape[3:-1]) > 1:
            raise InputError("Frames with opacity can have only one axis beside rows, columns and channels.")
        return cls(frames, order, stack.alpha, len(image_axes) == 3)

    def __len__(self) -> int:
        return int(self.frames.shape[0])

    @property
    def shape(self) -> Shape:
        return self.frames.shape[1], self.frames.shape[2]

    def frame(self, time: int) -> Array:
        """(H, W) or (H, W, C)."""
        frame = frame_of(self.frames, time)
        return frame.reshape(*self.shape, -1) if frame.ndim > 3 else frame

    @property
    def whole(self) -> Slab:
        return Slab(self.frame, slice(None))

    def made(self, make: Callable[[Slab, int], Array], shape: Shape, progress: Progress) -> Any:
        """A stack like the caller's, with other frames of `shape`. `make` edits a slab of one frame.

        For a lazy clip it is lazy, and each of its planes reads no other of that frame.
        """
        sides, dtype = (*shape, *self.frames.shape[3:]), self.frames.dtype
        depths = sides[2 : len(sides) - self.has_channels]
        if not is_lazy(self.frames) or math.prod(depths) == 1:
            frames = self.series(lambda time: make(self.whole, time).reshape(sides), sides, dtype, progress)
            return with_axes_moved(frames, range(frames.ndim), self.order)

        own_sides = (*shape, *sides[2 + len(depths) :])

        def plane(number: int) -> Array:
            time, depth = divmod(number, math.prod(depths))
            return make(self._slab(depth, depths), time).reshape(own_sides)

        planes = lazy_frames(plane, (len(self) * math.prod(depths), *own_sides), dtype)
        planes = planes.reshape(len(self), *depths, *own_sides)
        time, rows, columns, *rest = self.order
        now = time, *rest[: len(depths)], rows, columns, *rest[len(depths) :]
        return with_axes_moved(planes, range(planes.ndim), now)

    def _slab(self, number: int, depths: tuple[int, ...]) -> Slab:
        depth = map(int, np.unravel_index(number, depths))
        index: list[int | slice] = [slice(None), slice(None), *depth]
        count = self.frames.shape[-1] if self.has_channels else 1
        channels = slice(number * count, (number + 1) * count)
        return Slab(lambda time: frame_of(self.frames, time, *index), channels)

    def series(self, make: Frames, sides: tuple[int, ...], dtype: Any, progress: Progress) -> Any:
        """(T, *sides): one array for each frame. For a lazy clip, each is made when it is read."""
        if is_lazy(self.frames):
            return lazy_frames(make, (len(self), *sides), dtype)
        frames = np.empty((len(self), *sides), dtype)
        for time in reported(range(len(self)), progress, "Rendering"):
            frames[time] = make(time)
        return frames

    def planes(self, planes: AnyArray, name: str) -> Frames:
        """A reader of `planes`, which is (T, H, W), or (H, W) for all frames."""
        planes = unlabelled(planes) if is_lazy(planes) else real_array(planes, name)
        if planes.shape not in (self.shape, (len(self), *self.shape)):
            raise InputError(
                f"{name} has shape {planes.shape}. Expected {(len(self), *self.shape)}, which is (frames, "
                f"height, width), or {self.shape} for all frames."
            )

        def read(time: int) -> Array:
            plane = np.asarray(planes) if planes.ndim == 2 else frame_of(planes, time)
            if plane.dtype.kind == "f" and not np.isfinite(plane).all():
                raise InputError(f"{name} holds NaN or infinity. Replace those values with numbers.")
            return plane

        return read

    def masks(self, masks: AnyArray, name: str) -> Masks:
        """Like `planes`, where nonzero is marked. None marks nothing."""
        read = self.planes(np.zeros(self.shape, bool) if masks is None else masks, f"The {name} mask")
        return lambda time: read(time).astype(bool, copy=False)


def reported(times: range, progress: Progress, stage: str) -> Iterator[int]:
    """Each of `times`, after a report."""
    for number, time in enumerate(times):
        progress(number / len(times), stage)
        yield time


def read_ahead(
    read: Callable[[int], T], times: range, progress: Progress, stage: str, ahead: int = FRAMES_AHEAD
) -> Iterator[tuple[int, T]]:
    """Each of `times` with what `read` gives. Another thread reads the next ones meanwhile, in order."""
    with ThreadPoolExecutor(1) as pool:
        coming = {time: pool.submit(read, time) for time in times[:ahead]}
        for time in reported(times, progress, stage):
            if (later := time + ahead * times.step) in times:
                coming[later] = pool.submit(read, later)
            yield time, coming.pop(time).result()


def _checked_time_axis(time_axis: Any, others: list[int], count: int) -> int:
    try:
        if -count <= operator.index(time_axis) < count and time_axis % count in others:
            return int(time_axis % count)
    except TypeError:
        pass
    raise InputError(f"time_axis is {time_axis!r}. Expected one of the axes {others}, which are left.")
