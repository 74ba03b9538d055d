"""The operations that change an image's size."""

from numbers import Real
from typing import Any

from ..core.checks import checked_shape
from ..core.errors import InputError
from ..core.options import Method
from ..core.progress import Progress, part, steady
from ..core.types import Shape
from ..mapping.result import Edit, Result
from ..mapping.scene import Scene
from ..methods.listed import function_of
from ..methods.registry import DEFAULT_METHOD, RESIZE_METHODS, chosen, only
from ..methods.seams.options import Seams
from ..perception.maps import scene_with_importance
from . import notices
from .finishing import LOOKED, SOLVED, rendered

MOST_AMPLIFICATION = 10


def resize(
    image: Any,
    shape: Shape,
    method: str | Method = DEFAULT_METHOD,
    protect: Any = None,
    remove: Any = None,
    importance: Any = None,
    progress: Progress | None = None,
    *,
    alpha: bool = False,
) -> Result:
    """Resize an image without squashing what matters in it.

    Either side may shrink or grow. Each method's class of options names the paper that it follows.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        shape: The result's (height, width), in pixels.
        method: One of "auto", "seams", "warp", "shiftmap", "tear", "multiop", "crop" and "scale"; or a
            method's options, such as `Seams(energy="e1")`. "auto" tries several ways and keeps the best.
        protect: (H, W) mask. Nonzero pixels keep their shape, or a `RetargetWarning` says why not.
        remove: (H, W) mask. Nonzero pixels do not appear in the result.
        importance: (H, W) graded map of what matters, in place of the automatic one; or the name of a
            kind that `importance` makes; or a stack's `Guide`.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Result`. Its `image` has `shape`, with the input's dtype and channels, and its `mapping`
        replays the edit on other arrays.

    Raises:
        InputError: An argument cannot be used.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> image.shape
        (100, 150, 3)
        >>> nr.resize(image, (100, 120), "seams").image.shape
        (100, 120, 3)
    """
    shape = checked_shape(shape)
    options = chosen(method, RESIZE_METHODS)
    report = steady(progress)

    scene = scene_with_importance(image, alpha, protect, remove, importance, part(report, 0, LOOKED))
    if options.declaration.perceives:
        from ..perception.content import perceived

        scene = perceived(scene, part(report, 0, LOOKED))
    ignored = notices.for_resizing(options, scene, shape) + notices.for_importance(options, importance)

    start = 0 if scene.perception is None else LOOKED
    edit = _resized(scene, shape, options, part(report, start, SOLVED))
    return rendered(scene, edit, options, report, ignored)


def amplify(
    image: Any,
    factor: float,
    method: str | Method = Seams.name,
    protect: Any = None,
    remove: Any = None,
    importance: Any = None,
    progress: Progress | None = None,
    *,
    alpha: bool = False,
) -> Result:
    """Enlarge an image's content within the same frame.

    The image is scaled up, and seams are then removed until it has its old size.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        factor: How many times as large the content becomes, from 1 to 10.
        method: "seams", or `Seams` options.
        protect: (H, W) mask. Nonzero pixels keep their shape, or a `RetargetWarning` says why not.
        remove: (H, W) mask. Nonzero pixels do not appear in the result.
        importance: (H, W) graded map of what matters, in place of the automatic one; or the name of a
            kind that `importance` makes; or a stack's `Guide`.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Result`, whose `image` has the input's shape and dtype.

    Raises:
        InputError: An argument cannot be used.

    References:
        Avidan and Shamir (2007), "Seam Carving for Content-Aware Image Resizing", §4.4.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> nr.amplify(image, 1.2).image.shape == image.shape
        True
    """
    from ..methods.seams import resize as seams

    if not isinstance(factor, Real) or not 1 <= float(factor) <= MOST_AMPLIFICATION:
        raise InputError(f"The factor is {factor!r}. Expected a number from 1 to {MOST_AMPLIFICATION}.")
    options = only(method, Seams)
    report = steady(progress)
    scene = scene_with_importance(image, alpha, protect, remove, importance, part(report, 0, 0))
    edit = seams.amplify(scene, factor, options, part(report, 0, SOLVED))
    return rendered(scene, edit, options, report, notices.for_amplifying(options))


def _resized(scene: Scene, shape: Shape, options: Method, progress: Progress) -> Edit:
    """A method that cannot leave out the marked pixels by itself gets a scene without them."""
    resizer = function_of(type(options), options.declaration.resize)
    if scene.remove is None or options.declaration.removes:
        return resizer(scene, shape, options, progress)
    from ..methods.shiftmap import fill

    filling, filled = fill.cleared(scene, progress)
    return filling.then(resizer(filled, shape, options, progress))
