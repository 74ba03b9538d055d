"""`Mapping`: for each output pixel, where in the input it comes from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..core.archive import PathLike
from ..core.checks import checked_shape, real_array
from ..core.errors import InputError
from ..core.lazy import is_lazy, over_planes
from ..core.progress import Progress, part, steady
from ..core.types import Array, Shape
from ..numerics.kernels import frozen
from .file import read_mapping, write_mapping
from .geometry import area_change, to_output, to_source
from .render import gather
from .steps import Copy, Resample, Step, stacked_shape

COLOURS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Mapping:
    """An edit, apart from any pixels, that can be replayed, chained and saved.

    It is kept as a chain of steps and rendered one step after another, so that a filter in a
    later step never sees a pixel that an earlier step removed.
    """

    source_shapes: tuple[Shape, ...]
    steps: tuple[Step, ...] = ()

    @classmethod
    def identity(cls, shape: Shape) -> "Mapping":
        """The edit that changes nothing."""
        return cls((checked_shape(shape, "The shape"),))

    @classmethod
    def of(cls, step: Step) -> "Mapping":
        return cls((step.source_shape,), (step,))

    @classmethod
    def scaling(cls, source_shape: Shape, shape: Shape) -> "Mapping":
        """Plain scaling of `source_shape` to `shape`."""
        source_shape, shape = checked_shape(source_shape, "The source's shape"), checked_shape(shape)
        if shape == source_shape:
            return cls.identity(shape)
        grid = np.empty((*shape, 2), np.float32)
        grid[..., 0] = ((np.arange(shape[0]) + 0.5) * source_shape[0] / shape[0] - 0.5)[:, None]
        grid[..., 1] = (np.arange(shape[1]) + 0.5) * source_shape[1] / shape[1] - 0.5
        return cls.of(Resample(source_shape, grid, smooth=True))

    @classmethod
    def from_coordinates(cls, coordinates: Any, *source_shapes: Shape, source_index: Any = 0) -> "Mapping":
        """The mapping whose output pixels show `coordinates` (h, w, 2) of the source.

        Integer coordinates copy pixels; floating-point ones are a warp, filtered where it shrinks.
        With several sources, `source_index` (h, w) says which one each pixel comes from.
        """
        shapes = tuple(checked_shape(shape, "A source's shape") for shape in source_shapes)
        values, source_index = real_array(coordinates, "The coordinates"), np.asarray(source_index)
        if values.ndim != 3 or values.shape[2] != 2:
            raise InputError(f"The coordinates have shape {values.shape}. Expected (height, width, 2).")
        shape = checked_shape(values.shape[:2], "The output")
        known = source_index.dtype.kind in "iu" and np.isin(source_index, range(len(shapes))).all()
        if not known or source_index.shape not in ((), shape):
            raise InputError(f"source_index must name one of the {len(shapes)} sources for each pixel.")
        if not ((values >= -0.5) & (values <= np.array(shapes)[source_index] - 0.5)).all():
            raise InputError(f"Some coordinates are NaN or lie outside the source's shape, {shapes}.")
        stacked = stacked_shape(shapes)
        rows, columns = values[..., 0] + _tops(shapes)[source_index], values[..., 1]
        if values.dtype.kind == "f":
            return cls(shapes, (Resample(stacked, np.dstack([rows, columns]).astype(np.float32), True),))
        return cls(shapes, (Copy(stacked, (rows * stacked[1] + columns).astype(np.int32)),))

    @property
    def shape(self) -> Shape:
        """The output's (height, width)."""
        return self.steps[-1].shape if self.steps else stacked_shape(self.source_shapes)

    @property
    def source_shape(self) -> Shape:
        """The (height, width) of the source, or of the first one."""
        return self.source_shapes[0]

    @cached_property
    def coordinates(self) -> Array:
        """(height, width, 2) float32: the (row, column) in its source that each pixel shows."""
        if len(self.source_shapes) == 1:
            return self._grid
        coordinates = self._grid.copy()
        coordinates[..., 0] -= _tops(self.source_shapes)[self.source_index]
        return frozen(coordinates)

    @cached_property
    def source_index(self) -> Array:
        """(height, width): which source each pixel comes from."""
        tops = _tops(self.source_shapes)[1:]
        return frozen(np.searchsorted(tops - 0.5, self._grid[..., 0], side="right").astype(np.int32))

    @cached_property
    def nearest(self) -> Array:
        """(height, width) int32: the nearest source pixel, as an index into the flattened source."""
        if len(self.steps) == 1 and isinstance(self.steps[0], Copy):
            return frozen(self.steps[0].index)
        height, width = stacked_shape(self.source_shapes)
        nearest = np.rint(self._grid).astype(np.int32)
        return frozen(nearest[..., 0].clip(0, height - 1) * width + nearest[..., 1].clip(0, width - 1))

    @cached_property
    def area_change(self) -> Array:
        """(height, width) float32: how many times as large as in the source an area around each pixel is."""
        return frozen(area_change(self._grid))

    def apply(
        self,
        image: Any,
        axes: tuple[int, int] = (0, 1),
        *,
        alpha: bool = False,
        progress: Progress | None = None,
    ) -> Array:
        """Replay the edit on an array whose rows and columns are `axes`; the dtype is kept.

        With `alpha`, the last entry of the last axis is opacity. A mapping with several sources
        takes a list of arrays. A Dask or Zarr array gives a Dask array, and is not read yet.
        """
        if is_lazy(image) and len(self.source_shapes) == 1:
            return self._lazily(partial(self.apply, axes=axes, alpha=alpha), image, axes, alpha)
        planes, progress = self._rows_first(image, axes), steady(progress)
        # A short last axis is rendered together, as colour is; any others one plane at a time.
        together = int(planes.ndim > 2 and (alpha or planes.shape[-1] <= COLOURS))
        if planes.ndim == 2 + together:
            return np.moveaxis(self._render(planes, alpha, progress), (0, 1), axes)
        output = np.empty_like(planes, shape=self.shape + planes.shape[2:], subok=False)
        indices = list(np.ndindex(planes.shape[2 : planes.ndim - together]))
        for number, index in enumerate(indices):
            share = part(progress, number / len(indices), (number + 1) / len(indices))
            share(0, "Rendering")
            output[:, :, *index] = self._render(planes[:, :, *index], alpha, share)
        return np.moveaxis(output, (0, 1), axes)

    def apply_labels(self, labels: Any, axes: tuple[int, int] = (0, 1)) -> Array:
        """Like `apply`, but each pixel takes the nearest label, so that none is invented."""
        if is_lazy(labels) and len(self.source_shapes) == 1:
            return self._lazily(partial(self.apply_labels, axes=axes), labels, axes, False)
        planes = self._rows_first(labels, axes)
        pixels = gather(planes.reshape(*planes.shape[:2], -1), self.nearest)
        return np.moveaxis(pixels.reshape(self.shape + planes.shape[2:]), (0, 1), axes)

    def apply_points(self, points: Any, source: int = 0) -> Array:
        """Where (N, 2) points of the source end up: NaN if removed, the least moved copy if repeated."""
        found = real_array(points, "The points").astype(np.float64)
        if found.size == 0:
            return np.empty((0, 2))
        if found.ndim != 2 or found.shape[1] != 2:
            raise InputError(f"The points have shape {found.shape}. Expected (N, 2) rows and columns.")
        if source not in range(len(self.source_shapes)):
            raise InputError(f"source is {source!r}, but the mapping has {len(self.source_shapes)}.")
        inside = (found >= -0.5) & (found <= np.subtract(self.source_shapes[source], 0.5))
        found[~inside.all(axis=1)] = np.nan
        found[:, 0] += _tops(self.source_shapes)[source]
        for step in self.steps:
            found = to_output(step.grid, step.smooth, step.source_shape, found)
        return found

    def then(self, later: "Mapping") -> "Mapping":
        """This edit followed by `later`, as one."""
        if not isinstance(later, Mapping):
            raise InputError(f"then() takes a Mapping, not a {type(later).__name__}. Pass result.mapping.")
        if later.source_shapes != (self.shape,):
            raise InputError(
                f"The later mapping starts from {' and '.join(map(str, later.source_shapes))}, "
                f"but this one ends at {self.shape}. They must be the same (height, width)."
            )
        steps = list(self.steps)
        for step in later.steps:
            if steps and isinstance(steps[-1], Copy) and isinstance(step, Copy):
                steps[-1] = steps[-1].then(step)
            else:
                steps.append(step)
        return Mapping(self.source_shapes, tuple(steps))

    def save(self, path: PathLike) -> None:
        write_mapping(path, self.source_shapes, self.steps)

    @classmethod
    def load(cls, path: PathLike) -> "Mapping":
        return cls(*read_mapping(path))

    def __repr__(self) -> str:
        return f"<Mapping from {' and '.join(map(str, self.source_shapes))} to {self.shape}>"

    @cached_property
    def _grid(self) -> Array:
        """Coordinates in the stacked sources."""
        if not self.steps:
            return frozen(np.moveaxis(np.indices(self.shape, np.float32), 0, -1))
        grid = self.steps[-1].grid
        for step in reversed(self.steps[:-1]):
            grid = to_source(step.grid, step.smooth, step.source_shape, grid)
        return frozen(grid)

    def _render(self, image: Array, alpha: bool, progress: Progress) -> Array:
        pixels = np.atleast_3d(image) if self.steps else image.copy()
        for number, step in enumerate(self.steps):
            share = part(progress, number / len(self.steps), (number + 1) / len(self.steps))
            pixels = step.render(pixels, alpha, share)
        return pixels.reshape(self.shape + image.shape[2:])

    def _lazily(
        self, render: Callable[[Array], Array], array: Any, axes: tuple[int, int], alpha: bool
    ) -> Any:
        _rows_first(np.broadcast_to(np.zeros((), array.dtype), array.shape), axes, self.source_shape)
        channels = {array.ndim - 1: array.shape[-1]} if alpha else {}
        sides = {axis % array.ndim: side for axis, side in zip(axes, self.shape, strict=True)}
        return over_planes(render, array, channels | sides)

    def _rows_first(self, image: Any, axes: tuple[int, int]) -> Array:
        """The source, or the stacked sources, with rows and columns as the first two axes."""
        if len(self.source_shapes) == 1:
            return _rows_first(image, axes, self.source_shape)
        if len(image) != len(self.source_shapes):
            raise InputError(f"This mapping takes a list of {len(self.source_shapes)} images.")
        images = [_rows_first(one, axes, shape) for one, shape in zip(image, self.source_shapes, strict=True)]
        if len({(one.shape[2:], one.dtype) for one in images}) > 1:
            raise InputError("The images differ in dtype or in their other axes. Convert them to match.")
        width, others = stacked_shape(self.source_shapes)[1], [(0, 0)] * (images[0].ndim - 2)
        return np.vstack(
            [np.pad(one, [(0, 0), (0, width - one.shape[1]), *others], "edge") for one in images]
        )


def _tops(shapes: Sequence[Shape]) -> Array:
    """The first row of each source when they are stacked."""
    return np.cumsum([0] + [height for height, _ in shapes[:-1]])


def _rows_first(image: Any, axes: tuple[int, int], shape: Shape) -> Array:
    array = real_array(image, "The array")
    try:
        moved = np.moveaxis(array, axes, (0, 1))
    except (ValueError, TypeError):
        raise InputError(f"axes is {axes!r}. Expected two different axes of shape {array.shape}.") from None
    if moved.shape[:2] != shape or moved.size == 0:
        raise InputError(
            f"The array has shape {array.shape}, but the mapping needs {shape} along axes {tuple(axes)}. "
            "Pass axes= to name its rows and columns."
        )
    return moved
