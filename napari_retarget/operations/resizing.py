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
from ..mapping.stacks import Guide
from ..methods.listed import function_of
from ..methods.registry import DEFAULT_METHOD, RESIZE_METHODS, chosen, only
from ..methods.seams import resize as seams
from ..methods.seams.options import Seams
from ..methods.shiftmap import fill
from ..perception.content import perceived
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
    report = steady(progress)
    scene = scene_with_importance(image, alpha, protect, remove, importance, part(report, 0, LOOKED))
    if options.declaration.perceives:
        scene = perceived(scene, part(report, 0, LOOKED))
    start = 0 if scene.perception is None else LOOKED
    unused = notices.for_resizing(options, scene, shape)
    if not options.declaration.uses_importance and not (importance is None or isinstance(importance, Guide)):
        unused.append(
            f"The importance has no effect, because the method {options.name} does not weigh pixels."
        )
    edit = _resized(scene, shape, options, part(report, start, SOLVED))
    return rendered(scene, edit, options, report, unused)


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
    filling, filled = fill.cleared(scene, progress)
    return filling.then(resizer(filled, shape, options, progress))
