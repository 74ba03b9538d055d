"""An array of any number of axes, seen as a series of images."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import check_pixel_count, real_array
from ..core.errors import InputError
from ..core.lazy import as_dask, frame_of, is_lazy, lazy_frames, with_axes_moved
from ..core.libraries import ndimage
from ..core.progress import Progress
from ..core.types import AnyArray, Array, Shape
from ..numerics.reduce import block_means, shape_within, stretched
from .mapping import Mapping

CHANGE_PIXELS = 100_000  # the size at which the planes are compared
LEAST_CONTRAST = 20  # in multiples of a plane's noise, so that an empty plane stays flat
CLEAR_CHANGE = 0.25  # the share of a plane's contrast at which a change has full importance
NOISE_FLOOR = 1.5  # in multiples of the median change; less than this is taken for noise
SAMPLED_ROWS = 200  # enough to estimate a plane's background and noise


class Guide(NamedTuple):
    """One image and one importance map that stand for a whole stack, as `guide` returns them.

    Pass the guide itself as `importance` to `resize`. A method that looks for subjects then adds them
    to this map, whereas a plain array would take their place.

    Attributes:
        image: (H, W) or (H, W, C), in the stack's dtype. Each pixel is from the plane in which it stands
            out most, so that what moves leaves a trail.
        importance: (H, W) float32, from 0 to 1.

    Example:
        >>> film = np.zeros((2, 32, 32), np.uint8)
        >>> film[0, 10, 10] = film[1, 20, 20] = 255
        >>> np.argwhere(nr.guide(film).image).tolist()
        [[10, 10], [20, 20]]
    """

    image: Array
    importance: Array


@dataclass(frozen=True, eq=False)
class Stack:
    """The caller's array, with its rows, columns and any channels moved to the end."""

    planes: AnyArray  # (..., H, W) or (..., H, W, C): NumPy or Dask
    image_axes: tuple[int, ...]  # where the caller's array has its rows, columns and any channels, from 0
    alpha: bool

    @classmethod
    def checked(
        cls, data: AnyArray, axes: Any, channel_axis: int | None = None, alpha: bool = False
    ) -> "Stack":
        array = as_dask(data) if is_lazy(data) else real_array(data, "The stack")
        try:
            rows, columns = axes
            named = (rows, columns, channel_axis)
            image_axes = tuple(operator.index(axis) for axis in named if axis is not None)
            planes = with_axes_moved(array, image_axes, range(-len(image_axes), 0))
        except (TypeError, ValueError):
            raise InputError(
                f"axes is {axes!r} and channel_axis is {channel_axis!r}. "
                f"Expected different axes of shape {array.shape}."
            ) from None
        if 0 in array.shape:
            raise InputError(f"The stack has shape {array.shape}. Expected no side of 0.")
        if alpha and channel_axis is None:
            raise InputError("alpha=True needs a channel_axis, whose last entry is opacity.")
        stack = cls(planes, tuple(axis % array.ndim for axis in image_axes), alpha)
        check_pixel_count(stack.shape, "A plane")
        return stack

    @property
    def other_axes(self) -> list[int]:
        """The rest of the axes of the caller's array."""
        return [axis for axis in range(self.planes.ndim) if axis not in self.image_axes]

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of planes along each of the other axes."""
        return tuple(self.planes.shape[: -len(self.image_axes)])

    @property
    def shape(self) -> Shape:
        return self.planes.shape[len(self.counts)], self.planes.shape[len(self.counts) + 1]

    def plane(self, index: Any) -> Array:
        """The plane at `index`, which has one whole number for each of `counts`."""
        position = tuple(np.atleast_1d(index).tolist())
        if not self._has_plane(position):
            named = ", ".join(map(repr, position))
            raise InputError(
                f"There is no plane {named}. Expected an index, from 0, into {self.counts} planes."
            )
        return frame_of(self.planes, *np.mod(position, self.counts).tolist())

    def first_plane(self) -> Array:
        return self.plane((0,) * len(self.counts))

    def after(self, mapping: Mapping) -> Any:
        """Every plane through one mapping, with the caller's order of axes."""
        row_axis = len(self.counts)
        return self.restored(mapping.apply(self.planes, (row_axis, row_axis + 1), alpha=self.alpha))

    def each(self, edit: Callable[[tuple[int, ...]], Array], shape: Shape, progress: Progress) -> Any:
        """The planes that `edit` gives for each index, which have `shape`. A lazy stack stays lazy."""
        indices = list(np.ndindex(self.counts))
        sides = shape + self.planes.shape[len(self.counts) + 2 :]

        def edited(number: int) -> Array:
            if (plane := edit(indices[number])).shape != sides:
                raise InputError("The planes came out at different sizes. Solve the stack once instead.")
            return plane

        if is_lazy(self.planes):
            planes = lazy_frames(edited, (len(indices), *sides), self.planes.dtype)
        else:
            planes = np.empty((len(indices), *sides), self.planes.dtype)
            for number in range(len(indices)):
                progress(number / len(indices), "Editing each plane")
                planes[number] = edited(number)
        return self.restored(planes.reshape(self.counts + sides))

    def guide(self, progress: Progress) -> Guide:
        """A guide whose importance is where the planes differ. They are read once, one at a time."""
        image = np.empty_like(self.first_plane())
        strongest = np.full(self.shape, -1, np.float32)
        reduced_shape = shape_within(self.shape, CHANGE_PIXELS)
        lowest = np.full((*reduced_shape, 1), np.inf)
        highest = np.full((*reduced_shape, 1), -np.inf)
        for number, index in enumerate(np.ndindex(self.counts)):
            progress(number / math.prod(self.counts), "Summing up the stack")
            plane = frame_of(self.planes, *index)
            contrast = _contrast(plane, self.alpha)
            strength = abs(contrast).max(axis=2)
            is_stronger = strength > strongest
            image[is_stronger] = plane[is_stronger]
            strongest[is_stronger] = strength[is_stronger]

            reduced = block_means(contrast, reduced_shape)
            lowest = np.minimum(lowest, reduced)
            highest = np.maximum(highest, reduced)
        return Guide(image, stretched(_importance_of_change(highest - lowest), self.shape))

    def _has_plane(self, position: tuple[Any, ...]) -> bool:
        if len(position) != len(self.counts):
            return False
        return all(
            isinstance(index, int) and -count <= index < count
            for index, count in zip(position, self.counts, strict=True)
        )

    def restored(self, planes: AnyArray) -> Any:
        """Planes like its own, with the caller's order of axes."""
        return with_axes_moved(planes, range(-len(self.image_axes), 0), self.image_axes)


def _importance_of_change(spread: Array) -> Array:
    """(h, w) from 0 to 1, given the range (h, w, C) of each pixel's contrast over the planes."""
    change = ndimage.gaussian_filter(spread.max(axis=2), 1)
    importance = ((change - NOISE_FLOOR * np.median(change)) / CLEAR_CHANGE).clip(0, 1)
    return ndimage.maximum_filter(importance, 5)


def _contrast(plane: Array, alpha: bool) -> Array:
    """(H, W, C) from −1 to 1: each channel against its own background, so that dim ones count as much."""
    with np.errstate(over="ignore", invalid="ignore"):
        values: Array = np.atleast_3d(plane).astype(np.float32)
        if alpha:
            values[..., :-1] *= values[..., -1:]
        known = np.isfinite(values)
        values[~known] = 0
        sample = values[:: len(values) // SAMPLED_ROWS + 1]
        noise = np.median(abs(np.diff(sample, axis=1, append=sample[:, -1:])), axis=(0, 1))
        background = np.median(sample, axis=(0, 1))
        values = (values - background) * known
        full_contrast = np.maximum(abs(values).max(axis=(0, 1)), LEAST_CONTRAST * noise)
        return np.nan_to_num(values / full_contrast)
