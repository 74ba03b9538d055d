"""A result that is put together one window at a time, so that the work follows the edit's size."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.boxes import EVERYTHING, Box, bounds, widened
from ..core.progress import Progress
from ..core.types import Array, Mask, Shape
from ..mapping.blending import blended
from ..mapping.edit import Edit
from ..mapping.mapping import Mapping
from ..mapping.scene import Scene
from ..mapping.steps import Copy, stacked_shape
from .atlas import UNKNOWN, Piece
from .details import ShiftDetails
from .options import StitchOptions


class Patch(NamedTuple):
    """New pixels for some places."""

    places: Array  # (N,) flat positions in the result
    origins: Array  # (N,)
    colours: Array  # (N, C)


class Patchwork:
    """Starts as the first of `images`, or as a blank canvas of `shape`."""

    def __init__(
        self, images: Sequence[Array], alpha: bool, options: StitchOptions, shape: Shape | None = None
    ) -> None:
        self.images = images
        self.alpha = alpha
        self.options = options
        self.perception: str | None = None  # what has looked for subjects, if anything has
        self.notices: list[str] = []
        self._shapes = tuple((len(image), image.shape[1]) for image in images)
        self._stride = stacked_shape(self._shapes)[1]
        self.shape = shape or self._shapes[0]
        self._is_blank = shape is not None
        self._patches: list[Patch] = []

    @cached_property
    def picture(self) -> Array:
        """It is not made before it is needed, because solving the first patch has a use for the memory."""
        first = self.images[0]
        return np.zeros(self.shape + first.shape[2:], first.dtype) if self._is_blank else first.copy()

    def origin(self, window: Box = EVERYTHING) -> Array:
        """Each pixel's flat position in the sources, as in `Piece.origin`."""
        rows, columns = self._lines(window)
        origin = rows[:, None] * np.int32(self._stride) + columns
        for patch in self._patches:
            down, across = np.divmod(patch.places, self.shape[1])
            is_inside = (
                (rows[0] <= down) & (down <= rows[-1]) & (columns[0] <= across) & (across <= columns[-1])
            )
            origin[down[is_inside] - rows[0], across[is_inside] - columns[0]] = patch.origins[is_inside]
        return origin

    def source(self, number: int, window: Box = EVERYTHING) -> Piece:
        """A window of one of the images."""
        first = sum(height for height, _ in self._shapes[:number]) * self._stride
        return Piece.of(self.images[number], window, self.alpha, first, self._stride)

    def so_far(self, window: Box) -> Piece:
        """A window of the result as it is now."""
        return Piece.of(self.picture, window, self.alpha)._replace(origin=self.origin(window))

    def patch(
        self,
        window: Box,
        source: Piece,
        positions: Array,
        region: Mask,
        progress: Progress,
        pinned: Mask | None = None,
    ) -> Patch:
        """`region` of a window, from flat `positions` in `source`. `pinned` pixels are not blended."""
        colours = source.pixels.reshape(-1, source.pixels.shape[2])[positions[region]]
        to_blend = region if pinned is None else region & ~pinned
        if self.options.blend and to_blend.any():
            near = widened(bounds(to_blend), 1, (len(to_blend), to_blend.shape[1]))
            scene = Scene(source.pixels, self.alpha, remove=source.state == UNKNOWN)
            mapping = Mapping.of(Copy(scene.shape, np.ascontiguousarray(positions[near], np.int32)))
            inside = to_blend[near]
            colours[to_blend[region]] = blended(scene, mapping, inside, progress)[inside]
        return Patch(self._places(window, region), source.origin.ravel()[positions[region]], colours)

    def put(self, patch: Patch) -> None:
        np.atleast_3d(self.picture)[np.divmod(patch.places, self.shape[1])] = patch.colours
        self._patches.append(patch)

    def restore(self, window: Box, where: Mask) -> None:
        """Put the first image's own pixels back."""
        own = self.source(0, window)
        self.put(Patch(self._places(window, where), own.origin[where], own.pixels[where]))

    def take_over(self, other: "Patchwork") -> None:
        """Go on from another's work on the same first image."""
        self.picture, self._patches = other.picture, other._patches
        self.perception, self.notices = other.perception, other.notices

    def edit(self, removed: Mask | None = None) -> Edit:
        """The finished result. `removed` marks the pixels of the first image that were taken out."""
        mapping = Mapping(self._shapes, (Copy(stacked_shape(self._shapes), self.origin()),))
        details = ShiftDetails(mapping, self.images, self.alpha, removed, self.options.gradient_weight)
        return Edit(
            mapping, details, picture=self.picture, perception=self.perception, notices=tuple(self.notices)
        )

    def _places(self, window: Box, region: Mask) -> Array:
        rows, columns = self._lines(window)
        return (rows[:, None] * np.int32(self.shape[1]) + columns)[region]

    def _lines(self, window: Box) -> list[Array]:
        """The numbers of a window's rows, and of its columns."""
        return [np.arange(size, dtype=np.int32)[side] for size, side in zip(self.shape, window, strict=True)]
