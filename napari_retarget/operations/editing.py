"""The operations that remove, move and combine objects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..core.checks import checked_alike, checked_image, checked_region, checked_shape, size_text
from ..core.errors import InputError
from ..core.options import Method, unused
from ..core.progress import Progress, part, steady
from ..core.types import Shape
from ..mapping.result import Result
from ..mapping.scene import Scene
from ..methods.registry import DEFAULT_REMOVAL, REMOVE_METHODS, chosen, only
from ..methods.seams.options import Seams
from ..methods.shiftmap import fill
from ..methods.shiftmap.compose import compose as compose_canvas
from ..methods.shiftmap.options import FOR_FILLING, FOR_HOLES, Move, Placement, ShiftMap
from ..methods.shiftmap.rearrange import rearrange as move_objects
from ..methods.tear.options import Tear, TearObject
from . import notices
from .finishing import SOLVED, rendered
from .points import checked_offsets, checked_pairs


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

    A shift-map fills the hole with other parts of the image. Seam carving closes it instead, by
    removing seams that pass through the object.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        mask: (H, W). Nonzero pixels do not appear in the result. With `alpha` and a shift-map, None
            stands for the transparent areas.
        method: "shiftmap" or "seams", or `ShiftMap` or `Seams` options.
        protect: (H, W) mask of what must not be changed.
        source: (H, W) mask of the only pixels of `image` that a shift-map may fill from.
        others: More images for a shift-map to fill from, with the dtype and channels of `image`. The
            mapping then has several sources.
        keep_size: Whether seams are put back to restore the size. A shift-map always keeps the size.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Result`. Its `image` has the input's shape, unless `keep_size` is False.

    Raises:
        InputError: An argument cannot be used, there is nothing to fill from, or no seam can
            take the object without cutting `protect`.

    References:
        Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing", §4.3.
        Avidan and Shamir (2007), "Seam Carving for Content-Aware Image Resizing", §4.6.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> mask = np.zeros((100, 150), bool)
        >>> mask[70:80, 10:20] = True
        >>> result = nr.remove(image, mask)
        >>> bool(result.mapping.apply_labels(mask).any())  # no marked pixel is left
        False
    """
    options = chosen(method, REMOVE_METHODS)
    scene = Scene.checked(image, alpha, protect, mask)
    report = steady(progress)
    ignored = notices.for_removing(options, scene, keep_size)
    if isinstance(options, Seams):
        from ..methods.seams import resize as seams

        if source is not None or len(others):
            raise InputError("Seams copy nothing, so they take no source. Use the method shiftmap.")
        edit = seams.remove(scene, keep_size, options, part(report, 0, SOLVED))
        return rendered(scene, edit, options, report, ignored)
    assert isinstance(options, ShiftMap)
    if not keep_size:
        raise InputError("A shift-map fill always keeps the size. Use the method seams to close the gap.")
    if mask is None:
        options = replace(options, fill_transparent=True)
    others = checked_alike([scene.image, *others])[1:]
    source = checked_region(source, scene.shape, "source")
    edit = fill.remove(scene, source, others, options, report)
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
    """Move or copy objects, and fill what they leave behind.

    By default, only the objects' old and new places change. With `ShiftMap(move_all=True)`, the whole
    picture is labelled anew: other things may make room, and a mask need cover only a part of its object.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        moves: A `Move` for each object: its mask, its offset in (rows, columns), whether it is
            copied, and its scale, angle and flip.
        protect: (H, W) mask. Nonzero pixels stay as they are.
        remove: (H, W) mask. Nonzero pixels do not appear in the result.
        method: "shiftmap", or `ShiftMap` options.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Result`, whose `image` has the input's shape and dtype.

    Raises:
        InputError: An argument cannot be used, moves collide, or one leaves the canvas altogether.

    References:
        Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing", §4.2.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> mask = np.zeros((100, 150), bool)
        >>> mask[70:80, 10:20] = True
        >>> result = nr.rearrange(image, [nr.Move(mask, (-40, 0))])
        >>> result.mapping.coordinates[35, 15].tolist()  # where this pixel came from
        [75.0, 15.0]
    """
    options = only(method, ShiftMap)
    scene = Scene.checked(image, alpha, protect, remove)
    report = steady(progress)
    edit = move_objects(scene, moves, options, report)
    ignored = notices.for_arranging(replace(options, move_all=False))
    if scene.remove is None and all(move.copy for move in moves):
        ignored += unused(options, FOR_FILLING, "copies leave no hole to fill")
    elif options.move_all:
        only_fills = ["shadow", "follow_edges", "lines", "avoid_subjects"]
        ignored += unused(options, only_fills, "move_all labels the whole picture at once")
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
    """Put parts of several images on a canvas, and fill the rest of it from those images.

    Args:
        images: Each is (H, W) or (H, W, C). Their sizes may differ, but not their dtype or channels.
        placements: A `Placement` for each part: its image's index, its mask, and its offset on the
            canvas.
        shape: The canvas's (height, width), in pixels.
        method: "shiftmap", or `ShiftMap` options.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Result`, whose `image` has `shape`. Its `mapping` has one source for each image.

    Raises:
        InputError: An argument or a placement cannot be used.

    References:
        Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing", §4.4.

    Example:
        >>> images = [data.coffee()[::8, ::8], data.rocket()[::8, ::8]]
        >>> placements = [nr.Placement(0), nr.Placement(1, offset=(0, 90))]
        >>> result = nr.compose(images, placements, (50, 170))
        >>> result.mapping.source_index[25, [0, 169]].tolist()
        [0, 1]
    """
    options = only(method, ShiftMap)
    shape = checked_shape(shape)
    images = checked_alike(images)
    report = steady(progress)
    scene = Scene.checked(images[0], alpha)
    edit = compose_canvas(images, scene.alpha, placements, shape, options, report)
    ignored = notices.for_arranging(options) + unused(options, FOR_HOLES, "nothing is removed")
    return rendered(scene, edit, options, report, ignored)


def expand(
    image: Any,
    shape: Shape,
    *,
    method: str | Method = ShiftMap.name,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Result:
    """Centre an image on a larger canvas, and continue its texture outwards.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        shape: The canvas's (height, width), in pixels. Neither side may be smaller than the image's.
        method: "shiftmap", or `ShiftMap` options.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Result`, whose `image` has `shape`.

    Raises:
        InputError: An argument cannot be used, or the canvas does not hold the image.

    References:
        Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing", §4.4.

    Example:
        >>> nr.expand(data.grass()[:64, :64], (80, 80)).image.shape
        (80, 80)
    """
    image = checked_image(image)
    shape = checked_shape(shape)
    if shape[0] < image.shape[0] or shape[1] < image.shape[1]:
        raise InputError(
            f"The canvas is {size_text(shape)}, which does not hold the image. Use a larger one."
        )
    placement = Placement.centred(image.shape, shape)
    return compose([image], [placement], shape, method=method, progress=progress, alpha=alpha)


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
    """Move whole objects, and warp the background so that they stay attached to it.

    Each object is torn from the background everywhere but at its handles, such as a person's feet.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        objects: A `TearObject` for each, from back to front. They replace any in the options.
        offsets: (objects, 2): how far each object moves, in rows and columns, from where resizing to
            `shape` puts it. By default none moves.
        drags: (N, 2, 2) pairs of (row, column): a point of the background, and where it must go.
        shape: The result's (height, width), if not the image's.
        method: "tear", or `Tear` options.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Result`, whose `details` are `TearDetails`.

    Raises:
        InputError: An argument cannot be used, or the moves would fold the background.

    References:
        Wong and Low (2012), "Tearable Image Warping for Extreme Image Retargeting".

    Example:
        >>> image = data.rocket()[::4, ::4]
        >>> rocket = np.zeros(image.shape[:2], bool)
        >>> rocket[30:100, 75:87] = True
        >>> nr.recompose(image, [nr.TearObject(rocket)], offsets=[(0, 8)]).image.shape
        (107, 160, 3)
    """
    from ..methods.tear import resize as tear

    options = replace(only(method, Tear), objects=objects)
    scene = Scene.checked(image, alpha)
    report = steady(progress)
    offsets = checked_offsets(offsets, len(options.objects), "offsets")
    drags = checked_pairs(drags, "drags")
    shape = scene.shape if shape is None else checked_shape(shape)
    edit = tear.recompose(scene, shape, offsets, drags, options, report)
    return rendered(scene, edit, options, report, notices.for_tearing(options))
