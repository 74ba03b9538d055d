"""Cropping to the best window."""

from typing import NamedTuple

import numpy as np

from ..core.mapping import Mapping
from ..core.progress import Progress
from ..core.result import Edit
from ..core.scene import Scene
from ..core.sizes import fit_aspect
from ..core.steps import Copy
from ..core.types import Array, Shape
from ..saliency.maps import importance_map
from .options import Crop


class Window(NamedTuple):
    top: int
    left: int
    height: int
    width: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def mapping(self, shape: Shape) -> Mapping:
        rows, columns = (np.arange(side.start, side.stop, dtype=np.int32) for side in self.slices)
        return Mapping.of(Copy(shape, rows[:, None] * shape[1] + columns))


def resize(scene: Scene, shape: Shape, options: Crop, progress: Progress) -> Edit:
    """A target that does not fit inside the image gets the largest window of its proportions, scaled."""
    progress(0, "Choosing a window")
    fits = shape[0] <= scene.shape[0] and shape[1] <= scene.shape[1]
    size = shape if fits and not options.zoom_out else fit_aspect(scene.shape, shape[1] / shape[0])
    window = best_window(scene, size)
    mapping = window.mapping(scene.shape).then(Mapping.scaling(size, shape))
    if scene.protect is None or scene.protect[window.slices].sum() == scene.protect.sum():
        return Edit(mapping, window)
    warning = (
        "The protected region was cut: it does not fit in the window. Protect less, or use another method."
    )
    return Edit(mapping, window, (warning,))


def best_window(scene: Scene, size: Shape) -> Window:
    """In this order: fewest pixels to remove, most protected pixels, most importance, most central."""
    importance = scene.importance
    if importance is None:
        importance = importance_map(scene, "saliency")
    allowed = np.ones(np.subtract(scene.shape, size) + 1, bool)
    for plane, sign in ((scene.remove, -1), (scene.protect, 1), (importance, 1)):
        if plane is not None:
            sums = sign * _window_sums(plane, size)
            best = sums[allowed].max()
            allowed &= sums >= best - 1e-9 * abs(best)
    corners = np.argwhere(allowed)
    top, left = corners[((corners - corners.mean(axis=0)) ** 2).sum(axis=1).argmin()]
    return Window(int(top), int(left), *size)


def _window_sums(plane: Array, size: Shape) -> Array:
    for axis in (0, 1):
        if size[axis] == plane.shape[axis]:
            plane = plane.sum(axis, np.float64, keepdims=True)
    for axis in (0, 1):
        if plane.shape[axis] > 1:
            running = np.insert(np.moveaxis(plane, axis, 0).cumsum(axis=0, dtype=np.float64), 0, 0, axis=0)
            plane = np.moveaxis(running[size[axis] :] - running[: -size[axis]], 0, axis)
    return plane
