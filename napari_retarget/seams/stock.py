"""What is carved in place of the image: its guide and the planes that steer the seams."""

from dataclasses import dataclass

import numpy as np

from ..core.mapping import Mapping
from ..core.scene import Scene
from ..core.types import Array, Mask, Shape
from .costs import FORWARD, GRADIENT_L1, energy_map
from .cuts import along
from .guide import MAX_DISTANCE, make_guide
from .marks import sealed
from .options import Seams

IMPORTANCE_WEIGHT = 4 * MAX_DISTANCE  # full importance outweighs the strongest edge
ENERGIES = {"forward": FORWARD, "e1": GRADIENT_L1}


@dataclass(frozen=True, eq=False)
class Stock:
    energy: int  # measured on the guide afresh after every seam
    guide: Array
    weight: Array | None  # int32, added to the energy; it travels with its pixel
    protect: Mask | None
    remove: Mask | None
    origin: Array | None = None  # each pixel's flat position in the source; None before the first cut

    @classmethod
    def of(cls, scene: Scene, options: Seams) -> "Stock":
        weight = (
            None
            if scene.importance is None
            else np.rint(scene.importance * IMPORTANCE_WEIGHT).astype(np.int32)
        )
        protect = None if scene.protect is None else sealed(scene.protect)
        if protect is not None and scene.remove is not None:
            protect &= ~scene.remove
        return cls(
            ENERGIES[options.energy], make_guide(scene.image, scene.alpha), weight, protect, scene.remove
        )

    @property
    def shape(self) -> Shape:
        return self.guide.shape[0], self.guide.shape[1]

    def after(self, copy: Mapping) -> "Stock":
        """The stock after a mapping that only copies pixels."""
        planes = self.weight, self.protect, self.remove
        weight, protect, remove = (None if plane is None else copy.apply(plane) for plane in planes)
        origin = copy.nearest if self.origin is None else copy.apply(self.origin)
        if remove is not None and not remove.any():
            remove = None
        return Stock(self.energy, copy.apply(self.guide), weight, protect, remove, origin)


def seam_energy(scene: Scene, options: Seams, axis: int = 1) -> Array:
    """(H, W) float32: what the first seam along `axis` pays for each pixel, marks aside."""
    stock = Stock.of(scene, options)
    energy = along(energy_map(stock.energy, along(stock.guide, axis)), axis)
    return (energy if stock.weight is None else energy + stock.weight).astype(np.float32) / MAX_DISTANCE
