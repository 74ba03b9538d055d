"""What seam carving can show of its work."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.types import Array, Shape


class Round(NamedTuple):
    """Seams that were removed or inserted together."""

    axis: int  # 1 for vertical seams, which change the width; 0 for horizontal ones
    inserted: bool
    pixels: Array  # (seams, length): flat positions in the source


@dataclass(frozen=True, eq=False)
class SeamDetails:
    source_shape: Shape
    rounds: tuple[Round, ...]

    @property
    def removed(self) -> int:
        """The number of seams taken out."""
        return sum(len(one.pixels) for one in self.rounds if not one.inserted)

    @property
    def inserted(self) -> int:
        """The number of seams put in."""
        return sum(len(one.pixels) for one in self.rounds if one.inserted)

    @cached_property
    def order(self) -> Array:
        """(H, W) int32 on the source: n where the n-th seam was removed, −n where it was doubled, else 0."""
        order = np.zeros(self.source_shape, np.int32)
        last = self.removed + self.inserted
        for one in reversed(self.rounds):  # so that a pixel shows the first seam through it
            numbers = np.arange(last - len(one.pixels), last) + 1
            order.flat[one.pixels.ravel()] = np.repeat(
                -numbers if one.inserted else numbers, one.pixels.shape[1]
            )
            last -= len(one.pixels)
        return order
