"""The two kinds of step that a `Mapping` is a chain of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..core.progress import Progress
from ..core.types import Array, Shape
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

    @property
    def shape(self) -> Shape:
        return self.grid.shape[0], self.grid.shape[1]

    def render(self, pixels: Array, alpha: bool, progress: Progress) -> Array:
        if self.smooth:
            return resample(pixels, self.grid, alpha, progress)
        return average(pixels, self.grid, alpha)


Step: TypeAlias = Copy | Resample


def stacked_shape(shapes: Sequence[Shape]) -> Shape:
    """A step has one source. Several images become one by standing above each other, flush left."""
    return sum(height for height, _ in shapes), max(width for _, width in shapes)
