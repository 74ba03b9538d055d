"""Cropping to the best window."""

import numpy as np
from scipy import ndimage

from ...core.boxes import bounds
from ...core.progress import Progress
from ...core.sizes import fit_aspect
from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import SUBJECT, Parts, Scene
from ..shiftmap.fill import cleared
from .details import CropDetails
from .options import Crop

AS_GOOD = (
    0.005  # a perceived importance is noisy, so a window that lacks this share of it is as good as the best
)


def resize(scene: Scene, shape: Shape, options: Crop, progress: Progress) -> Edit:
    """A target that does not fit inside the image gets the largest window of its proportions, scaled."""
    progress(0, "Choosing a window")
    fits = shape[0] <= scene.shape[0] and shape[1] <= scene.shape[1]
    size = shape if fits and not options.zoom_out else fit_aspect(scene.shape, shape[1] / shape[0])
    window = best_window(scene, size)
    if scene.remove is not None and scene.remove[window.slices].any():
        filling, filled = cleared(scene, progress)
        return filling.then(resize(filled, shape, options, progress))
    mapping = window.mapping(scene.shape).then(Mapping.scaling(size, shape))
    if scene.protect is None or scene.protect[window.slices].sum() == scene.protect.sum():
        return Edit(mapping, window)
    warning = (
        "The protected region was cut: it does not fit in the window. Protect less, or use another method."
    )
    return Edit(mapping, window, (warning,))


def best_window(scene: Scene, size: Shape) -> CropDetails:
    """In this order: fewest pixels to remove, most protected pixels, most worth, the subject most central."""
    assert scene.importance is not None
    allowed = np.ones(np.subtract(scene.shape, size) + 1, bool)
    for mask, sign in ((scene.remove, -1), (scene.protect, 1)):
        if mask is not None:
            sums = sign * _window_sums(mask, size)
            allowed &= sums == sums[allowed].max()
    worth = _window_sums(scene.importance, size) / (scene.importance.sum(dtype=float) or 1)
    if scene.parts is not None:
        worth = worth + _parts_worth(scene.parts, size)
    slack = 1e-9 if not scene.is_perceived else AS_GOOD
    corners = np.argwhere(allowed & (worth >= worth[allowed].max() - slack))

    top, left = corners[worth[tuple(corners.T)].argmax()]
    centred = _middle_of_subject(scene, CropDetails(top, left, *size)) - np.divide(size, 2)
    top, left = corners[((corners - centred) ** 2).sum(axis=1).argmin()]
    return CropDetails(int(top), int(left), *size)


def _parts_worth(parts: Parts, size: Shape) -> Array:
    """For each window, the worth of the parts that it shows, less the cost of those that it cuts."""
    total = np.zeros(np.subtract(parts.labels.shape, size) + 1)
    for box, worth in zip(ndimage.find_objects(parts.labels), parts.worths, strict=False):
        if box is not None:
            shown = np.outer(*map(_shares_shown, box, size, total.shape))
            total += worth * shown - parts.cost_of_cutting(worth) * ((shown > 0) & (shown < 1))
    return total


def _shares_shown(span: slice, length: int, places: int) -> Array:
    """The share of `span` that lies in a run of `length`, for each place at which the run may start."""
    starts = np.arange(places)
    overlaps = np.minimum(starts + length, span.stop) - np.maximum(starts, span.start)
    return overlaps.clip(0) / (span.stop - span.start)


def _middle_of_subject(scene: Scene, window: CropDetails) -> Array:
    """Of the box around what is important or protected in `window`; or of the image, if nothing is."""
    assert scene.importance is not None
    subject = scene.importance[window.slices] > SUBJECT
    if scene.protect is not None:
        subject |= scene.protect[window.slices]
    if not subject.any() or scene.importance.min() > SUBJECT:
        return np.divide(scene.shape, 2)
    return np.add((window.top, window.left), [(side.start + side.stop) / 2 for side in bounds(subject)])


def _window_sums(plane: Array, size: Shape) -> Array:
    for axis in (0, 1):
        if size[axis] == plane.shape[axis]:
            plane = plane.sum(axis, np.float64, keepdims=True)
    for axis in (0, 1):
        if plane.shape[axis] > 1:
            running = np.insert(np.moveaxis(plane, axis, 0).cumsum(axis=0, dtype=np.float64), 0, 0, axis=0)
            plane = np.moveaxis(running[size[axis] :] - running[: -size[axis]], 0, axis)
    return plane
