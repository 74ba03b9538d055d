"""Moving objects within an image (§4.2)."""

from collections.abc import Sequence
from dataclasses import replace

from ..core.boxes import union
from ..core.progress import Progress, part
from ..core.types import Mask
from ..fill.fill import fill
from ..mapping.edit import Edit
from ..mapping.scene import Scene
from ..stitching.options import StitchOptions
from ..stitching.patchwork import Patchwork
from .options import Move
from .pasting import paste
from .plan import Plan
from .shading import cast
from .whole import relabel


def rearrange(scene: Scene, moves: Sequence[Move], options: StitchOptions, progress: Progress) -> Edit:
    """Move the objects alone, or with `move_all` label the whole picture anew, as the paper does."""
    plan = Plan.checked(scene, moves, options.move_all, part(progress, 0, 0.1))
    work = Patchwork(plan.layers.images, scene.alpha, options)
    hole = plan.hole(options.margin)
    if options.move_all:
        relabel(work, plan, part(progress, 0.1, 1))
    else:
        _fill_old_places(work, plan, hole, part(progress, 0.1, 0.7))
        _cast_shadows(work, scene, plan)
        _paste_objects(work, plan, part(progress, 0.7, 1))
    return replace(plan.layers.traced(work.edit(scene.remove)), filled=hole & ~plan.covered)


def _fill_old_places(work: Patchwork, plan: Plan, hole: Mask, progress: Progress) -> None:
    if hole.any():
        filled = Patchwork(work.images[:1], work.alpha, work.options)  # A fill must not copy from the layers.
        fill(filled, hole, union([plan.protected, plan.marked], work.shape), None, progress)
        work.take_over(filled)


def _cast_shadows(work: Patchwork, scene: Scene, plan: Plan) -> None:
    for move, item, shadow in zip(plan.moves, plan.objects, plan.shadows, strict=True):
        if shadow is not None and work.options.blend:
            spared = plan.staying | shadow if move.copy else plan.staying
            cast(work.picture, scene, shadow, plan.marked, item.pose, spared)
        elif shadow is not None:
            work.notices.append("No shadow is cast at the new place, because blend is off.")


def _paste_objects(work: Patchwork, plan: Plan, progress: Progress) -> None:
    count = len(plan.objects)
    for number, item in enumerate(plan.objects):
        report = part(progress, number / count, (number + 1) / count)
        paste(work, item, plan.owner == number, plan.fixed, report)
