"""What each operation does to one picture, given plain masks. `running` calls these."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..arrange.options import Move, Placement
from ..core.checks import checked_alike, checked_region, checked_shape, size_text
from ..core.errors import InputError
from ..core.options import Method, point_lists, unused
from ..core.progress import Progress, part
from ..core.types import AnyArray, Array, Mask, Shape
from ..mapping.edit import Edit
from ..mapping.scene import Scene
from ..methods.listed import function_of
from ..methods.registry import DEFAULT_METHOD, DEFAULT_REMOVAL, REMOVE_METHODS, RESIZE_METHODS, chosen, only
from ..methods.seams.options import Seams
from ..methods.shiftmap.options import FOR_FILLING, FOR_HOLES, ShiftMap
from ..methods.tear.options import Tear, TearObject
from ..perception.maps import scene_with_importance
from . import notices
from .points import checked_offsets, checked_pairs
from .results import Result

LOOKED = 0.2  # the share of the progress bar that looking at the picture takes
SOLVED = 0.9  # the share of the progress bar that comes before rendering
MOST_AMPLIFICATION = 10


def resize(
    image: Array,
    alpha: bool,
    progress: Progress,
    *,
    shape: Shape,
    method: str | Method = DEFAULT_METHOD,
    protect: Mask | None = None,
    remove: Mask | None = None,
    importance: Any = None,
) -> Result:
    shape = checked_shape(shape)
    options = chosen(method, RESIZE_METHODS)
    scene = scene_with_importance(image, alpha, protect, remove, importance, part(progress, 0, LOOKED))
    if options.declaration.perceives:
        from ..perception.content import perceived

        scene = perceived(scene, part(progress, 0, LOOKED))
    ignored = notices.for_resizing(options, scene, shape) + notices.for_importance(options, importance)

    start = 0 if scene.perception is None else LOOKED
    edit = _resized(scene, shape, options, part(progress, start, SOLVED))
    return rendered(scene, edit, options, progress, ignored)


def _resized(scene: Scene, shape: Shape, options: Method, progress: Progress) -> Edit:
    """A method that cannot leave out the marked pixels by itself gets a scene without them."""
    resizer = function_of(type(options), options.declaration.resize)
    if scene.remove is None or options.declaration.removes:
        return resizer(scene, shape, options, progress)
    from ..fill import fill

    filling, filled = fill.cleared(scene, progress)
    return filling.then(resizer(filled, shape, options, progress))


def amplify(
    image: Array,
    alpha: bool,
    progress: Progress,
    *,
    factor: float,
    method: str | Method = Seams.name,
    protect: Mask | None = None,
    remove: Mask | None = None,
    importance: Any = None,
) -> Result:
    from ..methods.seams import resize as seams

    if not isinstance(factor, Real) or not 1 <= float(factor) <= MOST_AMPLIFICATION:
        raise InputError(f"The factor is {factor!r}. Expected a number from 1 to {MOST_AMPLIFICATION}.")
    options = only(method, Seams)
    scene = scene_with_importance(image, alpha, protect, remove, importance, part(progress, 0, 0))
    edit = seams.amplify(scene, factor, options, part(progress, 0, SOLVED))
    return rendered(scene, edit, options, progress, notices.for_amplifying(options))


def multisize(
    image: Array,
    alpha: bool,
    progress: Progress,
    *,
    shape: Shape,
    method: str | Method = Seams.name,
    protect: Mask | None = None,
    remove: Mask | None = None,
    importance: Any = None,
) -> Result:
    """One size of a multi-size image."""
    from ..methods.seams.multisize import SeamIndex

    scene = scene_with_importance(image, alpha, protect, remove, importance)
    index = SeamIndex.of(scene, only(method, Seams), part(progress, 0, SOLVED))
    return rendered(scene, index.edit(checked_shape(shape)), index.options, progress)


def remove(
    image: Array,
    alpha: bool,
    progress: Progress,
    *,
    mask: AnyArray,
    method: str | Method = DEFAULT_REMOVAL,
    protect: Mask | None = None,
    source: Mask | None = None,
    others: Sequence[Any] = (),
    keep_size: bool = True,
) -> Result:
    options = chosen(method, REMOVE_METHODS)
    scene = Scene.checked(image, alpha, protect, mask)
    ignored = notices.for_removing(options, scene, keep_size)
    if isinstance(options, Seams):
        from ..methods.seams import resize as seams

        if source is not None or len(others):
            raise InputError("Seams copy nothing, so they take no source. Use the method shiftmap.")
        edit = seams.remove(scene, keep_size, options, part(progress, 0, SOLVED))
        return rendered(scene, edit, options, progress, ignored)
    from ..fill import fill

    assert isinstance(options, ShiftMap)
    if not keep_size:
        raise InputError("A shift-map fill always keeps the size. Use the method seams to close the gap.")
    if mask is None:
        options = replace(options, fill_transparent=True)
    others = checked_alike([scene.image, *others])[1:]
    source = checked_region(source, scene.shape, "source")
    edit = fill.remove(scene, source, others, options.stitching, progress)
    return rendered(scene, edit, options, progress, ignored)


def rearrange(
    image: Array,
    alpha: bool,
    progress: Progress,
    *,
    moves: Sequence[Move],
    protect: Mask | None = None,
    remove: Mask | None = None,
    method: str | Method = ShiftMap.name,
) -> Result:
    from ..arrange.rearrange import rearrange as move_objects

    options = only(method, ShiftMap)
    scene = Scene.checked(image, alpha, protect, remove)
    edit = move_objects(scene, moves, options.stitching, progress)
    ignored = notices.for_arranging(replace(options, move_all=False))
    if scene.remove is None and all(move.copy for move in moves):
        ignored += unused(options, FOR_FILLING, "copies leave no hole to fill")
    elif options.move_all:
        only_fills = ["shadow", "follow_edges", "lines", "avoid_subjects"]
        ignored += unused(options, only_fills, "move_all labels the whole picture at once")
    if options.move_all and any(move.shadow is not None for move in moves):
        ignored.append("A move's shadow is not cast anew, because move_all labels the whole picture at once.")
    return rendered(scene, edit, options, progress, ignored)


def compose(
    image: Array,
    alpha: bool,
    progress: Progress,
    *,
    placements: Sequence[Placement],
    shape: Shape,
    others: Sequence[Any] = (),
    method: str | Method = ShiftMap.name,
) -> Result:
    from ..arrange.compose import compose as compose_canvas

    options = only(method, ShiftMap)
    images = checked_alike([image, *others])
    edit = compose_canvas(images, alpha, placements, checked_shape(shape), options.stitching, progress)
    ignored = notices.for_arranging(options) + unused(options, FOR_HOLES, "nothing is removed")
    return rendered(Scene.checked(image, alpha), edit, options, progress, ignored)


def expand(
    image: Array, alpha: bool, progress: Progress, *, shape: Shape, method: str | Method = ShiftMap.name
) -> Result:
    shape = checked_shape(shape)
    if shape[0] < image.shape[0] or shape[1] < image.shape[1]:
        raise InputError(
            f"The canvas is {size_text(shape)}, which does not hold the image. Use a larger one."
        )
    placements = [Placement.centred(image.shape, shape)]
    return compose(image, alpha, progress, placements=placements, shape=shape, method=method)


def recompose(
    image: Array,
    alpha: bool,
    progress: Progress,
    *,
    objects: Sequence[TearObject],
    offsets: Any = None,
    drags: Any = (),
    shape: Shape | None = None,
    method: str | Method = Tear.name,
    handles: Any = (),
    remove: Mask | None = None,
) -> Result:
    from ..methods.tear import resize as tear

    scene = Scene.checked(image, alpha, remove=remove)
    options = tear_options(scene, method, objects, handles)
    offsets = checked_offsets(offsets, len(options.objects), "offsets")
    shape = scene.shape if shape is None else checked_shape(shape)
    edit = tear.recompose(scene, shape, offsets, checked_pairs(drags, "drags"), options, progress)
    return rendered(scene, edit, options, progress, notices.for_tearing(options))


def tear_options(scene: Scene, method: str | Method, objects: Sequence[TearObject], handles: Any) -> Tear:
    """The options with their `objects`. Each of the `handles` goes to the object that is nearest to it."""
    from ..methods.tear.objects import with_handles

    options = replace(only(method, Tear), objects=objects)
    if polylines := point_lists(handles, "handles", range(1, 10**6)):
        return replace(
            options, objects=with_handles(options.objects, list(map(np.array, polylines)), scene.shape)
        )
    return options


def rendered(
    scene: Scene, edit: Edit, options: Method, progress: Progress, notices: Sequence[str] = ()
) -> Result:
    image = edit.picture
    if image is None:
        image = edit.mapping.apply(scene.image, alpha=scene.alpha, progress=part(progress, SOLVED, 1))
    perception = scene.perception or edit.perception
    notices = (*notices, *edit.notices)
    return Result(
        image, edit.mapping, options, edit.details, edit.warnings, perception, notices, filled=edit.filled
    )


EDITS: dict[str, Callable[..., Result]] = {
    edit.__name__: edit
    for edit in (resize, amplify, multisize, remove, rearrange, compose, expand, recompose)
}
