"""Moving objects within an image (§4.2)."""

from collections.abc import Sequence

from ...core.boxes import grown
from ...core.progress import Progress, part
from ...mapping.result import Edit
from ...mapping.scene import Scene
from .fill import fill
from .objects.pasting import paste
from .objects.request import Request
from .objects.whole import relabel
from .options import Move, ShiftMap
from .patchwork import Patchwork


def rearrange(scene: Scene, moves: Sequence[Move], options: ShiftMap, progress: Progress) -> Edit:
    """Move the objects alone, or with `move_all` label the whole picture anew, as the paper does."""
    request = Request.checked(scene, moves, options.move_all, part(progress, 0, 0.1))
    work = Patchwork(request.layers.images, scene.alpha, options)
    if options.move_all:
        relabel(work, request, part(progress, 0.1, 1))
    else:
        _fill_old_places(work, request, part(progress, 0.1, 0.7))
        _paste_objects(work, request, part(progress, 0.7, 1))
    return request.layers.traced(work.edit(scene.remove))


def _fill_old_places(work: Patchwork, request: Request, progress: Progress) -> None:
    hole = grown(request.vacated | request.removed, work.options.margin) & ~request.protected
    if hole.any():
        filled = Patchwork(work.images[:1], work.alpha, work.options)  # A fill must not copy from the layers.
        fill(filled, hole, request.protected | request.marked, None, progress)
        work.origin = filled.origin
        work.picture = filled.picture
        work.perception, work.notices = filled.perception, filled.notices


def _paste_objects(work: Patchwork, request: Request, progress: Progress) -> None:
    count = len(request.objects)
    for number, item in enumerate(request.objects):
        report = part(progress, number / count, (number + 1) / count)
        paste(work, item, request.owner == number, request.fixed, report)
