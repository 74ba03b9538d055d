"""An image part-way through carving, and the rounds of seams that take it further."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...core.progress import Progress, part, silent
from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from .accumulated import MOST_DOUBLED
from .costs import DOUBLING, highest_cost
from .cuts import along, doubling, flat_seams, insertion, removal, repetition, seam_mask
from .details import Round
from .energies import Stock
from .guide import MAX_DISTANCE, average
from .marks import Weights, removing, sparing
from .options import Seams
from .search import NO_CEILING, Found, find_seams

LEAST_WEAR = 24  # what doubling adds to a pixel's cost at the least: an edge of two 8-bit levels
SIDES = ("height", "width")


@dataclass(frozen=True, eq=False)
class Carving:
    """Each operation returns a new `Carving`, so that alternatives can be tried from one state."""

    options: Seams
    mapping: Mapping
    make_stock: Callable[[], Stock]  # deferred, so that the last round does not pay for a next one
    rounds: tuple[Round, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, scene: Scene, options: Seams) -> "Carving":
        return cls(options, Mapping.identity(scene.shape), partial(Stock.of, scene, options))

    @cached_property
    def stock(self) -> Stock:
        return self.make_stock()

    @property
    def shape(self) -> Shape:
        return self.mapping.shape

    def resized(self, axis: int, size: int, progress: Progress) -> "Carving":
        if size < self.shape[axis]:
            return self.shrunk(axis, self.shape[axis] - size, progress)
        if size > self.shape[axis] and self.stock.slopes is not None:
            return self.repeated(axis, size - self.shape[axis], progress)
        carving, start, gain = self, self.shape[axis], size - self.shape[axis]
        while (now := carving.shape[axis]) < size:
            count = min(size - now, max(1, int(now * self.options.step)))
            carving = carving.grown(
                axis, count, part(progress, (now - start) / gain, (now + count - start) / gain)
            )
        return carving

    def cheapest(self, axis: int, count: int, progress: Progress = silent) -> Found:
        """The next `count` seams, sparing protected pixels for as long as they can."""
        return self._find(axis, count, self._sparing(axis).values, NO_CEILING, progress)

    def shrunk(self, axis: int, count: int, progress: Progress = silent) -> "Carving":
        """Without the `count` cheapest seams (§4.1)."""
        weights = self._sparing(axis)
        found = self._find(axis, count, weights.values, NO_CEILING, progress)
        carving = self.without(axis, found.columns)
        return carving if found.costs.max() < weights.ceiling else carving.warned(squeezed(axis))

    def grown(self, axis: int, count: int, progress: Progress) -> "Carving":
        """With up to `count` seams doubled: those that shrinking would remove first (§4.3)."""
        weights = self._sparing(axis)
        found = self._find(axis, count, weights.values, weights.ceiling, progress)
        if len(found.costs) == 0:
            found = self._find(axis, count, weights.values, NO_CEILING, progress)
        pixels = flat_seams(self.shape, axis, found.columns)
        copy = doubling(seam_mask(self.shape, pixels), axis)
        blend = insertion(copy, axis, self.stock.protect)
        wear = LEAST_WEAR + int(found.costs[-1] % weights.ceiling) // pixels.shape[1]
        stock = partial(_doubled, self.stock, copy, blend, pixels, wear)
        carving = self._then(blend, stock, Round(axis, True, pixels))
        return carving if found.costs.max() < weights.ceiling else carving.warned(stretched(axis))

    def free_seams(self, axis: int, count: int, grow: bool, progress: Progress = silent) -> Array:
        """Up to `count` seams to remove, or to repeat by accumulated energy, that touch nothing protected."""
        weights = self._sparing(axis, grow)
        return self._find(axis, count, weights.values, weights.ceiling, progress, grow).columns

    def repeated(self, axis: int, count: int, progress: Progress) -> "Carving":
        """With `count` seams inserted by accumulated energy, which needs no rounds (Luo 2012, §4.3.2)."""
        weights = self._sparing(axis, grow=True)
        found = self._find(axis, count, weights.values, NO_CEILING, progress, grow=True)
        carving = self.with_repeats(axis, found.columns)
        return carving if found.costs.max() < weights.ceiling else carving.warned(stretched(axis))

    def with_repeats(self, axis: int, seams: Array) -> "Carving":
        if len(seams) == 0:
            return self
        pixels = flat_seams(self.shape, axis, seams)
        copy = repetition(self.shape, axis, pixels)
        blend = insertion(copy, axis, self.stock.protect)
        return self._then(blend, partial(self.stock.after, copy), Round(axis, True, pixels))

    def marked_seams(self, axis: int, count: int, force: bool, progress: Progress = silent) -> Array:
        """Up to `count` seams, for as long as each takes out a pixel that is marked for removal (§4.6)."""
        assert self.stock.remove is not None
        weight, protect = self._turned(self.stock.weight, axis), self._turned(self.stock.protect, axis)
        weights = removing(weight, along(self.stock.remove, axis), protect, self._heaviest_row, force)
        return self._find(axis, count, weights.values, weights.ceiling, progress).columns

    def without(self, axis: int, seams: Array) -> "Carving":
        if len(seams) == 0:
            return self
        pixels = flat_seams(self.shape, axis, seams)
        copy = removal(seam_mask(self.shape, pixels), axis)
        return self._then(copy, partial(self.stock.after, copy), Round(axis, False, pixels))

    def warned(self, warning: str) -> "Carving":
        return replace(self, warnings=(*self.warnings, warning))

    def _then(self, cut: Mapping, stock: Callable[[], Stock], latest: Round) -> "Carving":
        if self.stock.origin is not None:
            latest = latest._replace(pixels=self.stock.origin.ravel()[latest.pixels])
        return Carving(self.options, self.mapping.then(cut), stock, (*self.rounds, latest), self.warnings)

    def _find(
        self,
        axis: int,
        count: int,
        weight: Array | None,
        ceiling: int,
        progress: Progress,
        grow: bool = False,
    ) -> Found:
        slopes = self.stock.slopes if grow else None
        guide, energy = (self.stock.guide, self.stock.energy) if slopes is None else (slopes, DOUBLING)
        return find_seams(
            along(guide, axis), weight, count, energy, self.options.connectivity, ceiling, progress
        )

    def _sparing(self, axis: int, grow: bool = False) -> Weights:
        weight, protect = self._turned(self.stock.weight, axis), self._turned(self.stock.protect, axis)
        return sparing(weight, protect, self._heaviest_row + grow * MOST_DOUBLED)

    @property
    def _heaviest_row(self) -> int:
        return highest_cost(self.stock.energy, self.options.connectivity, max(self.shape)) + (
            0 if self.stock.weight is None else int(self.stock.weight.max())
        )

    @staticmethod
    def _turned(plane: Array | None, axis: int) -> Array | None:
        return None if plane is None else np.ascontiguousarray(along(plane, axis))


def _doubled(stock: Stock, copy: Mapping, blend: Mapping, seam_pixels: Array, wear: int) -> Stock:
    """The stock after an insertion.

    Doubled pixels are the smoothest of all, so the next round would smear the same place. They
    are charged what the dearest seam of this round paid, which puts them level with the rest.
    """
    weight = np.zeros(stock.shape, np.int32) if stock.weight is None else stock.weight.copy()
    weight.ravel()[seam_pixels] += min(wear, 4 * MAX_DISTANCE)
    after = replace(stock, weight=weight).after(copy)
    partners = np.ceil(blend.coordinates).astype(np.int32)
    return replace(after, guide=average(after.guide, stock.guide[partners[..., 0], partners[..., 1]]))


def squeezed(axis: int) -> str:
    return (
        f"The protected region lost its shape: it does not fit in the new {SIDES[axis]}, so seams "
        "had to cut through it. Protect less, or ask for a smaller change."
    )


def stretched(axis: int) -> str:
    return (
        f"The protected region lost its shape: it spans the whole {SIDES[axis]}, so new seams "
        "had to pass through it. Protect less."
    )
