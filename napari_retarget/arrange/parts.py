"""Finding the rest of an object of which the user has marked only a part (§4.2).

The paper leaves this to the stitches. But a short stitch around the mark is usually cheaper than a long
one around the object, so the object is selected as a click in the mark would select it.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..core.boxes import grown
from ..core.libraries import ndimage
from ..core.progress import Progress, part
from ..core.types import Mask
from ..mapping.scene import Scene
from .pose import Pose

LEAST_OVERLAP = 0.8  # the share of a mark that must lie on a selection, to be a part of it
LARGEST_OBJECT = 0.5  # of the picture; a larger selection is the background


def whole_objects(
    scene: Scene, marks: Sequence[Mask], poses: Sequence[Pose], staying: Mask, progress: Progress
) -> list[Mask]:
    """Each mark, with as much of its object as has no other role and has room at the new place."""
    has_role = staying.copy() if scene.remove is None else staying | scene.remove
    for mark in marks:
        has_role |= mark
    masks = list(marks)
    for number, pose in enumerate(poses):
        report = part(progress, number / len(masks), (number + 1) / len(masks))
        occupied = staying.copy()
        for other, (mask, other_pose) in enumerate(zip(masks, poses, strict=True)):
            if other != number:
                occupied |= other_pose.mask_on_canvas(mask)
        rounding = math.ceil(pose.scale) + 1  # pixels by which a resampled mask may stray
        has_no_room = pose.mask_in_source(grown(occupied, rounding))
        rest = _object_under(scene, marks[number], report) & ~has_role & ~has_no_room
        masks[number] = marks[number] | rest
        has_role |= rest
    return masks


def _object_under(scene: Scene, mark: Mask, progress: Progress) -> Mask:
    from ..perception.selection.objects import Prompt, select

    depth = ndimage.distance_transform_cdt(np.pad(mark, 1))[1:-1, 1:-1]
    row, column = divmod(int(depth.argmax()), mark.shape[1])
    selection = select(scene, Prompt(((row, column),)), progress).mask
    is_part = selection[mark].mean() >= LEAST_OVERLAP and selection.mean() <= LARGEST_OBJECT
    return selection if is_part else mark
