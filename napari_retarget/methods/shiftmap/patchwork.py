"""A result that is put together one window at a time, so that the work follows the edit's size."""

from collections.abc import Sequence

import numpy as np

from ...core.boxes import EVERYTHING, Box, bounds, widened
from ...core.progress import Progress
from ...core.types import Array, Mask, Shape
from ...mapping.blending import blended
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import Scene
from ...mapping.steps import Copy, stacked_shape
from .atlas import UNKNOWN, Atlas, Piece
from .details import ShiftDetails
from .options import ShiftMap


class Patchwork:
    """Starts as the first of `images`, or as a blank canvas of `shape`."""

    def __init__(
        self, images: Sequence[Array], alpha: bool, options: ShiftMap, shape: Shape | None = None
    ) -> None:
        self.images, self.alpha, self.options = images, alpha, options
        self._shapes = tuple((len(image), image.shape[1]) for image in images)
        self._stride = stacked_shape(self._shapes)[1]
        height, width = self.shape = shape or self._shapes[0]
        self.index = np.arange(height, dtype=np.int32)[:, None] * np.int32(self._stride) + np.arange(
            width, dtype=np.int32
        )
        self.picture = (
            images[0].copy() if shape is None else np.zeros(shape + images[0].shape[2:], images[0].dtype)
        )

    def source(self, number: int, window: Box = EVERYTHING) -> Piece:
        first = sum(height for height, _ in self._shapes[:number]) * self._stride
        return Piece.of(self.images[number], window, self.alpha, first, self._stride)

    def so_far(self, window: Box) -> Piece:
        return Piece.of(self.picture, window, self.alpha)._replace(origin=self.index[window])

    def put(
        self,
        window: Box,
        atlas: Atlas,
        positions: Array,
        region: Mask,
        progress: Progress,
        held: Mask | None = None,
    ) -> None:
        """Take `region` of a window from flat `positions` in `atlas`. Blending leaves `held` pixels alone."""
        self.index[window][region] = atlas.origin.ravel()[positions[region]]
        pixels = np.atleast_3d(self.picture)[window]
        pixels[region] = atlas.pixels.reshape(-1, pixels.shape[2])[positions[region]]
        soft = region if held is None else region & ~held
        if self.options.blend and soft.any():
            near = widened(bounds(soft), 1, (len(soft), soft.shape[1]))
            scene = Scene(atlas.pixels, self.alpha, remove=atlas.finest.state == UNKNOWN)
            mapping = Mapping.of(Copy(scene.shape, np.ascontiguousarray(positions[near], np.int32)))
            pixels[near][soft[near]] = blended(scene, mapping, soft[near], progress)[soft[near]]

    def edit(self, unknown: Mask | None = None) -> Edit:
        mapping = Mapping(self._shapes, (Copy(stacked_shape(self._shapes), self.index),))
        details = ShiftDetails(mapping, self.images, self.alpha, unknown, self.options.gradient_weight)
        return Edit(mapping, details, picture=self.picture)
