"""Multi-size images (§5): every seam is found once, and then any size is a look-up."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...core.errors import InputError
from ...core.libraries import ndimage
from ...core.progress import Progress, part, silent
from ...core.types import Array, Mask, Shape
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from . import resize as seams
from .carving import Carving, squeeze_warning
from .consistent import consistent_maps
from .cuts import doubling, flat_seams, insertion, removal
from .energies import seam_energy
from .multisize_file import IndexMaps
from .options import Seams

ENERGY_BLUR = 2.0  # pixels; consistent seams that follow every speck of noise tear the image


@dataclass(frozen=True, eq=False, repr=False)
class SeamIndex:
    """The public `MultiSize` describes the fields."""

    scene: Scene
    options: Seams
    clearing: Mapping
    exact: IndexMaps
    consistent: IndexMaps

    @classmethod
    def of(cls, scene: Scene, options: Seams, progress: Progress) -> Self:
        if options.scale_first or options.gradient_domain:
            raise InputError(
                "A multi-size image takes Seams options, without scale_first or gradient_domain."
            )
        scene = replace(scene, image=scene.image.copy())
        clearing = Mapping.identity(scene.shape)
        if scene.remove is not None:
            erased = seams.remove(scene, keep_size=True, options=options, progress=part(progress, 0, 0.1))
            clearing = erased.mapping
        carving = Carving.of(scene.after(clearing), options)
        exact = IndexMaps(
            horizontal=_index_map(carving, 0, part(progress, 0.1, 0.5)),
            vertical=_index_map(carving, 1, part(progress, 0.5, 0.9)),
        )
        progress(0.9, "Making the maps consistent")
        consistent = IndexMaps(*consistent_maps(_energy_of_both_directions(carving)))
        progress(1, "Done")
        return cls(scene, options, clearing, exact, consistent)

    def edit(self, shape: Shape) -> Edit:
        """From the source, by way of the cleared image."""
        resizing = self._resizing(shape)
        picture = resizing.mapping.apply(self._cleared.image, alpha=self._cleared.alpha)
        return Edit(self.clearing.then(resizing.mapping), None, resizing.warnings, picture)

    def _resizing(self, shape: Shape) -> Edit:
        changes = [new - old for new, old in zip(shape, self.scene.shape, strict=True)]
        both_change = all(changes)
        maps = self.consistent if both_change else self.exact
        free_seams = self._free_consistent_seams if both_change else self._free_exact_seams
        if not all(self._can_look_up(axis, changes[axis], free_seams[axis], both_change) for axis in (0, 1)):
            return seams.resize(self._cleared, shape, self.options, silent)
        mapping = _look_up(maps, changes, self._cleared.protect)
        squeezed_axes = [axis for axis in (1, 0) if -changes[axis] > free_seams[axis]]
        return Edit(mapping, None, tuple(squeeze_warning(axis) for axis in squeezed_axes))

    def _can_look_up(self, axis: int, change: int, free_seams: int, both_change: bool) -> bool:
        """Whether the stored seams do as well as new ones would, to change one side by `change` pixels."""
        if change <= 0:
            # Fewer consistent seams than exact ones miss the marks, so carving afresh may do better.
            return not both_change or -change <= free_seams
        if self.options.energy == "accumulated":  # it inserts other seams than those that it removes
            return False
        return change <= min(free_seams, self._most_inserted(axis))

    def _most_inserted(self, axis: int) -> int:
        """The seams that one round of enlarging may add."""
        return max(1, int(self.scene.shape[axis] * self.options.step))

    @cached_property
    def _cleared(self) -> Scene:
        return self.scene.after(self.clearing)

    @cached_property
    def _free_exact_seams(self) -> list[int]:
        return _count_free_seams(self.exact, self._cleared.protect)

    @cached_property
    def _free_consistent_seams(self) -> list[int]:
        return _count_free_seams(self.consistent, self._cleared.protect)


def _look_up(maps: IndexMaps, changes: list[int], protect: Mask | None) -> Mapping:
    """Remove or double the first seams of the index maps: the vertical ones, then the horizontal (§5)."""
    mapping = Mapping.identity((len(maps.vertical), maps.vertical.shape[1]))
    copy = mapping  # of whole pixels. It carries the second side's masks past the first side's seams
    for axis in (1, 0):
        if changes[axis] == 0:
            continue
        cut = copy.apply(maps[axis] < abs(changes[axis]))
        if changes[axis] < 0:
            copy = removal(cut, axis)
            mapping = mapping.then(copy)
        else:
            protect = None if protect is None else copy.apply(protect)
            copy = doubling(cut, axis)
            mapping = mapping.then(insertion(copy, axis, protect))
    return mapping


def _count_free_seams(maps: IndexMaps, protect: Mask | None) -> list[int]:
    """For each axis, the number of seams that come before the first to cross a protected pixel."""
    if protect is None:
        return list(maps.vertical.shape)
    return [int(index[protect].min()) for index in maps]


def _index_map(carving: Carving, axis: int, progress: Progress) -> Array:
    """(H, W) int32: the number of the seam that removes each pixel, when `axis` is carved away entirely."""
    found = carving.cheapest(axis, carving.shape[axis], progress)
    pixels = flat_seams(carving.shape, axis, found.columns)
    index = np.empty(carving.shape, np.int32)
    index.ravel()[pixels] = np.arange(len(pixels))[:, None]
    return index


def _energy_of_both_directions(carving: Carving) -> Array:
    """The energy for consistent seams, in which one protected pixel outweighs a whole seam."""
    energy = seam_energy(carving.planes, 0) + seam_energy(carving.planes, 1)
    energy = ndimage.gaussian_filter(energy.astype(np.float64), ENERGY_BLUR)
    if carving.planes.protect is not None:
        penalty = 1 + energy.max() * max(carving.shape)
        energy += carving.planes.protect * penalty
    return energy
