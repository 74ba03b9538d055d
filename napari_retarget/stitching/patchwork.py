"""A result that is put together one window at a time, so that the work follows the edit's size."""

from collections.abc import Sequence

import numpy as np

from ..core.boxes import EVERYTHING, Box, bounds, widened
from ..core.progress import Progress
from ..core.types import Array, Mask, Shape
from ..mapping.blending import blended
from ..mapping.edit import Edit
from ..mapping.mapping import Mapping
from ..mapping.scene import Scene
from ..mapping.steps import Copy, stacked_shape
from .atlas import UNKNOWN, Atlas, Piece
from .details import ShiftDetails
from .options import StitchOptions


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
        rows = np.arange(self.shape[0], dtype=np.int32)
        columns = np.arange(self.shape[1], dtype=np.int32)
        # This is each pixel's flat position in the sources, as in `Piece.origin`.
        self.origin = rows[:, None] * np.int32(self._stride) + columns
        if shape is None:
            self.picture = images[0].copy()
        else:
            self.picture = np.zeros(shape + images[0].shape[2:], images[0].dtype)

    def source(self, number: int, window: Box = EVERYTHING) -> Piece:
        """A window of one of the images."""
        first = sum(height for height, _ in self._shapes[:number]) * self._stride
        return Piece.of(self.images[number], window, self.alpha, first, self._stride)

    def so_far(self, window: Box) -> Piece:
        """A window of the result as it is now."""
        return Piece.of(self.picture, window, self.alpha)._replace(origin=self.origin[window])

    def put(
        self,
        window: Box,
        atlas: Atlas,
        positions: Array,
        region: Mask,
        progress: Progress,
        pinned: Mask | None = None,
    ) -> None:
        """Take `region` of a window from flat `positions` in `atlas`. `pinned` pixels are not blended."""
        self.origin[window][region] = atlas.origin.ravel()[positions[region]]
        pixels = np.atleast_3d(self.picture)[window]
        pixels[region] = atlas.pixels.reshape(-1, pixels.shape[2])[positions[region]]
        to_blend = region if pinned is None else region & ~pinned
        if self.options.blend and to_blend.any():
            near = widened(bounds(to_blend), 1, (len(to_blend), to_blend.shape[1]))
            scene = Scene(atlas.pixels, self.alpha, remove=atlas.finest.state == UNKNOWN)
            mapping = Mapping.of(Copy(scene.shape, np.ascontiguousarray(positions[near], np.int32)))
            inside = to_blend[near]
            pixels[near][inside] = blended(scene, mapping, inside, progress)[inside]

    def restore(self, window: Box, where: Mask) -> None:
        """Put the first image's own pixels back."""
        own = self.source(0, window)
        self.origin[window][where] = own.origin[where]
        np.atleast_3d(self.picture)[window][where] = own.pixels[where]

    def edit(self, removed: Mask | None = None) -> Edit:
        """The finished result. `removed` marks the pixels of the first image that were taken out."""
        mapping = Mapping(self._shapes, (Copy(stacked_shape(self._shapes), self.origin),))
        details = ShiftDetails(mapping, self.images, self.alpha, removed, self.options.gradient_weight)
        return Edit(
            mapping, details, picture=self.picture, perception=self.perception, notices=tuple(self.notices)
        )
