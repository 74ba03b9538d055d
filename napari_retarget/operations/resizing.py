"""The operations that change an image's size."""

from collections.abc import Callable
from numbers import Real
from typing import Any

from ..auto import resize as auto
from ..auto.options import Auto
from ..core.checks import checked_shape
from ..core.errors import InputError
from ..core.mapping import Mapping
from ..core.options import Method
from ..core.progress import Progress, part, steady
from ..core.result import Edit, Result
from ..core.scene import Scene
from ..core.stacks import Guide
from ..core.types import Shape
from ..methods import DEFAULT_METHOD, PERCEIVING, RESIZE_METHODS, chosen, only
from ..multiop import resize as multiop
from ..perception.content import perceived
from ..perception.maps import scene_with_importance
from ..plain import crop, scale
from ..plain.options import Crop, Scale
from ..seams import resize as seams
from ..seams.options import Seams
from ..shiftmap import fill, retarget
from ..shiftmap.options import ShiftMap
from ..tear import tearer
from ..tear.options import Tear
from ..warp import warper
from . import notices
from .finishing import LOOKED, SOLVED, rendered

MOST_AMPLIFICATION = 10

_RESIZERS: dict[str, Callable[[Scene, Shape, Any, Progress], Edit]] = {
    "auto": auto.resize,
    "seams": seams.resize,
    "warp": warper.resize,
    "shiftmap": retarget.resize,
    "tear": tearer.resize,
    "multiop": multiop.resize,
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
    report = steady(progress)
    scene = scene_with_importance(image, alpha, protect, remove, importance, part(report, 0, LOOKED))
    if options.name in PERCEIVING:
        scene = perceived(scene, part(report, 0, LOOKED))
    start = 0 if scene.perception is None else LOOKED
    unused = notices.for_resizing(options, scene, shape)
    if isinstance(options, Tear | Scale) and not (importance is None or isinstance(importance, Guide)):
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
    resizer = _RESIZERS[options.name]
    if scene.remove is None or isinstance(options, Auto | Seams | ShiftMap | Tear):
        return resizer(scene, shape, options, progress)
    if isinstance(options, Crop):
        edit = resizer(scene, shape, options, progress)
        if not scene.remove[edit.details.slices].any():
            return edit
    cleared, scene = clearing(scene, progress)
    return cleared.then(resizer(scene, shape, options, progress))


def clearing(scene: Scene, progress: Progress) -> tuple[Edit, Scene]:
    """The edit that takes out what is marked for removal and keeps the size, and the scene after it."""
    if scene.remove is None:
        return Edit(Mapping.identity(scene.shape)), scene
    mapping = fill.remove(scene, None, (), ShiftMap(blend=False), progress).mapping
    return Edit(mapping), scene.filled(mapping.apply(scene.image, alpha=scene.alpha))
