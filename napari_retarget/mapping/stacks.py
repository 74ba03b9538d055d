"""An array of any number of axes, seen as a series of images."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..core.checks import check_pixel_count, real_array
from ..core.errors import InputError
from ..core.lazy import as_dask, is_lazy, over_planes
from ..core.progress import Progress
from ..core.types import Array, Shape
from ..numerics.reduce import block_means, shape_within, stretched
from .mapping import Mapping

CHANGE_PIXELS = 100_000
NOISE = 20  # a plane's contrast is taken to be at least this many times its noise, so an empty one stays flat
CLEAR_CHANGE = 0.25  # of a plane's contrast


class Guide(NamedTuple):
    """One image that stands for a stack."""

    image: Array  # each pixel from the plane in which it stands out most, so what moves leaves a trail
    importance: Array  # (H, W) float32 in 0..1


@dataclass(frozen=True, eq=False)
class Stack:
    planes: Any  # (..., H, W) or (..., H, W, C): NumPy or Dask
    moved: tuple[int, ...]  # where the rows, the columns and any channels are in the caller's array
    alpha: bool

    @classmethod
    def checked(cls, data: Any, axes: Any, channel_axis: int | None = None, alpha: bool = False) -> "Stack":
        array = as_dask(data) if is_lazy(data) else real_array(data, "The stack")
        try:
            rows, columns = axes
            moved = tuple(operator.index(axis) for axis in (rows, columns, channel_axis) if axis is not None)
            planes = np.moveaxis(array, moved, range(-len(moved), 0))
        except (TypeError, ValueError):
            raise InputError(
                f"axes is {axes!r} and channel_axis is {channel_axis!r}. "
                f"Expected different axes of shape {array.shape}."
            ) from None
        if 0 in array.shape:
            raise InputError(f"The stack has shape {array.shape}. Expected no side of 0.")
        if alpha and channel_axis is None:
            raise InputError("alpha=True needs a channel_axis, whose last entry is opacity.")
        stack = cls(planes, moved, alpha)
        check_pixel_count(stack.shape, "A plane")
        return stack

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of planes along each of the other axes."""
        return tuple(self.planes.shape[: -len(self.moved)])

    @property
    def shape(self) -> Shape:
        return self.planes.shape[len(self.counts)], self.planes.shape[len(self.counts) + 1]

    def plane(self, index: Any) -> Array:
        position = tuple(np.atleast_1d(index).tolist())
        if len(position) != len(self.counts) or not all(
            isinstance(at, int) and -count <= at < count
            for at, count in zip(position, self.counts, strict=True)
        ):
            raise InputError(
                f"There is no plane {index!r}. Expected an index, from 0, into {self.counts} planes."
            )
        return np.asarray(self.planes[position])

    def after(self, mapping: Mapping) -> Any:
        """Every plane through one mapping, with the caller's order of axes."""
        rows = len(self.counts)
        return self._restored(mapping.apply(self.planes, (rows, rows + 1), alpha=self.alpha))

    def each(self, edit: Callable[[Array], Array], shape: Shape, progress: Progress) -> Any:
        """Every plane through `edit`, which gives `shape`. A lazy stack is edited as it is read."""
        rows, channels = len(self.counts), self.planes.shape[len(self.counts) + 2 :]

        def checked(plane: Array) -> Array:
            if (edited := edit(plane.reshape(self.shape + channels))).shape[:2] != shape:
                raise InputError("The planes came out at different sizes. Solve the stack once instead.")
            return edited[(None,) * rows]

        if is_lazy(self.planes):
            return self._restored(
                over_planes(checked, self.planes, dict(enumerate(shape + channels, rows)), True)
            )
        output = np.empty(self.counts + shape + channels, self.planes.dtype)
        for index, plane in self._read(progress, "Editing each plane"):
            output[index] = checked(plane)
        return self._restored(output)

    def guide(self, progress: Progress) -> Guide:
        """Its importance is where the planes differ. They are read once, one at a time."""
        small = shape_within(self.shape, CHANGE_PIXELS)
        image, best = np.empty_like(self.plane((0,) * len(self.counts))), np.full(self.shape, -1, np.float32)
        low, high = np.full((*small, 1), np.inf), np.full((*small, 1), -np.inf)
        for _, plane in self._read(progress, "Summing up the stack"):
            contrast = _contrast(plane, self.alpha)
            strength, reduced = abs(contrast).max(axis=2), block_means(contrast, small)
            ahead = strength > best
            image[ahead], best[ahead] = plane[ahead], strength[ahead]
            low, high = np.minimum(low, reduced), np.maximum(high, reduced)
        change = ndimage.gaussian_filter((high - low).max(axis=2), 1)
        change = ((change - 1.5 * np.median(change)) / CLEAR_CHANGE).clip(0, 1)
        return Guide(image, stretched(ndimage.maximum_filter(change, 5), self.shape))

    def _read(self, progress: Progress, stage: str) -> Iterator[tuple[tuple[int, ...], Array]]:
        for number, index in enumerate(np.ndindex(self.counts)):
            progress(number / math.prod(self.counts), stage)
            yield index, np.asarray(self.planes[index])

    def _restored(self, planes: Any) -> Any:
        return np.moveaxis(planes, range(-len(self.moved), 0), self.moved)


def _contrast(plane: Array, alpha: bool) -> Array:
    """(H, W, C) from −1 to 1: each channel against its own background, so that dim ones count as much."""
    with np.errstate(over="ignore", invalid="ignore"):
        values: Array = np.atleast_3d(plane).astype(np.float32)
        if alpha:
            values[..., :-1] *= values[..., -1:]
        known = np.isfinite(values)
        values[~known] = 0
        sample = values[:: len(values) // 200 + 1]
        noise = np.median(abs(np.diff(sample, axis=1, append=sample[:, -1:])), axis=(0, 1))
        values = (values - np.median(sample, axis=(0, 1))) * known
        return np.nan_to_num(values / np.maximum(abs(values).max(axis=(0, 1)), NOISE * noise))
