"""Cropping to the best window."""

import math

import numpy as np

from ...core.boxes import bounds
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.sizes import fit_aspect
from ...core.types import Array, Mask, Shape
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.scene import SUBJECT, Parts, Scene
from .details import CropDetails
from .options import Crop

# A window whose worth is this close to the best counts as equal to it. Both are shares of all the importance.
PERCEIVED_TOLERANCE = 0.005  # automatic importance is noisy
ROUNDING_TOLERANCE = 1e-9
# In a head's heights.
HEADROOM = 0.25  # what a photographer leaves above it
TORSO = 2  # to show this without its head is as bad as to cut the head
HEADROOM_WORTH = 0.15  # against the head's own
PROTECTION_CUT = (
    "The protected region was cut: it does not fit in the window. Protect less, or use another method."
)


def resize(scene: Scene, shape: Shape, options: Crop, progress: Progress) -> Edit:
    """Keep the best window. A target that does not fit gets the largest window of its proportions, scaled."""
    progress(0, "Choosing a window")
    fits = shape[0] <= scene.shape[0] and shape[1] <= scene.shape[1]
    size = shape if fits and not options.zoom_out else fit_aspect(scene.shape, shape[1] / shape[0])
    window = best_window(scene, size)
    if scene.remove is not None and scene.remove[window.slices].any():
        # No window avoids the pixels that are marked for removal, so they are filled first.
        from ...fill.fill import cleared

        filling, filled = cleared(scene, progress)
        return filling.then(resize(filled, shape, options, progress))
    mapping = window.mapping(scene.shape).then(Mapping.scaling(size, shape))
    if cuts_protected(window, scene.protect):
        return Edit(mapping, window, (PROTECTION_CUT,))
    return Edit(mapping, window)


def cuts_protected(window: CropDetails, protect: Mask | None) -> bool:
    """Whether any protected pixel is outside `window`."""
    return protect is not None and protect[window.slices].sum() != protect.sum()


def best_window(scene: Scene, size: Shape) -> CropDetails:
    """The window of `size` that best obeys the marks, then is worth the most, then centres its subject."""
    allowed = _best_for_marks(scene, size)
    worth = _worth(scene, size)
    tolerance = PERCEIVED_TOLERANCE if scene.is_perceived else ROUNDING_TOLERANCE
    is_candidate = allowed & (worth >= worth[allowed].max() - tolerance)
    corners = np.argwhere(is_candidate)

    top, left = corners[worth[is_candidate].argmax()]
    centred_corner = _middle_of_subject(scene, CropDetails(top, left, *size)) - np.divide(size, 2)
    squared_distances = ((corners - centred_corner) ** 2).sum(axis=1)
    top, left = corners[squared_distances.argmin()]
    return CropDetails(int(top), int(left), *size)


def _best_for_marks(scene: Scene, size: Shape) -> Mask:
    """By top left corner, the windows with the fewest pixels to remove and, of those, the most protected."""
    allowed = np.ones(np.subtract(scene.shape, size) + 1, bool)
    if scene.remove is not None:
        to_remove = _window_sums(scene.remove, size)
        allowed &= to_remove == to_remove[allowed].min()
    if scene.protect is not None:
        protected = _window_sums(scene.protect, size)
        allowed &= protected == protected[allowed].max()
    return allowed


def _worth(scene: Scene, size: Shape) -> Array:
    """By top left corner, each window's share of the importance, plus the worth of its heads and text."""
    assert scene.importance is not None
    total_importance = scene.importance.sum(dtype=float) or 1
    worth = _window_sums(scene.importance, size) / total_importance
    if scene.parts is None:
        return worth
    return worth + _parts_worth(scene.parts, size)


def _parts_worth(parts: Parts, size: Shape) -> Array:
    """For each window, the worth of the parts that it shows, less the cost of those that it cuts."""
    total = np.zeros(np.subtract(parts.labels.shape, size) + 1)

    def share_shown(rows: slice, columns: slice) -> Array:
        return np.outer(*map(_shares_shown, (rows, columns), size, total.shape))

    boxes = ndimage.find_objects(parts.labels)
    for box, worth, is_head in zip(boxes, parts.worths, parts.are_heads, strict=False):
        if box is None:
            continue
        rows, columns = box
        shown = share_shown(rows, columns)
        is_cut = (shown > 0) & (shown < 1)
        if is_head:
            height = rows.stop - rows.start
            above = slice(rows.start - math.ceil(HEADROOM * height), rows.start)
            total += HEADROOM_WORTH * worth * share_shown(above, columns) * (shown == 1)
            is_cut |= (shown == 0) & (share_shown(slice(rows.stop, rows.stop + TORSO * height), columns) > 0)
        total += worth * shown - parts.cost_of_cutting(worth) * is_cut
    return total


def _shares_shown(span: slice, length: int, places: int) -> Array:
    """The share of `span` that lies in a run of `length`, for each place at which the run may start."""
    starts = np.arange(places)
    overlaps = np.minimum(starts + length, span.stop) - np.maximum(starts, span.start)
    return overlaps.clip(0) / (span.stop - span.start)


def _middle_of_subject(scene: Scene, window: CropDetails) -> Array:
    """The middle of what is important or protected in `window`, or of the image if nothing stands out."""
    assert scene.importance is not None
    subject = scene.importance[window.slices] > SUBJECT
    if scene.protect is not None:
        subject |= scene.protect[window.slices]
    if not subject.any() or scene.importance.min() > SUBJECT:
        return np.divide(scene.shape, 2)
    middle_in_window = [(side.start + side.stop) / 2 for side in bounds(subject)]
    return np.add((window.top, window.left), middle_in_window)


def _window_sums(plane: Array, size: Shape) -> Array:
    """The sum of `plane` in every window of `size`, by top left corner."""
    # A side that the window spans has only one place. Summing it first leaves less to accumulate.
    for axis in (0, 1):
        if size[axis] == plane.shape[axis]:
            plane = plane.sum(axis, np.float64, keepdims=True)
    for axis in (0, 1):
        if plane.shape[axis] > 1:
            running = np.moveaxis(plane, axis, 0).cumsum(axis=0, dtype=np.float64)
            running = np.insert(running, 0, 0, axis=0)
            sums = running[size[axis] :] - running[: -size[axis]]
            plane = np.moveaxis(sums, 0, axis)
    return plane
