"""Drawing the matted edge of a moved object over its new background."""

import numpy as np

from ..core.boxes import Box, bounds, moved, replaced_by_nearest, widened
from ..core.progress import Progress
from ..core.types import Array, Mask, Shape
from ..mapping.blending import within_range
from ..numerics.levels import levels
from ..stitching.patchwork import Patchwork
from .layers import MovedObject
from .matting import DEPTH, Trimap, hair_length, matte, unmixed
from .regions import Region


def draw_edge(
    work: Patchwork, item: MovedObject, carried: Mask, behind: Array, fixed: Mask, progress: Progress
) -> None:
    """Matte an object that has been put into `work` with a hard edge.

    `carried` holds the object's pixels of the result, and the old background that came along. Where that
    shelters the object, its edge is right as it is. `behind` is the picture without the object, and the
    `fixed` pixels beside the object stay as they are.
    """
    progress(0, "Matting")
    box = _box_in_view(item.region, work.shape)
    window = moved(box, item.region.offset)
    mask = item.region.mask[box]
    pixels = np.atleast_3d(work.images[item.source])[box]
    is_readable = ~item.unwanted[box] & np.isfinite(pixels).all(axis=2)
    if mask.all() or not (mask & is_readable).any():
        return
    pixels = replaced_by_nearest(pixels, ~is_readable)
    progress(0, "Matting")
    colours = levels(pixels, work.alpha, 3)
    trimap = Trimap.around(mask, colours, DEPTH * max(1, item.pose.scale), progress)
    opacity = matte(colours, trimap, progress)

    progress(1, "Matting")
    picture = np.atleast_3d(work.picture)[window]
    background = np.where(mask[..., None], np.atleast_3d(behind)[window], picture)
    is_sheltered = replaced_by_nearest(carried[window], mask)
    progress(1, "Matting")
    may_change = (mask | ~fixed[window]) & is_readable & np.isfinite(background).all(axis=2)
    band = (opacity != mask) & may_change & ~is_sheltered
    if band.any():
        picture[band] = _mixed(pixels, opacity, band, background[band], work.alpha, progress)


def _box_in_view(region: Region, shape: Shape) -> Box:
    """The object and the background that its matte reads, as far as they land on a canvas of `shape`."""
    height, width = region.mask.shape
    box = widened(bounds(region.mask), 2 * hair_length(region.mask), (height, width))
    on_canvas = widened(moved(box, region.offset), 0, shape)
    return moved(on_canvas, -region.offset)


def _mixed(
    pixels: Array, opacity: Array, band: Mask, background: Array, alpha: bool, progress: Progress
) -> Array:
    """(N, C): aF + (1 − a)B in the band, within the range and the dtype of what is mixed."""
    front = unmixed(_premultiplied(pixels, alpha), opacity, band)
    progress(1, "Matting")
    back = _premultiplied(background, alpha)
    mixed = back + opacity[band][:, None] * (front - back)
    if alpha:
        np.divide(mixed[:, :-1], mixed[:, -1:], out=mixed[:, :-1], where=mixed[:, -1:] > 0)
    low = np.minimum(pixels.min(axis=0).min(axis=0), background.min(axis=0))
    high = np.maximum(pixels.max(axis=0).max(axis=0), background.max(axis=0))
    return within_range(mixed, low, high)


def _premultiplied(pixels: Array, alpha: bool) -> Array:
    """As floats. With `alpha`, colour is weighed by opacity, so that what is hidden has no say."""
    values = pixels.astype(float)
    if alpha:
        values[..., :-1] *= values[..., -1:]
    return values
