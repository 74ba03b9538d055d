"""Resize by removing seams along one axis, inserting seams along the other, then cropping and scaling.

The removed seams are called direct, and the inserted ones indirect (Luo 2012, §4.4).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress, part
from ...core.types import Mask, Shape
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.scene import SUBJECT, Scene
from ..plain.crop import cuts_protected
from ..plain.details import CropDetails
from .blocks import block_side, enlarged_seams, enlarged_window
from .choice import CountChooser
from .details import MultiOperatorDetails, Search
from .operators import choose_window, insert_indirect_seams, remove_direct_seams
from .options import AUTOMATIC, MultiOperator
from .proportions import Proportions, extent

# The share of a pixel's importance that a seam pays. All of it would outweigh any edge.
IMPORTANCE_SHARE = np.float32(0.1)
PROTECTION_CROPPED = "The protected region was cropped: it leaves seams no way through. Protect less."


def resize(scene: Scene, shape: Shape, options: MultiOperator, progress: Progress) -> Edit:
    """Run the paper's scheme, by default with the subjects protected from seams."""
    target = Proportions.of(scene.shape, shape)
    block = block_side(scene, options)
    small = scene.reduced((scene.shape[0] // block, scene.shape[1] // block))
    direct, indirect = (max(count // block, AUTOMATIC) for count in (options.direct, options.indirect))
    plan = _plan(small, target, replace(options, direct=direct, indirect=indirect), progress)
    return _edit(plan, target, scene.shape, shape, block)


class _Plan(NamedTuple):
    """What the operators do, up to the final scaling."""

    carved: Mapping  # after the direct seams
    grown: Mapping  # after the indirect ones too
    window: CropDetails
    searches: dict[str, Search]
    crops_protected: bool


def _plan(scene: Scene, target: Proportions, options: MultiOperator, progress: Progress) -> _Plan:
    assert scene.importance is not None
    if not options.spare_subjects:
        seam_scene = Scene(scene.image, scene.alpha, scene.protect)
        return _six_steps(scene, seam_scene, target, options, progress)

    importance = IMPORTANCE_SHARE * scene.importance
    seam_scene = Scene(scene.image, scene.alpha, _subjects_and_marks(scene), importance=importance)
    plan = _six_steps(scene, seam_scene, target, options, progress)
    if not plan.crops_protected:
        return plan
    # The subjects blocked the seams that would have made room for the user's marks, which matter more.
    return _six_steps(scene, replace(seam_scene, protect=scene.protect), target, options, progress)


def _six_steps(
    scene: Scene, seam_scene: Scene, target: Proportions, options: MultiOperator, progress: Progress
) -> _Plan:
    """The scheme of §4.4. `seam_scene` is `scene` with the marks and the importance that seams obey."""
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
    # Steps 5 and 6: scale evenly, and crop. The crop comes first, so that only kept pixels are resampled.
    grown_marks = _marks_after(scene, grown.mapping)
    window = choose_window(grown_marks, target, options)

    choices = {"direct": direct, "indirect": indirect}
    searches = {name: choice.search for name, choice in choices.items() if choice.search is not None}
    return _Plan(carved.mapping, grown.mapping, window, searches, cuts_protected(window, grown_marks.protect))


def _edit(plan: _Plan, target: Proportions, source_shape: Shape, shape: Shape, block: int) -> Edit:
    """Carry out a plan that was made in blocks, and scale to `shape`."""
    carved, grown = enlarged_seams(plan.carved, plan.grown, target, source_shape, block)
    size = target.window_shape(grown.shape)
    window = enlarged_window(plan.window, size, grown.shape, block)
    mapping = grown.then(window.mapping(grown.shape)).then(Mapping.scaling(size, shape))

    scale = shape[target.other_axis] / grown.shape[target.other_axis]
    details = MultiOperatorDetails(
        direct=source_shape[target.axis] - carved.shape[target.axis],
        indirect=grown.shape[target.other_axis] - carved.shape[target.other_axis],
        scale=scale,
        cropped=round(target.excess(grown.shape) * scale),
        axis=target.axis,
        searches={name: search.scaled(block) for name, search in plan.searches.items()},
        stages={"direct seams": carved, "indirect seams": grown},
    )
    return Edit(mapping, details, (PROTECTION_CROPPED,) if plan.crops_protected else ())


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
