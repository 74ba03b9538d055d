"""Putting an object into a picture that is otherwise finished."""

from typing import NamedTuple

import numpy as np

from ..core.boxes import Box, bounds, grown, moved, widened
from ..core.progress import Progress, part
from ..core.types import Array, Mask, Shape
from ..stitching.atlas import COPYABLE, UNKNOWN, Atlas
from ..stitching.canvas import Canvas, complete
from ..stitching.patchwork import Patchwork
from .edges import draw_edge
from .halo import without_edges, without_halo
from .layers import MovedObject


class Cut(NamedTuple):
    """A choice for each free pixel of a window: to stay, or to take an object's shift."""

    window: Box
    atlas: Atlas  # the window as it is, and then the object's source
    canvas: Canvas

    @classmethod
    def around(cls, work: Patchwork, item: MovedObject, target: Mask, fixed: Mask) -> "Cut":
        """The object is pinned at `target`. What is within its reach and not `fixed` is free."""
        window = widened(bounds(target), item.reach + 2, work.shape)
        old_window = moved(window, -item.region.offset)
        source_box = widened(old_window, 0, item.unwanted.shape)  # the part that lies within the image
        source = work.source(item.source, source_box).limited(item.unwanted[source_box], UNKNOWN)
        atlas = Atlas.of([work.so_far(window), source], work.alpha)
        row_shift = atlas.tops[1] + old_window[0].start - source_box[0].start
        column_shift = old_window[1].start - source_box[1].start

        pinned = target[window]
        copyable = atlas.finest.state[: len(pinned), : pinned.shape[1]] == COPYABLE
        free = grown(pinned, item.reach) & ~fixed[window] & copyable
        anchors = np.array([(0, 0), (row_shift, column_shift)])
        return cls(window, atlas, Canvas(pinned.astype(np.int32), free, anchors))

    def carried(self, positions: Array, shape: Shape) -> Mask:
        """The pixels of the whole picture that the solved `positions` take from the object's source."""
        mask = np.zeros(shape, bool)
        mask[self.window] = positions >= self.atlas.tops[1] * self.atlas.origin.shape[1]
        return mask


def paste(work: Patchwork, item: MovedObject, target: Mask, fixed: Mask, progress: Progress) -> None:
    """Pin an object at `target`. Around it, a cut decides how much of its old background comes along.

    The `fixed` pixels of the result stay.
    """
    progress(0, "Cutting")
    cut = Cut.around(work, item, target, fixed)
    pinned = target[cut.window]
    progress(0, "Cutting")
    canvas = without_halo(cut.canvas, pinned, cut.atlas, progress)
    canvas = without_edges(canvas, pinned, cut.atlas, progress)
    progress(0, "Cutting")
    positions = complete(cut.atlas, canvas, 0, work.options, part(progress, 0, 0.4))
    region = canvas.free | pinned
    patch = work.patch(cut.window, cut.atlas.whole, positions, region, part(progress, 0.4, 0.6), pinned)
    behind = work.picture.copy()
    work.put(patch)
    if work.options.blend:
        draw_edge(work, item, cut.carried(positions, work.shape), behind, fixed, part(progress, 0.6, 1))
