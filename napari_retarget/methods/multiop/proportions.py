"""The target's proportions, stated so that the same code narrows an image or flattens it."""

import math
from typing import NamedTuple

from ...core.boxes import bounds
from ...core.types import Mask, Shape


class Proportions(NamedTuple):
    """Which side is too long for the target, and how long it should be.

    A *length* is measured along `axis`, which loses the direct seams and is cropped. A *breadth* is
    measured along `other_axis`, which gains the indirect seams. In the paper they are width and height.
    """

    axis: int
    aspect: float  # the target's length divided by its breadth

    @classmethod
    def of(cls, source: Shape, target: Shape) -> "Proportions":
        is_too_wide = target[1] * source[0] <= target[0] * source[1]
        axis = 1 if is_too_wide else 0
        return cls(axis, target[axis] / target[1 - axis])

    @property
    def other_axis(self) -> int:
        return 1 - self.axis

    def shape(self, length: int, breadth: int) -> Shape:
        """A length and a breadth as (height, width)."""
        return (breadth, length) if self.axis == 1 else (length, breadth)

    def window_length(self, shape: Shape) -> int:
        """The length at which an image of `shape` has these proportions, if it keeps its breadth."""
        length = max(1, round(shape[self.other_axis] * self.aspect))
        return min(shape[self.axis], length)

    def window_shape(self, shape: Shape) -> Shape:
        """The largest window of these proportions in an image of `shape`."""
        return self.shape(self.window_length(shape), shape[self.other_axis])

    def excess(self, shape: Shape) -> int:
        """The pixels of length that an image of `shape` must lose to have these proportions."""
        return shape[self.axis] - self.window_length(shape)

    def shortfall(self, shape: Shape) -> int:
        """The pixels of breadth that it must gain to have them."""
        breadth = round(shape[self.axis] / self.aspect)
        return max(0, breadth - shape[self.other_axis])

    def growth_to_hold(self, mask: Mask) -> int:
        """The pixels of breadth that an image must gain for its window to hold all of `mask`."""
        breadth = math.ceil(extent(mask, self.axis) / self.aspect)
        return breadth - mask.shape[self.other_axis]


def extent(mask: Mask | None, axis: int) -> int:
    """The pixels along `axis` from the first marked one to the last, inclusive."""
    if mask is None or not mask.any():
        return 0
    span = bounds(mask)[axis]
    return span.stop - span.start
