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
from .energies import EnergyPlanes
from .guide import MAX_DISTANCE, average
from .marks import Weights, protection_weights, removal_weights
from .options import Seams
from .search import NO_CEILING, Found, find_seams

# The bounds of what is added to the cost of a pixel that has been doubled, as distances in the guide.
MIN_INSERTION_PENALTY = 24  # an edge of two 8-bit levels
MAX_INSERTION_PENALTY = 4 * MAX_DISTANCE  # the strongest edge
SIDE_NAMES = ("height", "width")


@dataclass(frozen=True, eq=False)
class Carving:
    """The seams taken so far, and what is needed to find more.

    Each operation returns a new `Carving`, so that alternatives can be tried from one state. An `axis`
    is the one whose size changes, and `seams` are (count, length) positions along it.
    """

    options: Seams
    mapping: Mapping  # from the source to the present state
    make_planes: Callable[[], EnergyPlanes]  # deferred, because nothing reads them after the last round
    rounds: tuple[Round, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, scene: Scene, options: Seams) -> "Carving":
        """The state before any seam."""
        return cls(options, Mapping.identity(scene.shape), partial(EnergyPlanes.of, scene, options))

    @cached_property
    def planes(self) -> EnergyPlanes:
        return self.make_planes()

    @property
    def shape(self) -> Shape:
        return self.mapping.shape

    # Finding seams and applying them in one call.

    def resized(self, axis: int, size: int, progress: Progress) -> "Carving":
        """With seams removed or inserted until `axis` is `size` pixels long."""
        change = size - self.shape[axis]
        if change == 0:
            return self
        if change < 0:
            return self.shrunk(axis, -change, progress)
        if self.planes.copy_costs is not None:
            return self._enlarged_by_accumulated_energy(axis, change, progress)
        return self._enlarged_in_rounds(axis, change, progress)

    def shrunk(self, axis: int, count: int, progress: Progress = silent) -> "Carving":
        """Without the `count` cheapest seams (§4.1), each the optimal seam of Eq. 4 in its turn."""
        weights = self._protection_weights(axis)
        found = self._find(axis, count, weights.values, NO_CEILING, progress)
        carving = self.without(axis, found.columns)
        if found.costs.max() >= weights.ceiling:
            return carving.warned(squeeze_warning(axis))
        return carving

    def _enlarged_in_rounds(self, axis: int, count: int, progress: Progress) -> "Carving":
        """With `count` seams inserted, in rounds, because doubling every seam at once is scaling (§4.3)."""
        carving = self
        inserted = 0
        while inserted < count:
            round_limit = max(1, int(carving.shape[axis] * self.options.step))
            in_round = min(count - inserted, round_limit)
            report = part(progress, inserted / count, (inserted + in_round) / count)
            carving = carving._with_cheapest_doubled(axis, in_round, report)
            inserted = carving.shape[axis] - self.shape[axis]
        return carving

    def _with_cheapest_doubled(self, axis: int, count: int, progress: Progress) -> "Carving":
        """With up to `count` seams doubled: those that shrinking would remove first (§4.3)."""
        weights = self._protection_weights(axis)
        found = self._find(axis, count, weights.values, weights.ceiling, progress)
        if len(found.costs) == 0:  # every seam crosses a protected pixel
            found = self._find(axis, count, weights.values, NO_CEILING, progress)
        pixels = flat_seams(self.shape, axis, found.columns)
        copy = doubling(seam_mask(self.shape, pixels), axis)
        blend = insertion(copy, axis, self.planes.protect)

        # Doubled pixels are the smoothest of all, so the next round would smear the same place. They are
        # charged what the last seam of this round paid for a pixel, which puts them level with the rest.
        last_cost = int(found.costs[-1] % weights.ceiling)  # the remainder leaves out the cost of marks
        seam_length = pixels.shape[1]
        penalty = min(MIN_INSERTION_PENALTY + last_cost // seam_length, MAX_INSERTION_PENALTY)
        make_planes = partial(_planes_after_doubling, self.planes, copy, blend, pixels, penalty)

        carving = self._then(blend, make_planes, Round(axis, inserted=True, pixels=pixels))
        if found.costs.max() >= weights.ceiling:
            return carving.warned(stretch_warning(axis))
        return carving

    def _enlarged_by_accumulated_energy(self, axis: int, count: int, progress: Progress) -> "Carving":
        """With `count` seams inserted by accumulated energy, which needs no rounds (Luo 2012, §4.3.2)."""
        weights = self._protection_weights(axis, grow=True)
        found = self._find(axis, count, weights.values, NO_CEILING, progress, grow=True)
        carving = self.with_repeats(axis, found.columns)
        if found.costs.max() >= weights.ceiling:
            return carving.warned(stretch_warning(axis))
        return carving

    # Finding seams.

    def cheapest(self, axis: int, count: int, progress: Progress = silent) -> Found:
        """The next `count` seams to remove. They avoid protected pixels for as long as they can."""
        weights = self._protection_weights(axis)
        return self._find(axis, count, weights.values, NO_CEILING, progress)

    def free_seams(self, axis: int, count: int, grow: bool, progress: Progress = silent) -> Array:
        """Up to `count` seams that touch nothing protected: to repeat if `grow`, and otherwise to remove."""
        weights = self._protection_weights(axis, grow)
        return self._find(axis, count, weights.values, weights.ceiling, progress, grow).columns

    def marked_seams(self, axis: int, count: int, force: bool, progress: Progress = silent) -> Array:
        """Up to `count` seams, for as long as each takes out a pixel that is marked for removal (§4.6).

        They cross protected pixels only with `force`.
        """
        assert self.planes.remove is not None
        weight = _contiguous_along(self.planes.weight, axis)
        protect = _contiguous_along(self.planes.protect, axis)
        remove = along(self.planes.remove, axis)
        weights = removal_weights(weight, remove, protect, self._highest_row_cost(), force)
        return self._find(axis, count, weights.values, weights.ceiling, progress).columns

    def _find(
        self,
        axis: int,
        count: int,
        weight: Array | None,
        ceiling: int,
        progress: Progress,
        grow: bool = False,
    ) -> Found:
        if grow and self.planes.copy_costs is not None:
            guide = self.planes.copy_costs
            energy = DOUBLING
        else:
            guide = self.planes.guide
            energy = self.planes.energy
        connectivity = self.options.connectivity
        return find_seams(along(guide, axis), weight, count, energy, connectivity, ceiling, progress)

    def _protection_weights(self, axis: int, grow: bool = False) -> Weights:
        weight = _contiguous_along(self.planes.weight, axis)
        protect = _contiguous_along(self.planes.protect, axis)
        row_cost = self._highest_row_cost()
        if grow:
            row_cost += MOST_DOUBLED
        return protection_weights(weight, protect, row_cost)

    def _highest_row_cost(self) -> int:
        """A bound on what one row adds to the cost of a seam, marks aside."""
        cost = highest_cost(self.planes.energy, self.options.connectivity, max(self.shape))
        if self.planes.weight is not None:
            cost += int(self.planes.weight.max())
        return cost

    # Applying seams.

    def without(self, axis: int, seams: Array) -> "Carving":
        """With `seams` removed."""
        if len(seams) == 0:
            return self
        pixels = flat_seams(self.shape, axis, seams)
        copy = removal(seam_mask(self.shape, pixels), axis)
        return self._then(copy, partial(self.planes.after, copy), Round(axis, inserted=False, pixels=pixels))

    def with_repeats(self, axis: int, seams: Array) -> "Carving":
        """With a new seam beside each of `seams`, which may share pixels."""
        if len(seams) == 0:
            return self
        pixels = flat_seams(self.shape, axis, seams)
        copy = repetition(self.shape, axis, pixels)
        blend = insertion(copy, axis, self.planes.protect)
        return self._then(blend, partial(self.planes.after, copy), Round(axis, inserted=True, pixels=pixels))

    def warned(self, warning: str) -> "Carving":
        return replace(self, warnings=(*self.warnings, warning))

    def _then(self, step: Mapping, make_planes: Callable[[], EnergyPlanes], latest: Round) -> "Carving":
        """The state after `step`. The pixels of the `latest` round are recorded as those of the source."""
        if self.planes.origin is not None:
            latest = latest._replace(pixels=self.planes.origin.ravel()[latest.pixels])
        rounds = (*self.rounds, latest)
        return Carving(self.options, self.mapping.then(step), make_planes, rounds, self.warnings)


def _contiguous_along(plane: Array | None, axis: int) -> Array | None:
    return None if plane is None else np.ascontiguousarray(along(plane, axis))


def _planes_after_doubling(
    planes: EnergyPlanes, copy: Mapping, blend: Mapping, seam_pixels: Array, penalty: int
) -> EnergyPlanes:
    """Double the `seam_pixels`, add `penalty` to their weight, and average the guide as the image is."""
    weight = np.zeros(planes.shape, np.int32) if planes.weight is None else planes.weight.copy()
    weight.ravel()[seam_pixels] += penalty
    doubled = replace(planes, weight=weight).after(copy)
    # A new pixel lies halfway to its neighbour, so rounding up finds that neighbour. Others find themselves.
    neighbours = np.ceil(blend.coordinates).astype(np.int32)
    neighbour_guide = planes.guide[neighbours[..., 0], neighbours[..., 1]]
    return replace(doubled, guide=average(doubled.guide, neighbour_guide))


def squeeze_warning(axis: int) -> str:
    return (
        f"The protected region lost its shape: it does not fit in the new {SIDE_NAMES[axis]}, so seams "
        "had to cut through it. Protect less, or ask for a smaller change."
    )


def stretch_warning(axis: int) -> str:
    return (
        f"The protected region lost its shape: it spans the whole {SIDE_NAMES[axis]}, so new seams "
        "had to pass through it. Protect less."
    )
