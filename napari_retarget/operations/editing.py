"""The operations that remove, move and combine objects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.checks import checked_alike, checked_image, checked_region, checked_shape, size_text
from ..core.errors import InputError
from ..core.options import Method, point_lists, unused
from ..core.progress import Progress, part, steady
from ..core.types import Shape
from ..mapping.result import Result
from ..mapping.scene import Scene
from ..methods.registry import DEFAULT_REMOVAL, REMOVE_METHODS, chosen, only
from ..methods.seams import resize as seams
from ..methods.seams.options import Seams
from ..methods.shiftmap import fill
from ..methods.shiftmap import rearrange as shiftmap
from ..methods.shiftmap.options import FOR_FILLING, Move, Placement, ShiftMap
from ..methods.tear import resize as tear
from ..methods.tear.options import Tear, TearObject
from . import notices
from .finishing import SOLVED, rendered


def remove(
    image: Any,
    mask: Any,
    method: str | Method = DEFAULT_REMOVAL,
    protect: Any = None,
    source: Any = None,
    *,
    others: Sequence[Any] = (),
    keep_size: bool = True,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Result:
    """Take an object out of an image.

    Args:
        mask: (H, W). Nonzero pixels do not appear in the result. With `alpha`, None stands for
            the transparent areas.
        source: (H, W) mask of the only pixels of `image` that a shift-map may fill from.
        others: More images for a shift-map to fill from. The mapping then has several sources.
        keep_size: Whether the method "seams" puts seams back to restore the size.

    The other arguments are those of `resize`.

    Raises:
        InputError: An argument cannot be used, there is nothing to fill from, or no seam can
            take the object without cutting `protect`.
    """
    options, scene = chosen(method, REMOVE_METHODS), Scene.checked(image, alpha, protect, mask)
    report = steady(progress)
    ignored = notices.for_removing(options, scene, keep_size)
    if isinstance(options, Seams):
        if source is not None or len(others):
            raise InputError("Seams copy nothing, so they take no source. Use the method shiftmap.")
        edit = seams.remove(scene, keep_size, options, part(report, 0, SOLVED))
        return rendered(scene, edit, options, report, ignored)
    assert isinstance(options, ShiftMap)
    if not keep_size:
        raise InputError("A shift-map fill always keeps the size. Use the method seams to close the gap.")
    options = replace(options, fill_transparent=True) if mask is None else options
    others = checked_alike([scene.image, *others])[1:]
    edit = fill.remove(scene, checked_region(source, scene.shape, "source"), others, options, report)
    return rendered(scene, edit, options, report, ignored)


def rearrange(
    image: Any,
    moves: Sequence[Move],
    protect: Any = None,
    remove: Any = None,
    *,
    method: str | Method = ShiftMap.name,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Result:
    """Move or copy objects, and fill what they leave behind. Protected pixels stay as they are.

    Raises:
        InputError: An argument cannot be used, or moves collide or leave the canvas.
    """
    options, scene, report = (
        only(method, ShiftMap),
        Scene.checked(image, alpha, protect, remove),
        steady(progress),
    )
    edit = shiftmap.rearrange(scene, moves, options, report)
    ignored = notices.for_arranging(options)
    if scene.remove is None and all(move.copy for move in moves):
        ignored += unused(options, FOR_FILLING, "copies leave no hole to fill")
    return rendered(scene, edit, options, report, ignored)


def compose(
    images: Sequence[Any],
    placements: Sequence[Placement],
    shape: Shape,
    *,
    method: str | Method = ShiftMap.name,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Result:
    """Put parts of several images on a canvas of `shape`, and make up the rest from those images."""
    options, shape, images, report = (
        only(method, ShiftMap),
        checked_shape(shape),
        checked_alike(images),
        steady(progress),
    )
    scene = Scene.checked(images[0], alpha)
    edit = shiftmap.compose(images, scene.alpha, placements, shape, options, report)
    ignored = notices.for_arranging(options) + unused(options, ["margin"], "nothing is removed")
    return rendered(scene, edit, options, report, ignored)


def expand(
    image: Any,
    shape: Shape,
    *,
    method: str | Method = ShiftMap.name,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Result:
    """Centre an image on a larger canvas, and continue its texture outwards."""
    image, shape = checked_image(image), checked_shape(shape)
    if shape[0] < image.shape[0] or shape[1] < image.shape[1]:
        raise InputError(
            f"The canvas is {size_text(shape)}, which does not hold the image. Use a larger one."
        )
    return compose(
        [image], [Placement.centred(image.shape, shape)], shape, method=method, progress=progress, alpha=alpha
    )


def recompose(
    image: Any,
    objects: Sequence[TearObject],
    offsets: Any = None,
    drags: Any = (),
    shape: Shape | None = None,
    *,
    method: str | Method = Tear.name,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Result:
    """Move objects on their handles, and let the background give way.

    Args:
        offsets: (rows, columns) for each object, counted from where resizing to `shape` puts it.
        drags: Pairs of (row, column): a point of the background, and where it must go.
        shape: The result's (height, width), if not the image's.

    Raises:
        InputError: An argument cannot be used, or the moves would fold the background.
    """
    options, scene, report = (
        replace(only(method, Tear), objects=objects),
        Scene.checked(image, alpha),
        steady(progress),
    )
    count = len(options.objects)
    moves = np.zeros((count, 2)) if offsets is None else point_lists([offsets], "offsets", range(10**6))[0]
    if len(moves) != count:
        raise InputError(f"There are {len(moves)} offsets for {count} objects. Give one each.")
    pairs = np.reshape(point_lists(drags, "drags", range(2, 3)), (-1, 2, 2))
    shape = scene.shape if shape is None else checked_shape(shape)
    return rendered(
        scene,
        tear.recompose(scene, shape, np.reshape(moves, (-1, 2)), pairs, options, report),
        options,
        report,
    )
