"""Multi-size images (§5): every seam is found once, and then any size is a look-up."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from ...core.archive import PathLike
from ...core.checks import checked_shape
from ...core.errors import InputError, RetargetWarning
from ...core.options import logger, unused
from ...core.progress import Progress, part, silent, steady
from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit, Result
from ...mapping.scene import Scene
from ...perception.maps import scene_with_importance
from . import resize as seams
from .carving import Carving, squeezed
from .consistent import consistent_maps
from .cuts import doubling, flat_seams, insertion, removal
from .energies import seam_energy
from .multisize_file import IndexMaps, read_multisize, write_multisize
from .options import Seams

ENERGY_BLUR = 2.0  # pixels; consistent seams that follow every speck of noise tear the image


@dataclass(frozen=True, eq=False, repr=False)
class MultiSize:
    """An image with the order in which its pixels go, for resizing it live.

    Attributes:
        exact: The index maps for changing one side. They give what `resize` gives.
        consistent: The index maps for changing both sides.
    """

    scene: Scene  # the source and its marks
    options: Seams
    clearing: Mapping  # takes out what is marked for removal; the maps describe its output
    exact: IndexMaps
    consistent: IndexMaps

    @classmethod
    def build(
        cls,
        image: Any,
        method: str | Seams = Seams.name,
        protect: Any = None,
        remove: Any = None,
        importance: Any = None,
        progress: Progress | None = None,
        *,
        alpha: bool = False,
    ) -> "MultiSize":
        """Find all the seams of `image`. The arguments are those of `resize`."""
        options = Seams() if method == Seams.name else method
        if not isinstance(options, Seams) or options.scale_first or options.gradient_domain:
            raise InputError(
                "A multi-size image takes Seams options, without scale_first or gradient_domain."
            )
        for notice in unused(options, ["order"], "a multi-size image takes its seams in one fixed order"):
            logger.warning(notice)
        scene = scene_with_importance(image, alpha, protect, remove, importance)
        scene, report = replace(scene, image=scene.image.copy()), steady(progress)
        clearing = Mapping.identity(scene.shape)
        if scene.remove is not None:
            clearing = seams.remove(scene, True, options, part(report, 0, 0.1)).mapping
        carving = Carving.of(scene.after(clearing), options)
        maps = [
            _index_map(carving, axis, part(report, 0.1 + 0.4 * axis, 0.5 + 0.4 * axis)) for axis in (0, 1)
        ]
        report(0.9, "Making the maps consistent")
        consistent = consistent_maps(_weaving_energy(carving))
        report(1, "Done")
        return cls(scene, options, clearing, IndexMaps(*maps), IndexMaps(*consistent))

    @property
    def shape(self) -> Shape:
        return self.scene.shape

    @property
    def largest(self) -> Shape:
        """The largest height and width that are a look-up. Past them, `at` carves afresh."""
        height, width = (side + self._most_seams(axis) for axis, side in enumerate(self.shape))
        return height, width

    def at(self, shape: Shape) -> Result:
        """The image at (height, width)."""
        shape = checked_shape(shape)
        scene, edit = self._cleared, self._edit(shape)
        for warning in edit.warnings:
            warnings.warn(warning, RetargetWarning, stacklevel=2)
        image = edit.mapping.apply(scene.image, alpha=scene.alpha)
        return Result(image, self.clearing.then(edit.mapping), self.options, None, edit.warnings)

    def save(self, path: PathLike) -> None:
        """Write the image, its marks and its maps to one file."""
        write_multisize(path, self.scene, self.options, self.clearing, self.exact, self.consistent)

    @classmethod
    def load(cls, path: PathLike) -> "MultiSize":
        return cls(*read_multisize(path))

    def __repr__(self) -> str:
        return f"<MultiSize of {self.scene.image.shape} {self.scene.image.dtype}>"

    def _edit(self, shape: Shape) -> Edit:
        changes = [new - old for new, old in zip(shape, self.shape, strict=True)]
        maps = self.consistent if all(changes) else self.exact
        free = self._free[all(changes)]
        if all(changes):  # fewer of these seams miss the marks, so carving afresh may do better
            usable = all(abs(change) <= free[axis] for axis, change in enumerate(changes))
        else:
            usable = all(change <= free[axis] for axis, change in enumerate(changes))
        repeats = self.options.energy == "accumulated" and max(changes) > 0  # it enlarges by other seams
        if (
            repeats
            or not usable
            or any(change > self._most_seams(axis) for axis, change in enumerate(changes))
        ):
            return seams.resize(self._cleared, shape, self.options, silent)

        mapping, protect = Mapping.identity(self.shape), self._cleared.protect
        later = maps.horizontal < abs(changes[0]) if changes[0] else maps.horizontal
        for axis, change in ((1, changes[1]), (0, changes[0])):
            if change:
                cut = maps.vertical < abs(change) if axis == 1 else later
                copy = removal(cut, axis) if change < 0 else doubling(cut, axis)
                mapping = mapping.then(copy if change < 0 else insertion(copy, axis, protect))
                if axis == 1 and changes[0]:
                    later, protect = copy.apply(later), None if protect is None else copy.apply(protect)
        return Edit(mapping, None, tuple(squeezed(axis) for axis in (1, 0) if -changes[axis] > free[axis]))

    def _most_seams(self, axis: int) -> int:
        return max(1, int(self.shape[axis] * self.options.step))

    @cached_property
    def _cleared(self) -> Scene:
        return self.scene.after(self.clearing)

    @cached_property
    def _free(self) -> list[list[int]]:
        """For the exact maps and the consistent ones, along each axis: the seams before a protected pixel."""
        protect = self._cleared.protect
        return [
            [self.shape[axis] if protect is None else int(maps[axis][protect].min()) for axis in (0, 1)]
            for maps in (self.exact, self.consistent)
        ]


def _index_map(carving: Carving, axis: int, progress: Progress) -> Array:
    found = carving.cheapest(axis, carving.shape[axis], progress)
    index = np.empty(carving.shape, np.int32)
    index.ravel()[flat_seams(carving.shape, axis, found.columns)] = np.arange(len(found.columns))[:, None]
    return index


def _weaving_energy(carving: Carving) -> Array:
    """The energy of both directions, in which one protected pixel outweighs a whole seam."""
    energy = seam_energy(carving.stock, 0) + seam_energy(carving.stock, 1)
    energy = ndimage.gaussian_filter(energy.astype(np.float64), ENERGY_BLUR)
    if carving.stock.protect is not None:
        energy += carving.stock.protect * (1 + energy.max() * max(carving.shape))
    return energy
