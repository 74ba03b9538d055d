"""Resize by removing seams along one axis, inserting seams along the other, then cropping and scaling.

The removed seams are called direct, and the inserted ones indirect (Luo 2012, §4.4).
"""

from dataclasses import replace

import numpy as np

from ...core.progress import Progress, part
from ...core.types import Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import SUBJECT, Scene
from ..plain.crop import cuts_protected
from .choice import CountChooser
from .details import MultiOperatorDetails
from .operators import choose_window, insert_indirect_seams, remove_direct_seams
from .options import AUTOMATIC, MultiOperator
from .proportions import Proportions, extent

# The share of a pixel's importance that a seam pays. All of it would outweigh any edge.
IMPORTANCE_SHARE = np.float32(0.1)
PROTECTION_CROPPED = "The protected region was cropped: it leaves seams no way through. Protect less."


def resize(scene: Scene, shape: Shape, options: MultiOperator, progress: Progress) -> Edit:
    """Run the paper's scheme, by default with the subjects protected from seams."""
    assert scene.importance is not None
    if not options.spare_subjects:
        seam_scene = Scene(scene.image, scene.alpha, scene.protect)
        return _six_steps(scene, seam_scene, shape, options, progress)

    importance = IMPORTANCE_SHARE * scene.importance
    seam_scene = Scene(scene.image, scene.alpha, _subjects_and_marks(scene), importance=importance)
    edit = _six_steps(scene, seam_scene, shape, options, progress)
    if not edit.warnings:
        return edit
    # The subjects blocked the seams that would have made room for the user's marks, which matter more.
    return _six_steps(scene, replace(seam_scene, protect=scene.protect), shape, options, progress)


def _six_steps(
    scene: Scene, seam_scene: Scene, shape: Shape, options: MultiOperator, progress: Progress
) -> Edit:
    """The scheme of §4.4. `seam_scene` is `scene` with the marks and the importance that seams obey."""
    target = Proportions.of(scene.shape, shape)
    if _needs_only_a_crop(scene, seam_scene.protect, target, options):
        options = replace(options, direct=0, indirect=0)
    chooser = CountChooser(seam_scene, target, options)

    # Step 1: choose u, the number of direct seams.
    direct = chooser.direct(part(progress, 0, 0.3))
    # Step 2: remove them.
    carved = remove_direct_seams(seam_scene, direct, target, part(progress, 0.3, 0.45))
    # Step 3: choose u', the number of indirect seams.
    indirect = chooser.indirect(direct.count, part(progress, 0.45, 0.75))
    # Step 4: insert them.
    grown = insert_indirect_seams(carved, indirect, target, scene.protect, part(progress, 0.75, 0.9))
    # Step 5: scale evenly.
    scaling = Mapping.scaling(target.window_shape(grown.shape), shape)
    # Step 6: crop. The crop is applied before the scaling, so that only kept pixels are resampled.
    grown_marks = _marks_after(scene, grown.mapping)
    window = choose_window(grown_marks, target, options)
    mapping = grown.mapping.then(window.mapping(grown.shape)).then(scaling)

    scale = shape[target.other_axis] / grown.shape[target.other_axis]
    choices = {"direct": direct, "indirect": indirect}
    details = MultiOperatorDetails(
        direct=scene.shape[target.axis] - carved.shape[target.axis],
        indirect=grown.shape[target.other_axis] - carved.shape[target.other_axis],
        scale=scale,
        cropped=round(target.excess(grown.shape) * scale),
        axis=target.axis,
        searches={name: choice.search for name, choice in choices.items() if choice.search is not None},
        stages={"direct seams": carved.mapping, "indirect seams": grown.mapping},
    )
    if cuts_protected(window, grown_marks.protect):
        return Edit(mapping, details, (PROTECTION_CROPPED,))
    return Edit(mapping, details)


def _subjects_and_marks(scene: Scene) -> Mask | None:
    """The subjects, heads, lettering and protected pixels, or None if there are none."""
    assert scene.importance is not None
    mask = scene.importance > SUBJECT
    if scene.protect is not None:
        mask |= scene.protect
    if scene.parts is not None:
        mask |= scene.parts.labels > 0
    return mask if mask.any() else None


def _needs_only_a_crop(
    scene: Scene, subjects: Mask | None, target: Proportions, options: MultiOperator
) -> bool:
    """Whether the subjects are on plain ground and fit in a crop. Seams would only push them off centre."""
    may_choose = options.spare_subjects and options.direct == options.indirect == AUTOMATIC
    if not (may_choose and scene.is_on_plain_ground):
        return False
    return extent(subjects, target.axis) <= scene.shape[target.other_axis] * target.aspect


def _marks_after(scene: Scene, mapping: Mapping) -> Scene:
    """The marks and the importance as `mapping` leaves them. The image is blank, which is quicker to move."""
    blank = np.zeros(scene.shape, np.uint8)
    return replace(scene, image=blank, alpha=False).after(mapping)
