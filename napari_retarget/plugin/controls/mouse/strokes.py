"""A stroke of the brush, the eraser or the pen."""

from collections.abc import Callable
from typing import Any

import numpy as np
from skimage.draw import disk

from ....core.types import Array, Mask
from ...history.step_planes import StepPlane
from .dragging import Position


class Stroke:
    """It paints on the layer of painted marks as the mouse moves, and hands itself to `finish` at the end.

    Its points and its mask are counted from the corner of the `source`.
    """

    def __init__(
        self,
        source: StepPlane,
        layer: Any,
        shade: int,
        radius: float,
        pressed: Position,
        finish: Callable[["Stroke"], None],
    ) -> None:
        self._source = source
        self._layer = layer
        self._shade = shade
        self._radius = max(radius, 0.75)  # so that it always covers a pixel
        self._finish = finish
        self._shades = layer.data.squeeze(source.others) if source.is_sideways else layer.data
        self._covered = np.zeros(self._shades.shape, bool)
        self._points = [source.position(pressed)]
        self.move(pressed)

    @property
    def points(self) -> Array:
        return np.array(self._points[1:])

    def mask_on(self, step_plane: StepPlane) -> Mask:
        height, width = step_plane.shape
        mask = np.zeros(step_plane.shape, bool)
        covered = self._covered[:height, step_plane.left : step_plane.left + width]
        mask[: covered.shape[0], : covered.shape[1]] = covered
        return mask

    def move(self, position: Position) -> None:
        start, end = self._points[-1], self._source.position(position)
        self._points.append(end)
        dab_count = 2 + int(2 * np.hypot(*(end - start)) / self._radius)
        for centre in np.linspace(start, end, dab_count):
            pixels = disk(tuple(centre), self._radius, shape=self._covered.shape)
            self._covered[pixels] = True
            self._shades[pixels] = self._shade
        self._layer.refresh(thumbnail=False, extent=False)

    def release(self, position: Position) -> None:
        self.move(position)
        self._finish(self)
