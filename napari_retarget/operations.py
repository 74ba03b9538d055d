"""The public operations. Each checks its input once, calls a method, and renders."""

import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any

from .core.checks import checked_shape
from .core.errors import InputError, RetargetWarning
from .core.options import Method
from .core.progress import Progress, part, steady
from .core.result import Edit, Result
from .core.scene import Scene
from .core.types import Array, Shape
from .methods import DEFAULT_METHOD, DEFAULT_REMOVAL, REMOVE_METHODS, RESIZE_METHODS, chosen
from .plain import crop, scale
from .plain.options import Crop
from .saliency.maps import importance_map, scene_with_importance
from .seams import resize as seams
from .seams.options import Seams
from .warp import warper

SOLVED = 0.9  # the share of the progress bar that comes before rendering
MOST_AMPLIFICATION = 10

_RESIZERS: dict[str, Callable[[Scene, Shape, Any, Progress], Edit]] = {
    "seams": seams.resize,
    "warp": warper.resize,
    "crop": crop.resize,
    "scale": scale.resize,
}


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

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        shape: The result's (height, width).
        method: A method's name, or its options, such as `Seams(energy="e1")`.
        protect: (H, W) mask. Nonzero pixels keep their shape, or a `RetargetWarning` says why not.
        remove: (H, W) mask. Nonzero pixels do not appear in the result.
        importance: (H, W) graded map of what matters, in place of the automatic one; or the name
            of a kind that `importance` makes.
        progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Raises:
        InputError: An argument cannot be used.
    """
    shape, options = checked_shape(shape), chosen(method, RESIZE_METHODS)
    scene = scene_with_importance(image, alpha, protect, remove, importance)
    report = steady(progress)
    return rendered(scene, _resized(scene, shape, options, part(report, 0, SOLVED)), options, report)


def remove(
    image: Any,
    mask: Any,
    method: str | Method = DEFAULT_REMOVAL,
    protect: Any = None,
    *,
    keep_size: bool = True,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Result:
    """Take an object out of an image.

    Args:
        mask: (H, W). Nonzero pixels do not appear in the result.
        keep_size: Whether seams are put back to restore the size.

    The other arguments are those of `resize`.

    Raises:
        InputError: An argument cannot be used, or the object cannot go without cutting `protect`.
    """
    options, scene = chosen(method, REMOVE_METHODS), Scene.checked(image, alpha, protect, mask)
    if scene.remove is None:
        raise InputError("The remove mask marks no pixel. Mark the object that is to go.")
    assert isinstance(options, Seams)
    report = steady(progress)
    return rendered(scene, seams.remove(scene, keep_size, options, part(report, 0, SOLVED)), options, report)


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
    """Make an image's content `factor` times as large within the same frame.

    The other arguments are those of `resize`.
    """
    if not isinstance(factor, Real) or not 1 <= float(factor) <= MOST_AMPLIFICATION:
        raise InputError(f"The factor is {factor!r}. Expected a number from 1 to {MOST_AMPLIFICATION}.")
    options = chosen(method, {Seams.name: Seams})
    assert isinstance(options, Seams)
    scene, report = scene_with_importance(image, alpha, protect, remove, importance), steady(progress)
    return rendered(scene, seams.amplify(scene, factor, options, part(report, 0, SOLVED)), options, report)


def importance(image: Any, kind: str = "significance", *, alpha: bool = False) -> Array:
    """A map of what matters in an image: (H, W) float32 in 0..1. docs/importance.md lists the kinds."""
    return importance_map(Scene.checked(image, alpha), kind)


def _resized(scene: Scene, shape: Shape, options: Method, progress: Progress) -> Edit:
    """A method that cannot leave out the marked pixels by itself gets a scene without them."""
    resizer = _RESIZERS[options.name]
    if scene.remove is None or isinstance(options, Seams):
        return resizer(scene, shape, options, progress)
    if isinstance(options, Crop):
        edit = resizer(scene, shape, options, progress)
        if not scene.remove[edit.details.slices].any():
            return edit
    cleared = clearing(scene, progress)
    return cleared.then(resizer(scene.after(cleared.mapping), shape, options, progress))


def clearing(scene: Scene, progress: Progress) -> Edit:
    """The edit that takes out what is marked for removal, and keeps the size."""
    return seams.resize(scene, scene.shape, Seams(), progress)


def rendered(scene: Scene, edit: Edit, options: Method, progress: Progress) -> Result:
    """The result of `edit`. Its warnings are given in the name of the caller's caller."""
    image = edit.mapping.apply(scene.image, alpha=scene.alpha, progress=part(progress, SOLVED, 1))
    if edit.finish is not None:
        progress(1.0, "Blending")
        image = edit.finish(image)
    progress(1.0, "Done")
    for warning in edit.warnings:
        warnings.warn(warning, RetargetWarning, stacklevel=3)
    return Result(image, edit.mapping, options, edit.details, edit.warnings)
