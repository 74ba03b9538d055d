"""The three kinds of step that a `Mapping` is a chain of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..core.progress import Progress
from ..core.types import Array, Shape
from .backdrops import Backdrop, Band
from .geometry import to_output
from .render import average, gather, resample


@dataclass(frozen=True, eq=False)
class Copy:
    """Every output pixel is one source pixel: removed seams, a crop, a shift-map."""

    source_shape: Shape
    index: Array  # (h, w) int32, into the flattened source
    smooth: ClassVar[bool] = False

    @property
    def shape(self) -> Shape:
        return self.index.shape[0], self.index.shape[1]

    @property
    def grid(self) -> Array:
        grid = np.empty((*self.shape, 2), np.float32)
        grid[..., 0], grid[..., 1] = np.divmod(self.index, self.source_shape[1])
        return grid

    def render(self, pixels: Array, alpha: bool, progress: Progress) -> Array:
        return gather(pixels, self.index)

    def then(self, later: "Copy") -> "Copy":
        return Copy(self.source_shape, gather(self.index[..., None], later.index)[..., 0])


@dataclass(frozen=True, eq=False)
class Resample:
    """Output pixels lie between source pixels.

    A smooth step (a scaling, a mesh) is filtered where it shrinks. One that is not (inserted
    seams) only averages neighbours, because its jumps are not changes of scale.
    """

    source_shape: Shape
    grid: Array  # (h, w, 2) float32
    smooth: bool

    @classmethod
    def of_lines(cls, source_shape: Shape, rows: Array, columns: Array) -> "Resample":
        """The warp that shows these source `rows` and `columns`, so that all of them stay straight."""
        grid = np.empty((len(rows), len(columns), 2), np.float32)
        grid[..., 0], grid[..., 1] = rows[:, None], columns
        return cls(source_shape, grid, smooth=True)

    @property
    def shape(self) -> Shape:
        return self.grid.shape[0], self.grid.shape[1]

    def render(self, pixels: Array, alpha: bool, progress: Progress) -> Array:
        if self.smooth:
            return resample(pixels, self.grid, alpha, progress)
        return average(pixels, self.grid, alpha)


@dataclass(frozen=True, eq=False)
class Pad:
    """The picture as it is, between two bands. They are for the eye alone: no label or point lies in them."""

    source_shape: Shape
    axis: int  # the one that grows
    widths: tuple[int, int]  # of the bands before and after the picture
    backdrop: Backdrop
    smooth: ClassVar[bool] = True

    @property
    def shape(self) -> Shape:
        height, width = self.source_shape
        return (height, width + sum(self.widths)) if self.axis else (height + sum(self.widths), width)

    @property
    def corner(self) -> tuple[int, int]:
        """Where the picture starts."""
        return (0, self.widths[0]) if self.axis else (self.widths[0], 0)

    @property
    def grid(self) -> Array:
        length, breadth = self.source_shape[self.axis], self.source_shape[1 - self.axis]

        def coordinates(rows: Array, columns: Array) -> Array:
            return np.dstack(np.meshgrid(rows.astype(np.float32), columns.astype(np.float32), indexing="ij"))

        before, after = (coordinates(*self.backdrop.lines((length, breadth), band)) for band in self._bands)
        after[..., 0] = length - 1 - after[..., 0]
        grid = np.vstack([before, coordinates(np.arange(length), np.arange(breadth)), after[::-1]])
        return np.ascontiguousarray(grid.swapaxes(0, 1)[..., ::-1]) if self.axis else grid

    def render(self, pixels: Array, alpha: bool, progress: Progress) -> Array:
        upright = pixels.swapaxes(0, self.axis)
        before = self.backdrop.render(upright, alpha, self._bands[0])
        after = self.backdrop.render(upright[::-1], alpha, self._bands[1])[::-1]
        parts = [part.swapaxes(0, self.axis) for part in (before, upright, after)]
        return np.ascontiguousarray(np.concatenate(parts, self.axis, dtype=pixels.dtype))

    @property
    def _bands(self) -> list[Band]:
        return [Band(width, self.shape[self.axis], side) for side, width in enumerate(self.widths)]


Step: TypeAlias = Copy | Resample | Pad


def points_after(steps: Sequence[Step], points: Array) -> Array:
    """Where source `points` (N, 2) end up; NaN for those that are not shown."""
    for step in steps:
        if isinstance(step, Pad):
            points = points + step.corner
        else:
            points = to_output(step.grid, step.smooth, step.source_shape, points)
    return points


def has_bands(steps: Sequence[Step]) -> bool:
    return any(isinstance(step, Pad) for step in steps)


def stacked_shape(shapes: Sequence[Shape]) -> Shape:
    """A step has one source. Several images become one by standing above each other, flush left."""
    return sum(height for height, _ in shapes), max(width for _, width in shapes)
