"""Multi-size images (§5): every seam is found once, and then any size is a look-up."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.archive import PathLike
from ...core.checks import checked_shape
from ...core.errors import InputError, RetargetWarning
from ...core.libraries import ndimage
from ...core.options import logger, unused
from ...core.progress import Progress, part, silent, steady
from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit, Result
from ...mapping.scene import Scene
from ...perception.maps import scene_with_importance
from . import resize as seams
from .carving import Carving, squeeze_warning
from .consistent import consistent_maps
from .cuts import doubling, flat_seams, insertion, removal
from .energies import seam_energy
from .multisize_file import Contents, IndexMaps, read_multisize, write_multisize
from .options import Seams

ENERGY_BLUR = 2.0  # pixels; consistent seams that follow every speck of noise tear the image


@dataclass(frozen=True, eq=False, repr=False)
class MultiSize:
    """An image with the order in which its pixels go, for resizing it live.

    Finding every seam takes a while, and is done once, by `build`. After that, `at` gives the image at
    another size without a search. `save` and `load` keep the work for later.

    Attributes:
        scene: A copy of the source, with its marks. It is internal.
        options: The `Seams` options with which the seams were found.
        clearing: The `Mapping` that takes out what is marked for removal, and restores the size. The index
            maps describe its output.
        exact: The index maps for changing one side, which give what `resize` gives. They are a pair
            (`horizontal`, `vertical`) of (H, W) int32 arrays that hold the number, from 0, of the seam
            that removes each pixel.
        consistent: The index maps for changing both sides, in the same form. In these, every horizontal
            seam meets every vertical seam exactly once.

    Reference:
        Avidan and Shamir (2007), "Seam Carving for Content-Aware Image Resizing", §5 and the appendix.

    Example:
        >>> sizes = nr.MultiSize.build(data.coffee()[::4, ::4])
        >>> sizes.at((90, 120)).image.shape
        (90, 120, 3)
        >>> sizes.save("coffee.npz")
        >>> nr.MultiSize.load("coffee.npz").largest
        (150, 225)
    """

    scene: Scene
    options: Seams
    clearing: Mapping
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
        """Find all the seams of an image, in both directions.

        Args:
            image: (H, W) or (H, W, C), of any real dtype. It is copied.
            method: "seams", or `Seams` options. Their `order` has no effect here.
            protect: (H, W) mask. Seams cross its nonzero pixels last.
            remove: (H, W) mask. Its nonzero pixels appear at no size.
            importance: (H, W) graded map of what matters, which is added to the energy; or the name of a
                kind that `importance` makes.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.
            alpha: Whether the last channel is opacity.

        Returns:
            The multi-size image.

        Raises:
            InputError: An argument cannot be used, the options ask for `scale_first` or
                `gradient_domain`, or the marked pixels cannot be removed.
        """
        options = Seams() if method == Seams.name else method
        if not isinstance(options, Seams) or options.scale_first or options.gradient_domain:
            raise InputError(
                "A multi-size image takes Seams options, without scale_first or gradient_domain."
            )
        for notice in unused(options, ["order"], "a multi-size image takes its seams in one fixed order"):
            logger.warning(notice)
        scene = scene_with_importance(image, alpha, protect, remove, importance)
        scene = replace(scene, image=scene.image.copy())
        report = steady(progress)

        clearing = Mapping.identity(scene.shape)
        if scene.remove is not None:
            erased = seams.remove(scene, keep_size=True, options=options, progress=part(report, 0, 0.1))
            clearing = erased.mapping
        carving = Carving.of(scene.after(clearing), options)
        exact = IndexMaps(
            horizontal=_index_map(carving, 0, part(report, 0.1, 0.5)),
            vertical=_index_map(carving, 1, part(report, 0.5, 0.9)),
        )
        report(0.9, "Making the maps consistent")
        consistent = IndexMaps(*consistent_maps(_energy_of_both_directions(carving)))
        report(1, "Done")
        return cls(scene, options, clearing, exact, consistent)

    @property
    def shape(self) -> Shape:
        """The source's (height, width), in pixels."""
        return self.scene.shape

    @property
    def largest(self) -> Shape:
        """The largest (height, width) that is a look-up. Past it, `at` carves afresh, which is slower."""
        height = self.shape[0] + self._most_inserted(0)
        width = self.shape[1] + self._most_inserted(1)
        return height, width

    def at(self, shape: Shape) -> Result:
        """Give the image at another size.

        Seams are searched for afresh, which is slower, where the stored ones will not do: past `largest`,
        where new ones may spare protected pixels better, and to enlarge by the accumulated energy.

        Args:
            shape: The result's (height, width), in pixels.

        Returns:
            The resized image, with its mapping from the source. Its `details` is None. If a protected
            region lost its shape, a `RetargetWarning` says so, and so do the result's `warnings`.

        Raises:
            InputError: `shape` cannot be used.
        """
        edit = self._edit(checked_shape(shape))
        for warning in edit.warnings:
            warnings.warn(warning, RetargetWarning, stacklevel=2)
        image = edit.mapping.apply(self._cleared.image, alpha=self._cleared.alpha)
        return Result(image, self.clearing.then(edit.mapping), self.options, None, edit.warnings)

    def save(self, path: PathLike) -> None:
        """Write the image, its marks, its options and its index maps to one file, which `load` reads.

        Args:
            path: The file to write, as a NumPy .npz archive. No suffix is added, and an existing file is
                replaced.
        """
        write_multisize(path, Contents(self.scene, self.options, self.clearing, self.exact, self.consistent))

    @classmethod
    def load(cls, path: PathLike) -> "MultiSize":
        """Read a multi-size image from a file.

        Args:
            path: A file that `save` wrote.

        Returns:
            The multi-size image, which gives the same results as the one that was saved.

        Raises:
            InputError: The file is damaged, is of another kind, or is in a newer version of the format.
        """
        return cls(*read_multisize(path))

    def __repr__(self) -> str:
        return f"<MultiSize of {self.scene.image.shape} {self.scene.image.dtype}>"

    def _edit(self, shape: Shape) -> Edit:
        changes = [new - old for new, old in zip(shape, self.shape, strict=True)]
        both_change = all(changes)
        maps = self.consistent if both_change else self.exact
        free_seams = self._free_consistent_seams if both_change else self._free_exact_seams
        if not all(self._can_look_up(axis, changes[axis], free_seams[axis], both_change) for axis in (0, 1)):
            return seams.resize(self._cleared, shape, self.options, silent)
        mapping = _look_up(maps, changes[0], changes[1], self._cleared.protect)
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
        return max(1, int(self.shape[axis] * self.options.step))

    @cached_property
    def _cleared(self) -> Scene:
        return self.scene.after(self.clearing)

    @cached_property
    def _free_exact_seams(self) -> list[int]:
        return _count_free_seams(self.exact, self._cleared.protect)

    @cached_property
    def _free_consistent_seams(self) -> list[int]:
        return _count_free_seams(self.consistent, self._cleared.protect)


def _look_up(maps: IndexMaps, height_change: int, width_change: int, protect: Mask | None) -> Mapping:
    """Remove or double the first seams of the index maps: the vertical ones, then the horizontal (§5)."""
    height, width = maps.vertical.shape
    mapping = Mapping.identity((height, width))
    horizontal_cut = maps.horizontal < abs(height_change) if height_change else None

    if width_change:
        vertical_cut = maps.vertical < abs(width_change)
        if width_change < 0:
            copy = removal(vertical_cut, 1)
            mapping = mapping.then(copy)
        else:
            copy = doubling(vertical_cut, 1)
            mapping = mapping.then(insertion(copy, 1, protect))
        if horizontal_cut is not None:
            horizontal_cut = copy.apply(horizontal_cut)
            protect = None if protect is None else copy.apply(protect)

    if horizontal_cut is None:
        return mapping
    if height_change < 0:
        return mapping.then(removal(horizontal_cut, 0))
    return mapping.then(insertion(doubling(horizontal_cut, 0), 0, protect))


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
