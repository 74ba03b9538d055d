"""What seam carving can show of its work."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.types import Array, Shape
from ...mapping.edit import Details
from ...mapping.mapping import Mapping


class Round(NamedTuple):
    """Seams that were removed or inserted together.

    Attributes:
        axis: 1 for vertical seams, which change the width, and 0 for horizontal ones.
        inserted: Whether the seams were inserted. Otherwise they were removed.
        pixels: (seams, length) flat positions in the image before any seam.
    """

    axis: int
    inserted: bool
    pixels: Array


class Transport(NamedTuple):
    """The transport map of §4.2, and the cheapest way through it.

    Attributes:
        costs: At [r, c], the least cost of removing r horizontal and c vertical seams.
        axes: The axis of each seam in turn: 1 for a vertical seam, and 0 for a horizontal one.
    """

    costs: Array
    axes: list[int]

    @property
    def path(self) -> Array:
        """(seams + 1, 2): the (r, c) that the order passes through."""
        steps = np.eye(2, dtype=int)[self.axes]
        return np.vstack([[0, 0], steps]).cumsum(axis=0)


@dataclass(frozen=True, eq=False)
class SeamDetails(Details):
    """The seams that seam carving removed and inserted, as found in `Result.details`.

    Attributes:
        source_shape: The source's (height, width), in pixels.
        carved_shape: The (height, width) of the image in which the seams were found. It is the
            source's, unless the image was scaled first.
        rounds: The batches of seams, in order. Each has an `axis` (1 for vertical seams and 0 for
            horizontal ones), `inserted` (False for removed seams), and `pixels`, which is a
            (seams, length) array of flat positions in an image of `carved_shape`.
        transport: The transport map, if both sides shrank in the optimal order, and otherwise None.
            Its `costs[r, c]` is the least cost of removing r horizontal and c vertical seams, and its
            `axes` lists the axis of each seam in turn.

    Reference:
        Avidan and Shamir (2007), "Seam Carving for Content-Aware Image Resizing", §4.

    Example:
        >>> details = nr.resize(data.coffee()[::4, ::4], (110, 120), "seams").details
        >>> details.removed, details.inserted
        (30, 10)
        >>> details.order.shape
        (100, 150)
    """

    source_shape: Shape
    carved_shape: Shape
    rounds: tuple[Round, ...]
    transport: Transport | None = None

    @property
    def removed(self) -> int:
        """The number of seams taken out, in both directions together."""
        return sum(len(batch.pixels) for batch in self.rounds if not batch.inserted)

    @property
    def inserted(self) -> int:
        """The number of seams put in, in both directions together."""
        return sum(len(batch.pixels) for batch in self.rounds if batch.inserted)

    @cached_property
    def order(self) -> Array:
        """The first seam through each pixel of the source, as an (H, W) int32 array.

        Seams are numbered from 1. A pixel holds n if the n-th seam removed it, −n if that seam doubled
        it, and 0 if no seam passed through it.
        """
        order = np.zeros(self.carved_shape, np.int32)
        last = self.removed + self.inserted
        for batch in reversed(self.rounds):  # earlier seams overwrite later ones
            count, length = batch.pixels.shape
            numbers = np.arange(last - count, last) + 1
            if batch.inserted:
                numbers = -numbers
            order.flat[batch.pixels.ravel()] = np.repeat(numbers, length)
            last -= count
        if self.carved_shape == self.source_shape:
            return order
        return Mapping.scaling(self.carved_shape, self.source_shape).apply_labels(order)
