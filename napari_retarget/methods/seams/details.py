"""What seam carving can show of its work."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Details


class Round(NamedTuple):
    """Seams that were removed or inserted together."""

    axis: int  # 1 for vertical seams, which change the width; 0 for horizontal ones
    inserted: bool
    pixels: Array  # (seams, length): flat positions in the image before any seam


class Transport(NamedTuple):
    """The transport map of §4.2, and the cheapest way through it."""

    costs: Array  # [r, c]: the least cost of removing r horizontal and c vertical seams
    axes: list[int]  # of each seam in turn

    @property
    def path(self) -> Array:
        """(seams + 1, 2): the (r, c) that the order passes through."""
        return np.vstack([[0, 0], np.eye(2, dtype=int)[self.axes]]).cumsum(axis=0)


@dataclass(frozen=True, eq=False)
class SeamDetails(Details):
    source_shape: Shape
    carved_shape: Shape  # the source's, unless it was scaled first
    rounds: tuple[Round, ...]
    transport: Transport | None = None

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
        order = np.zeros(self.carved_shape, np.int32)
        last = self.removed + self.inserted
        for one in reversed(self.rounds):  # so that a pixel shows the first seam through it
            numbers = np.arange(last - len(one.pixels), last) + 1
            order.flat[one.pixels.ravel()] = np.repeat(
                -numbers if one.inserted else numbers, one.pixels.shape[1]
            )
            last -= len(one.pixels)
        if self.carved_shape == self.source_shape:
            return order
        return Mapping.scaling(self.carved_shape, self.source_shape).apply_labels(order)
