"""The energy functions (§3.2), as the planes that are carved in place of the image."""

from dataclasses import dataclass

import numpy as np

from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ...numerics.levels import levels
from ...perception.classical import gradient
from . import accumulated
from .costs import FORWARD, GRADIENT_L1, GRADIENT_L2, MERGING, WEIGHT_ALONE, energy_map
from .cuts import along
from .guide import MAX_DISTANCE, make_guide
from .marks import sealed
from .options import Seams

# What one unit of each measure costs, as a distance in the guide.
IMPORTANCE_WEIGHT = 4 * MAX_DISTANCE  # full importance outweighs the strongest edge
ENTROPY_WEIGHT = 2 * MAX_DISTANCE  # the same as a gradient of 1, which is measured on both sides of a pixel
HOG_WEIGHT = 100  # the HoG energy is a small ratio, and costs are whole numbers

GRADIENT_ENERGIES = {"forward": FORWARD, "e1": GRADIENT_L1, "e2": GRADIENT_L2}


@dataclass(frozen=True, eq=False)
class EnergyPlanes:
    """All that decides what a seam costs. Each plane is (H, W), and loses or gains the image's seams."""

    energy: int  # which cost in `costs.py` is measured on the guide, afresh after every seam
    guide: Array
    weight: Array | None  # int32, added to the energy; it travels with its pixel
    protect: Mask | None
    remove: Mask | None
    origin: Array | None = None  # each pixel's flat position in the source; None before the first seam
    copy_costs: Array | None = None  # takes the guide's place when the accumulated energy enlarges

    @classmethod
    def of(cls, scene: Scene, options: Seams) -> "EnergyPlanes":
        """The planes before any seam."""
        energy, guide, weight = _energy_terms(scene, options.energy)
        if scene.importance is not None:
            importance = scene.importance * IMPORTANCE_WEIGHT
            weight = importance if weight is None else importance + weight
        if weight is not None:
            weight = np.rint(weight).astype(np.int32)

        copy_costs = None
        if energy == MERGING:
            copy_costs = accumulated.copy_costs(levels(scene.image, scene.alpha))

        protect = None
        if scene.protect is not None:
            protect = sealed(scene.protect, options.connectivity)
            if scene.remove is not None:
                protect &= ~scene.remove
        return cls(energy, guide, weight, protect, scene.remove, copy_costs=copy_costs)

    @property
    def shape(self) -> Shape:
        return self.guide.shape[0], self.guide.shape[1]

    def after(self, copy: Mapping) -> "EnergyPlanes":
        """The planes after a mapping that only copies pixels."""

        def carried(plane: Array | None) -> Array | None:
            return None if plane is None else copy.apply(plane)

        remove = carried(self.remove)
        if remove is not None and not remove.any():
            remove = None
        return EnergyPlanes(
            energy=self.energy,
            guide=copy.apply(self.guide),
            weight=carried(self.weight),
            protect=carried(self.protect),
            remove=remove,
            origin=copy.nearest if self.origin is None else copy.apply(self.origin),
            copy_costs=carried(self.copy_costs),
        )


def _energy_terms(scene: Scene, name: str) -> tuple[int, Array, Array | None]:
    """For `Seams.energy`: the cost that is measured, its guide, and any term that is fixed to each pixel."""
    if name in GRADIENT_ENERGIES:
        return GRADIENT_ENERGIES[name], make_guide(scene.image, scene.alpha), None
    values = levels(scene.image, scene.alpha)
    if name == "segmentation":
        return GRADIENT_L1, make_guide(gradient.flattened(values), alpha=False), None
    if name == "accumulated":
        return MERGING, accumulated.groups(values), None
    guide = make_guide(scene.image, scene.alpha)
    if name == "entropy":
        return GRADIENT_L1, guide, ENTROPY_WEIGHT * gradient.local_entropy(values)
    assert name == "hog"
    return WEIGHT_ALONE, guide, HOG_WEIGHT * gradient.hog(values)


def seam_energy(planes: EnergyPlanes, axis: int) -> Array:
    """(H, W) float32: what the first seam along `axis` pays for each pixel, marks aside."""
    energy = along(energy_map(planes.energy, along(planes.guide, axis)), axis)
    if planes.weight is not None:
        energy = energy + planes.weight
    return energy.astype(np.float32) / MAX_DISTANCE
