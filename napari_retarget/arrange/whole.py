"""The paper's rearrangement (§4.2): one labelling of the whole picture, in which anything may move."""

import math
from collections.abc import Sequence

import numpy as np

from ..core.boxes import EVERYTHING, bounds, grown, moved, replaced_by_nearest, widened
from ..core.progress import Progress, part
from ..core.types import Array, Mask, Shape
from ..stitching.atlas import COPYABLE, KNOWN, UNKNOWN, Atlas
from ..stitching.canvas import HOLE, Canvas, complete
from ..stitching.patchwork import Patchwork
from .edges import draw_edge
from .layers import MovedObject
from .matting import DEPTH
from .pasting import Cut
from .plan import Plan

HOLE_PIXELS = 2000  # at the coarsest level
LOCAL_SHIFTS = (1 / 32, 1 / 16, 1 / 8)  # of the picture's size
STITCH_MARGIN = 16  # pixels beside an edit that a stitch needs at the coarsest level
DIRECTIONS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
STAYING = 0  # the number of the anchor that leaves a pixel where it is


def relabel(work: Patchwork, plan: Plan, progress: Progress) -> None:
    """Expand the user's shifts, take what they carry from its old place, and then label every pixel."""
    carried = _expand_users_shifts(work, plan, part(progress, 0, 0.3))
    gone = _gone(plan, carried, work.options.margin)
    progress(0.3, "Cutting")
    atlas, anchors = _atlas_and_anchors(work, plan, carried, gone)
    canvas = _canvas(plan, carried, gone, atlas, anchors)
    positions = complete(atlas, canvas, HOLE_PIXELS, work.options, part(progress, 0.3, 0.8))
    has_moved = atlas.origin.ravel()[positions] != work.origin()
    work.put(
        work.patch(EVERYTHING, atlas.whole, positions, has_moved, part(progress, 0.8, 0.9), plan.covered)
    )
    if work.options.blend:
        behind = replaced_by_nearest(work.picture, plan.covered)
        for number, item in enumerate(plan.objects):
            draw_edge(work, item, carried == number, behind, plan.fixed, part(progress, 0.9, 1))


def _expand_users_shifts(work: Patchwork, plan: Plan, progress: Progress) -> Array:
    """The number of the object whose shift each pixel takes, or HOLE.

    A shift spreads from its object until it finds a good stitch, and so carries shadows and supports along.
    """
    carried = plan.owner.copy()
    count = len(plan.objects)
    for number, item in enumerate(plan.objects):
        target = plan.owner == number
        fixed = plan.fixed | (carried != HOLE)
        cut = Cut.around(work, item, target, fixed)
        report = part(progress, number / count, (number + 1) / count)
        positions = complete(cut.atlas, cut.canvas, 0, work.options, report)
        carried[cut.carried(positions, work.shape)] = number
    return carried


def _frame(edited: Mask) -> Mask:
    """The picture's border, except near `edited`. Unless it is pinned, the whole picture follows a move."""
    frame = np.ones(edited.shape, bool)
    frame[1:-1, 1:-1] = False
    return frame & ~grown(edited, STITCH_MARGIN)


def _gone(plan: Plan, carried: Array, margin: int) -> Mask:
    """The pixels of the source that must not show in their old place, or anywhere but in a new one."""
    gone = plan.vacated | plan.removed
    for number, item in enumerate(plan.objects):
        if not plan.moves[number].copy:
            gone |= item.pose.mask_in_source(carried == number)
    # An outline is mixed with its object.
    return (grown(gone, margin + DEPTH) | plan.traces) & ~plan.staying


def _atlas_and_anchors(work: Patchwork, plan: Plan, carried: Array, gone: Mask) -> tuple[Atlas, Array]:
    """Only the first piece, and its variants, may be copied freely. The objects are pinned to their own."""
    picture = work.source(0).limited(gone, UNKNOWN).limited(plan.staying, KNOWN)
    pieces = [picture]
    corners = [np.zeros(2, int)]  # where each piece lies on the canvas
    for number, item in enumerate(plan.objects):
        shown = moved(bounds(carried == number), -item.region.offset)
        box = widened(shown, STITCH_MARGIN, item.unwanted.shape)
        piece = work.source(item.source, box).limited(item.unwanted[box], UNKNOWN)
        pieces.append(piece.limited(np.ones_like(piece.state, bool), KNOWN))
        corners.append(np.add(item.region.offset, (box[0].start, box[1].start)))
    _, *variants = picture.variants(work.options)
    atlas = Atlas.of(pieces + variants, work.alpha)
    anchors = [(top, 0) - corner for top, corner in zip(atlas.tops, corners, strict=False)]
    return atlas, np.vstack([anchors, _free_shifts(plan.objects, work.shape)])


def _free_shifts(objects: Sequence[MovedObject], shape: Shape) -> Array:
    """The user's shifts first, and then the local ones around those and around staying in place."""
    users = [-item.pose.offset for item in objects]
    size = 2 ** round(math.log2(math.sqrt(shape[0] * shape[1])))
    steps = [max(1, round(share * size)) for share in LOCAL_SHIFTS]
    local = np.vstack([step * DIRECTIONS for step in steps])
    return np.vstack([*users, local, *(shift + local for shift in users)])


def _canvas(plan: Plan, carried: Array, gone: Mask, atlas: Atlas, anchors: Array) -> Canvas:
    height, width = gone.shape
    is_carried = carried != HOLE
    hole = gone & ~is_carried
    owner = np.where(is_carried, carried + 1, np.where(hole, HOLE, STAYING)).astype(np.int32)
    copyable = atlas.finest.state[:height, :width] == COPYABLE
    free = hole | (copyable & ~is_carried & ~_frame(gone | is_carried))
    return Canvas(owner, free, anchors)
