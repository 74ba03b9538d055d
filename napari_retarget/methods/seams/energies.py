"""What is carved in place of the image: its guide and the planes that steer the seams."""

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

IMPORTANCE_WEIGHT = 4 * MAX_DISTANCE  # full importance outweighs the strongest edge
HOG_WEIGHT = 100  # the ratio is a few at most, and costs are whole numbers


@dataclass(frozen=True, eq=False)
class Stock:
    energy: int  # measured on the guide afresh after every seam
    guide: Array
    weight: Array | None  # int32, added to the energy; it travels with its pixel
    protect: Mask | None
    remove: Mask | None
    origin: Array | None = None  # each pixel's flat position in the source; None before the first cut
    slopes: Array | None = None  # what the accumulated energy enlarges by, in place of the guide

    @classmethod
    def of(cls, scene: Scene, options: Seams) -> "Stock":
        energy, guide, weight = _energy(scene, options.energy)
        if scene.importance is not None:
            weight = scene.importance * IMPORTANCE_WEIGHT + (0 if weight is None else weight)
        if weight is not None:
            weight = np.rint(weight).astype(np.int32)
        slopes = accumulated.slopes(levels(scene.image, scene.alpha)) if energy == MERGING else None
        protect = None if scene.protect is None else sealed(scene.protect, options.connectivity)
        if protect is not None and scene.remove is not None:
            protect &= ~scene.remove
        return cls(energy, guide, weight, protect, scene.remove, None, slopes)

    @property
    def shape(self) -> Shape:
        return self.guide.shape[0], self.guide.shape[1]

    def after(self, copy: Mapping) -> "Stock":
        """The stock after a mapping that only copies pixels."""
        planes = self.weight, self.protect, self.remove, self.slopes
        weight, protect, remove, slopes = (None if plane is None else copy.apply(plane) for plane in planes)
        origin = copy.nearest if self.origin is None else copy.apply(self.origin)
        if remove is not None and not remove.any():
            remove = None
        return Stock(self.energy, copy.apply(self.guide), weight, protect, remove, origin, slopes)


def _energy(scene: Scene, name: str) -> tuple[int, Array, Array | None]:
    """An energy of §3.2 as the part that is measured on a guide, that guide, and the part that is fixed."""
    if name == "segmentation":
        return GRADIENT_L1, make_guide(gradient.flattened(levels(scene.image, scene.alpha)), False), None
    if name == "accumulated":
        return MERGING, accumulated.groups(levels(scene.image, scene.alpha)), None
    guide = make_guide(scene.image, scene.alpha)
    if name == "entropy":  # a slope of 1 costs a whole distance on each side of the pixel
        return GRADIENT_L1, guide, 2 * MAX_DISTANCE * gradient.local_entropy(levels(scene.image, scene.alpha))
    if name == "hog":
        return WEIGHT_ALONE, guide, HOG_WEIGHT * gradient.hog(levels(scene.image, scene.alpha))
    return {"forward": FORWARD, "e1": GRADIENT_L1, "e2": GRADIENT_L2}[name], guide, None


def seam_energy(stock: Stock, axis: int) -> Array:
    """(H, W) float32: what the first seam along `axis` pays for each pixel, marks aside."""
    energy = along(energy_map(stock.energy, along(stock.guide, axis)), axis)
    return (energy if stock.weight is None else energy + stock.weight).astype(np.float32) / MAX_DISTANCE
