"""Objects that are flipped, scaled or turned, redrawn so that a shift is all that is left to do.

Each gets a *layer*: some rows of the canvas, which show the source in the object's pose. The shift-map
copies from a layer as it does from any image.

In the mapping, the strips of the source that the layers show are stacked under the picture. They are
resampled into the layers, and then each pixel is taken from the picture or from a layer.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.boxes import bounds, replaced_by_nearest, widened
from ..core.progress import Progress
from ..core.types import Array, Mask
from ..mapping.edit import Edit
from ..mapping.mapping import Mapping
from ..mapping.scene import Scene
from ..mapping.steps import Copy, Resample
from ..stitching.details import ShiftDetails
from .pose import Pose, corners
from .regions import Region

FILTER_RADIUS = 2  # pixels of the layer or of the source, whichever are larger


class MovedObject(NamedTuple):
    """An object as a shift of one of the images of `PosedImages`."""

    source: int  # the number of that image
    region: Region
    unwanted: Mask  # the pixels of that image that must not come along
    pose: Pose
    reach: int  # pixels of the canvas: how much of its background may come along


class PosedImages:
    """`images` starts with the scene's own, and gains a layer for each object that needs one."""

    def __init__(self, scene: Scene) -> None:
        self.images = [scene.image]
        self._scene = scene
        self._strips: list[Array] = []  # flat positions in the scene's image
        self._grids: list[Array] = []  # each layer's coordinates in the stack

    def add(self, mask: Mask, pose: Pose, unwanted: Mask, reach: int, progress: Progress) -> MovedObject:
        """Take in an object. The `unwanted` pixels of the source leave no trace in its layer."""
        if pose.is_shift:
            return MovedObject(0, Region(mask, pose.offset), unwanted, pose, reach)
        height, width = self._scene.shape
        box = widened(bounds(mask), math.ceil((reach + FILTER_RADIUS) / pose.scale), (height, width))
        rows = _rows_on_canvas(pose.to_canvas(corners(box)), height)
        coordinates = pose.to_source(np.stack(np.meshgrid(rows, np.arange(width), indexing="ij"), axis=-1))
        progress(0, "Posing")
        first, _, last, _ = corners(box)
        is_outside = ((coordinates <= first) | (coordinates >= last)).any(axis=2)
        coordinates = coordinates.clip(first, last)
        nearest = np.rint(coordinates).astype(int).clip(0, (height - 1, width - 1))
        shown = nearest[..., 0], nearest[..., 1]

        progress(0, "Posing")
        self._draw(coordinates, box[0], unwanted, pose.scale, progress)
        is_unwanted = unwanted[shown] | is_outside
        region = Region(mask[shown] & ~is_outside, np.array([rows[0], 0]))
        return MovedObject(len(self.images) - 1, region, is_unwanted, pose, reach)

    def traced(self, edit: Edit) -> Edit:
        """An edit of `images`, restated as an edit of the scene's image alone."""
        if not self._grids:
            return edit
        shape = self._scene.shape
        places = Mapping.identity(shape).nearest
        origin = edit.mapping.nearest
        from_layer = origin >= places.size
        # The pixel that stands in under a layer is never shown. The corner is as good as any.
        stacking = Copy(shape, np.vstack([np.where(from_layer, 0, origin), *self._strips]))
        height, width = shape
        unchanged = Mapping.identity((height + 1, width)).coordinates  # with a row that gives the slope
        grid = np.vstack([unchanged, *self._grids])
        posing = Resample(stacking.shape, grid, smooth=True)
        selecting = Copy(posing.shape, np.where(from_layer, origin + width, places))
        mapping = Mapping((shape,), (stacking, posing, selecting))
        assert isinstance(edit.details, ShiftDetails)
        details = replace(edit.details, mapping=mapping, _labels=edit.mapping)
        return replace(edit, mapping=mapping, details=details)

    def _draw(
        self, coordinates: Array, rows: slice, unwanted: Mask, scale: float, progress: Progress
    ) -> None:
        """Add the layer that shows `coordinates` of the source, which all lie within its `rows`."""
        shape = self._scene.shape
        margin = math.ceil(FILTER_RADIUS / min(scale, 1)) + 1  # so that the filter stays within the strip
        strip_rows = np.arange(rows.start - margin, rows.stop + margin).clip(0, shape[0] - 1)
        strip_top = shape[0] + sum(map(len, self._strips))
        places = Mapping.identity(shape).nearest
        self._strips.append(replaced_by_nearest(places[strip_rows], unwanted[strip_rows]))
        progress(0, "Posing")
        grid = (coordinates + np.array([strip_top + margin - rows.start, 0])).astype(np.float32)
        self._grids.append(grid)
        stacking = Copy(shape, np.vstack([places, *self._strips]))
        drawing = Mapping((shape,), (stacking, Resample(stacking.shape, grid, smooth=True)))
        self.images.append(drawing.apply(self._scene.image, alpha=self._scene.alpha, progress=progress))


def _rows_on_canvas(points: Array, height: int) -> Array:
    """The rows that span `points`. The filter reads the slope from one more at each end."""
    top = min(max(math.floor(points[:, 0].min()), 0), height)
    bottom = min(max(math.ceil(points[:, 0].max()), 0), height - 1)
    return np.arange(top - 1, bottom + 2)
