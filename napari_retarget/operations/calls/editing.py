"""The calls that remove, move and combine objects."""

from collections.abc import Sequence
from typing import Any

from ...arrange.options import Move, Placement
from ...core.checks import checked_alike
from ...core.options import Method
from ...core.progress import Progress
from ...core.types import AnyArray, Shape
from ...methods.registry import DEFAULT_REMOVAL
from ...methods.shiftmap.options import ShiftMap
from ...methods.tear.options import Tear, TearObject
from ..pick import MaskOrPick
from ..request import Request
from ..results import Result
from ..running import run_on_image


def remove(
    image: AnyArray,
    mask: MaskOrPick,
    method: str | Method = DEFAULT_REMOVAL,
    protect: MaskOrPick | None = None,
    source: MaskOrPick | None = None,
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
        mask: (H, W), or a `Pick`. Nonzero pixels do not appear in the result. With `alpha` and a shift-map,
            None stands for the transparent areas.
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
    request = Request(
        "remove",
        mask=mask,
        method=method,
        protect=protect,
        source=source,
        others=tuple(others),
        keep_size=keep_size,
    )
    return run_on_image(request, image, alpha, progress)


def rearrange(
    image: AnyArray,
    moves: Sequence[Move],
    protect: MaskOrPick | None = None,
    remove: MaskOrPick | None = None,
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
    request = Request("rearrange", moves=moves, protect=protect, remove=remove, method=method)
    return run_on_image(request, image, alpha, progress)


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
    image, *others = checked_alike(images)
    request = Request("compose", others=others, placements=placements, shape=shape, method=method)
    return run_on_image(request, image, alpha, progress)


def expand(
    image: AnyArray,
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
    return run_on_image(Request("expand", shape=shape, method=method), image, alpha, progress)


def recompose(
    image: AnyArray,
    objects: Sequence[TearObject],
    offsets: Any = None,
    drags: Any = (),
    shape: Shape | None = None,
    *,
    method: str | Method = Tear.name,
    handles: Any = (),
    remove: MaskOrPick | None = None,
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
        handles: Polylines of (row, column). Each becomes a handle of the object that is nearest to it.
        remove: (H, W) mask. Nonzero pixels do not appear in the result.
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
    request = Request(
        "recompose",
        objects=objects,
        offsets=offsets,
        drags=drags,
        shape=shape,
        method=method,
        handles=handles,
        remove=remove,
    )
    return run_on_image(request, image, alpha, progress)
