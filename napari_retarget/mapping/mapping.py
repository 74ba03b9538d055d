"""`Mapping`: for each output pixel, where in the input it comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..core.archive import PathLike
from ..core.boxes import Box, bounds
from ..core.checks import checked_shape, real_array
from ..core.errors import InputError
from ..core.lazy import is_lazy, over_planes
from ..core.progress import Progress, part, steady
from ..core.types import AnyArray, Array, Mask, Shape
from ..numerics.kernels import frozen
from .file import read_mapping, write_mapping
from .geometry import area_change, to_source
from .render import gather
from .sources import first_rows, rows_first, stacked_sources
from .steps import Copy, Pad, Resample, Step, has_bands, points_after, stacked_shape

MOST_COLOUR_CHANNELS = 4  # a last axis that is no longer than this is rendered in one pass


@dataclass(frozen=True, eq=False, repr=False)
class Mapping:
    """An edit, apart from any pixels, that can be replayed, chained and saved.

    For each pixel of the output, it says where in the source that pixel comes from. Every `Result` has
    one. Coordinates are (row, column), and the centre of the first pixel is (0, 0). A mapping never
    changes, and the arrays that it gives are read-only.

    It is kept as a chain of steps and rendered one step after another, so that a filter in a
    later step never sees a pixel that an earlier step removed.

    Attributes:
        source_shapes: The (height, width) of each source image. Most edits have one.
        steps: The chain of steps. Their types are internal: make a mapping with `identity`, `scaling`,
            `from_coordinates` or `load`.

    Example:
        >>> image = data.coins()[::4, ::4]
        >>> mapping = nr.resize(image, (76, 80), "seams").mapping
        >>> mapping
        <Mapping from (76, 96) to (76, 80)>
        >>> mapping.apply_labels(image > 100).shape
        (76, 80)
    """

    source_shapes: tuple[Shape, ...]
    steps: tuple[Step, ...] = ()

    @classmethod
    def identity(cls, shape: Shape) -> "Mapping":
        """Make the mapping that changes nothing.

        Args:
            shape: The (height, width) of both the source and the output.

        Returns:
            A `Mapping` with no steps.

        Raises:
            InputError: `shape` is not two positive whole numbers.

        Example:
            >>> nr.Mapping.identity((4, 6))
            <Mapping from (4, 6) to (4, 6)>
        """
        return cls((checked_shape(shape, "The shape"),))

    @classmethod
    def of(cls, step: Step) -> "Mapping":
        """Make a mapping of a single step. This is internal: scripts use `from_coordinates`.

        Args:
            step: An entry of a mapping's `steps`.

        Returns:
            A `Mapping` from the step's source to its output.
        """
        return cls((step.source_shape,), (step,))

    @classmethod
    def scaling(cls, source_shape: Shape, shape: Shape) -> "Mapping":
        """Make the mapping that scales a whole image evenly along each axis.

        Args:
            source_shape: The source's (height, width).
            shape: The output's (height, width).

        Returns:
            A `Mapping`, which filters where it shrinks.

        Raises:
            InputError: A shape is not two positive whole numbers.

        Example:
            >>> nr.Mapping.scaling((4, 6), (4, 3)).coordinates[0, :, 1].tolist()
            [0.5, 2.5, 4.5]
        """
        source_shape = checked_shape(source_shape, "The source's shape")
        shape = checked_shape(shape)
        if shape == source_shape:
            return cls.identity(shape)
        rows, columns = (
            (np.arange(new) + 0.5) * old / new - 0.5 for old, new in zip(source_shape, shape, strict=True)
        )
        return cls.of(Resample.of_lines(source_shape, rows, columns))

    @classmethod
    def from_coordinates(cls, coordinates: Any, *source_shapes: Shape, source_index: Any = 0) -> "Mapping":
        """Make a mapping from the place in the source that each output pixel shows.

        Args:
            coordinates: (height, width, 2): a (row, column) for each output pixel. Integers copy
                pixels. Floating-point values are a warp, which is filtered where it shrinks.
            *source_shapes: The (height, width) of each source.
            source_index: (height, width) integers: which source each pixel comes from. A single
                integer holds for every pixel.

        Returns:
            A `Mapping` to (height, width).

        Raises:
            InputError: A shape is wrong, or a coordinate is NaN or lies outside its source.

        Example:
            >>> mirror = nr.Mapping.from_coordinates([[(0, 2), (0, 1), (0, 0)]], (1, 3))
            >>> mirror.apply(np.array([[10, 20, 30]])).tolist()
            [[30, 20, 10]]
        """
        shapes = tuple(checked_shape(shape, "A source's shape") for shape in source_shapes)
        values = real_array(coordinates, "The coordinates")
        source_index = np.asarray(source_index)
        if values.ndim != 3 or values.shape[2] != 2:
            raise InputError(f"The coordinates have shape {values.shape}. Expected (height, width, 2).")
        shape = checked_shape(values.shape[:2], "The output")
        known = source_index.dtype.kind in "iu" and np.isin(source_index, range(len(shapes))).all()
        if not known or source_index.shape not in ((), shape):
            raise InputError(f"source_index must name one of the {len(shapes)} sources for each pixel.")
        if not ((values >= -0.5) & (values <= np.array(shapes)[source_index] - 0.5)).all():
            raise InputError(f"Some coordinates are NaN or lie outside the source's shape, {shapes}.")
        stacked = stacked_shape(shapes)
        rows = values[..., 0] + first_rows(shapes)[source_index]
        columns = values[..., 1]
        if values.dtype.kind == "f":
            grid = np.dstack([rows, columns]).astype(np.float32)
            return cls(shapes, (Resample(stacked, grid, smooth=True),))
        index = (rows * stacked[1] + columns).astype(np.int32)
        return cls(shapes, (Copy(stacked, index),))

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
        coordinates[..., 0] -= first_rows(self.source_shapes)[self.source_index]
        return frozen(coordinates)

    @cached_property
    def source_index(self) -> Array:
        """(height, width) int32: for each output pixel, the index of its source in `source_shapes`."""
        tops = first_rows(self.source_shapes)[1:]
        return frozen(np.searchsorted(tops - 0.5, self._grid[..., 0], side="right").astype(np.int32))

    @cached_property
    def nearest(self) -> Array:
        """(height, width) int32: the nearest source pixel, as an index into the flattened source.

        Several sources count as one image, in which they stand above each other, flush left.
        """
        if len(self.steps) == 1 and isinstance(self.steps[0], Copy):
            return frozen(self.steps[0].index)
        height, width = stacked_shape(self.source_shapes)
        nearest = np.rint(self._grid).astype(np.int32)
        return frozen(nearest[..., 0].clip(0, height - 1) * width + nearest[..., 1].clip(0, width - 1))

    @cached_property
    def padded(self) -> Mask:
        """(height, width) bool: the bands that padding or Auto's expansion has put beside the picture.

        They show a blurred or a mirrored copy of it, or a colour. Labels are 0 there, and no point lands
        there. Their `coordinates` are those of the copy, and for a colour those that a blur would have.
        """
        bands = None
        for step in self.steps:
            if isinstance(step, Pad):
                widths = [step.widths if axis == step.axis else (0, 0) for axis in (0, 1)]
                earlier = np.zeros(step.source_shape, bool) if bands is None else bands
                bands = np.pad(earlier, widths, constant_values=True)
            elif bands is not None:
                bands = Mapping.of(step).apply_labels(bands)
        return np.broadcast_to(False, self.shape) if bands is None else frozen(bands)

    @cached_property
    def area_change(self) -> Array:
        """(height, width) float32: the local magnification of area around each output pixel.

        It is 1 where the size is kept, below 1 where the source was squeezed, and above 1 where it was
        stretched.
        """
        return frozen(area_change(self._grid))

    def apply(
        self,
        image: AnyArray,
        axes: tuple[int, int] = (0, 1),
        *,
        alpha: bool = False,
        progress: Progress | None = None,
    ) -> Array:
        """Replay the edit on an image, or on every plane of a stack.

        Only the movement of pixels is replayed. Where a method also blended its stitches, the output
        differs there from `Result.image`.

        Args:
            image: An array of any real dtype, with `source_shape` along `axes`. A mapping with several
                sources takes a list of arrays, which agree in dtype and in their other axes.
            axes: The axes that are its rows and its columns.
            alpha: Whether the last entry of the last axis is opacity.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Returns:
            An array of the same dtype, with `shape` along `axes`. With one source, a Dask or Zarr array
            gives a Dask array, and is not read yet.

        Raises:
            InputError: The array does not have the source's shape along `axes`.

        Example:
            >>> mapping = nr.Mapping.scaling((4, 6), (4, 3))
            >>> mapping.apply(np.zeros((10, 4, 6)), axes=(1, 2)).shape
            (10, 4, 3)
        """
        if is_lazy(image) and len(self.source_shapes) == 1:
            return self._lazily(partial(self.apply, axes=axes, alpha=alpha), image, axes, alpha)
        planes = self._rows_first(image, axes)
        progress = steady(progress)
        # A short last axis is rendered together, as colour is; any others one plane at a time.
        has_channels = planes.ndim > 2 and (alpha or planes.shape[-1] <= MOST_COLOUR_CHANNELS)
        plane_counts = planes.shape[2:-1] if has_channels else planes.shape[2:]
        if not plane_counts:
            return np.moveaxis(self._render(planes, alpha, progress), (0, 1), axes)
        output = np.empty_like(planes, shape=self.shape + planes.shape[2:], subok=False)
        indices = list(np.ndindex(plane_counts))
        for number, index in enumerate(indices):
            share = part(progress, number / len(indices), (number + 1) / len(indices))
            share(0, "Rendering")
            output[:, :, *index] = self._render(planes[:, :, *index], alpha, share)
        return np.moveaxis(output, (0, 1), axes)

    def apply_labels(self, labels: AnyArray, axes: tuple[int, int] = (0, 1)) -> Array:
        """Replay the edit on labels or a mask. Each pixel takes the nearest value, so none is invented.

        Where the result is `padded`, the value is 0.

        Args:
            labels: An array of any real dtype, with `source_shape` along `axes`. A mapping with several
                sources takes a list of arrays.
            axes: The axes that are its rows and its columns.

        Returns:
            An array of the same dtype, with `shape` along `axes`. With one source, a Dask or Zarr array
            gives a Dask array, and is not read yet.

        Raises:
            InputError: The array does not have the source's shape along `axes`.

        Example:
            >>> nr.Mapping.scaling((1, 2), (1, 4)).apply_labels([[1, 9]]).tolist()
            [[1, 1, 9, 9]]
        """
        if is_lazy(labels) and len(self.source_shapes) == 1:
            return self._lazily(partial(self.apply_labels, axes=axes), labels, axes, False)
        planes = self._rows_first(labels, axes)
        pixels = gather(planes.reshape(*planes.shape[:2], -1), self.nearest)
        if has_bands(self.steps):
            pixels[self.padded] = 0
        return np.moveaxis(pixels.reshape(self.shape + planes.shape[2:]), (0, 1), axes)

    def apply_points(self, points: Any, source: int = 0) -> Array:
        """Find where points of the source end up in the output.

        Args:
            points: (N, 2): the (row, column) of each, in pixels. They need not be whole numbers.
            source: The index of the source that they lie in, if there are several.

        Returns:
            (N, 2) float64 rows and columns. A point that was removed, or lies outside the source, is
            NaN. One that appears several times gives the copy that moved least.

        Raises:
            InputError: `points` is not (N, 2), or there is no such source.

        Example:
            >>> mapping = nr.Mapping.scaling((4, 6), (4, 3))
            >>> mapping.apply_points([(1, 2.5)]).tolist()
            [[1.0, 1.0]]
        """
        found = real_array(points, "The points").astype(np.float64)
        if found.size == 0:
            return np.empty((0, 2))
        if found.ndim != 2 or found.shape[1] != 2:
            raise InputError(f"The points have shape {found.shape}. Expected (N, 2) rows and columns.")
        if source not in range(len(self.source_shapes)):
            raise InputError(f"source is {source!r}, but the mapping has {len(self.source_shapes)}.")
        inside = (found >= -0.5) & (found <= np.subtract(self.source_shapes[source], 0.5))
        found[~inside.all(axis=1)] = np.nan
        found[:, 0] += first_rows(self.source_shapes)[source]
        return points_after(self.steps, found)

    def then(self, later: "Mapping") -> "Mapping":
        """Chain this edit and a later one.

        Args:
            later: A mapping with one source, whose shape is this mapping's `shape`.

        Returns:
            A `Mapping` from this one's sources to the output of `later`.

        Raises:
            InputError: `later` is not a mapping, or does not start where this one ends.

        Example:
            >>> mapping = nr.Mapping.scaling((4, 6), (4, 3))
            >>> mapping.then(nr.Mapping.scaling((4, 3), (2, 3)))
            <Mapping from (4, 6) to (2, 3)>
        """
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
        """Write the mapping to a file, which `load` and the command `napari-retarget apply` read.

        The file holds coordinates and no pixels. It is written whole or not at all.

        Args:
            path: The file's name, with any extension. A file of that name is replaced.

        Raises:
            InputError: The file cannot be written.
        """
        write_mapping(path, self.source_shapes, self.steps)

    @classmethod
    def load(cls, path: PathLike) -> "Mapping":
        """Read a mapping that `save` wrote.

        Args:
            path: The file's name.

        Returns:
            The `Mapping`.

        Raises:
            InputError: The file cannot be read, is damaged, is no mapping, or is from a newer release.

        Example:
            >>> nr.Mapping.scaling((4, 6), (4, 3)).save("narrow.mapping")
            >>> nr.Mapping.load("narrow.mapping")
            <Mapping from (4, 6) to (4, 3)>
        """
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
        self, render: Callable[[Array], Array], array: AnyArray, axes: tuple[int, int], alpha: bool
    ) -> Any:
        stand_in = np.broadcast_to(np.zeros((), array.dtype), array.shape)
        rows_first(stand_in, axes, self.source_shape)  # checks the shape without reading the array
        channels = {array.ndim - 1: array.shape[-1]} if alpha else {}
        sides = {axis % array.ndim: side for axis, side in zip(axes, self.shape, strict=True)}
        return over_planes(render, array, channels | sides)

    def _rows_first(self, image: AnyArray, axes: tuple[int, int]) -> Array:
        """The source, or the stacked sources, with rows and columns as the first two axes."""
        if len(self.source_shapes) == 1:
            return rows_first(image, axes, self.source_shape)
        return stacked_sources(image, axes, self.source_shapes)


def picture_box(mapping: Mapping) -> Box:
    """The part of the output that lies between its bands. Without bands, or without a picture, it is all."""
    if has_bands(mapping.steps) and not mapping.padded.all():
        return bounds(~mapping.padded)
    return slice(0, mapping.shape[0]), slice(0, mapping.shape[1])
