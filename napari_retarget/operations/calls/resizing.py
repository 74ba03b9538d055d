"""The calls that change an image's size."""

from typing import Any

from ...core.options import Method
from ...core.progress import Progress
from ...core.types import AnyArray, Shape
from ...methods.registry import DEFAULT_METHOD
from ...methods.seams.options import Seams
from ..pick import MaskOrPick
from ..request import Request
from ..results import Result
from ..running import run_on_image


def resize(
    image: AnyArray,
    shape: Shape,
    method: str | Method = DEFAULT_METHOD,
    protect: MaskOrPick | None = None,
    remove: MaskOrPick | None = None,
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
        method: One of "auto", "seams", "warp", "shiftmap", "tear", "multiop", "crop", "scale" and "pad";
            or a method's options, such as `Seams(energy="e1")`. "auto" tries several ways and keeps the best.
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
    request = Request(
        "resize", shape=shape, method=method, protect=protect, remove=remove, importance=importance
    )
    return run_on_image(request, image, alpha, progress)


def amplify(
    image: AnyArray,
    factor: float,
    method: str | Method = Seams.name,
    protect: MaskOrPick | None = None,
    remove: MaskOrPick | None = None,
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
    request = Request(
        "amplify", factor=factor, method=method, protect=protect, remove=remove, importance=importance
    )
    return run_on_image(request, image, alpha, progress)
