"""The public operations. Each checks its input once, calls a method, and renders."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from .auto import register as registration
from .auto import resize as auto
from .auto.assessment import Assessment
from .auto.options import Auto
from .auto.survey import Survey
from .core.checks import checked_alike, checked_image, checked_mask, checked_region, checked_shape, size_text
from .core.errors import InputError, RetargetWarning
from .core.mapping import Mapping
from .core.options import Method, point_lists
from .core.progress import Progress, part, steady
from .core.result import Edit, Result
from .core.scene import Scene
from .core.types import Array, Shape
from .methods import DEFAULT_METHOD, DEFAULT_REMOVAL, REMOVE_METHODS, RESIZE_METHODS, chosen, only
from .multiop import resize as multiop
from .plain import crop, scale
from .plain.options import Crop
from .saliency.maps import importance_map, scene_with_importance
from .seams import resize as seams
from .seams.options import Seams
from .shiftmap import fill, retarget
from .shiftmap import rearrange as shiftmap
from .shiftmap.options import Move, Placement, ShiftMap
from .tear import grabcut, tearer
from .tear.options import Tear, TearObject
from .warp import warper

SOLVED = 0.9  # the share of the progress bar that comes before rendering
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
    scene = scene_with_importance(image, alpha, protect, remove, importance)
    report = steady(progress)
    return rendered(scene, _resized(scene, shape, options, part(report, 0, SOLVED)), options, report)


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
    if isinstance(options, Seams):
        if source is not None or len(others):
            raise InputError("Seams copy nothing, so they take no source. Use the method shiftmap.")
        return rendered(
            scene, seams.remove(scene, keep_size, options, part(report, 0, SOLVED)), options, report
        )
    assert isinstance(options, ShiftMap)
    if not keep_size:
        raise InputError("A shift-map fill always keeps the size. Use the method seams to close the gap.")
    options = replace(options, fill_transparent=True) if mask is None else options
    others = checked_alike([scene.image, *others])[1:]
    return rendered(
        scene,
        fill.remove(scene, checked_region(source, scene.shape, "source"), others, options, report),
        options,
        report,
    )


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
    return rendered(scene, shiftmap.rearrange(scene, moves, options, report), options, report)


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
    return rendered(
        scene, shiftmap.compose(images, scene.alpha, placements, shape, options, report), options, report
    )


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
        tearer.recompose(scene, shape, np.reshape(moves, (-1, 2)), pairs, options, report),
        options,
        report,
    )


def segment(image: Any, region: Any, *, progress: Progress | None = None, alpha: bool = False) -> Array:
    """The mask of the object inside a rough `region`, by GrabCut."""
    scene = Scene.checked(image, alpha)
    if (marked := checked_mask(region, scene.shape, "region")) is None:
        raise InputError("The region mask marks no pixel. Draw roughly around the object.")
    return grabcut.segment(scene.image, marked, scene.alpha, steady(progress))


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
    scene, report = scene_with_importance(image, alpha, protect, remove, importance), steady(progress)
    return rendered(scene, seams.amplify(scene, factor, options, part(report, 0, SOLVED)), options, report)


def importance(image: Any, kind: str = "significance", *, alpha: bool = False) -> Array:
    """A map of what matters in an image: (H, W) float32 in 0..1. docs/importance.md lists the kinds."""
    return importance_map(Scene.checked(image, alpha), kind)


def assess(
    source: Any, mapping: Mapping, protect: Any = None, importance: Any = None, *, alpha: bool = False
) -> Assessment:
    """Score what `mapping` does to `source`, and find where the damage is."""
    scene = scene_with_importance(source, alpha, protect, None, importance)
    if not isinstance(mapping, Mapping) or mapping.source_shapes != (scene.shape,):
        raise InputError(f"The mapping is {mapping!r}. Expected a Mapping from one source of {scene.shape}.")
    return Assessment.of(Survey.of(scene), mapping)


def register(source: Any, edited: Any, *, progress: Progress | None = None, alpha: bool = False) -> Mapping:
    """Recover the mapping by which any tool resized `source` into `edited`."""
    source, edited = checked_alike([source, edited])
    return registration.register(source, edited, Scene.checked(source, alpha).alpha, steady(progress))


def _resized(scene: Scene, shape: Shape, options: Method, progress: Progress) -> Edit:
    """A method that cannot leave out the marked pixels by itself gets a scene without them."""
    resizer = _RESIZERS[options.name]
    if scene.remove is None or isinstance(options, Auto | Seams | ShiftMap | Tear):
        return resizer(scene, shape, options, progress)
    if isinstance(options, Crop):
        edit = resizer(scene, shape, options, progress)
        if not scene.remove[edit.details.slices].any():
            return edit
    cleared = clearing(scene, progress)
    return cleared.then(resizer(scene.after(cleared.mapping), shape, options, progress))


def clearing(scene: Scene, progress: Progress) -> Edit:
    """The edit that takes out what is marked for removal, and keeps the size."""
    return Edit(fill.remove(scene, None, (), ShiftMap(blend=False), progress).mapping)


def rendered(scene: Scene, edit: Edit, options: Method, progress: Progress) -> Result:
    """The result of `edit`. Its warnings are given in the name of the caller's caller."""
    image = edit.picture
    if image is None:
        image = edit.mapping.apply(scene.image, alpha=scene.alpha, progress=part(progress, SOLVED, 1))
    progress(1.0, "Done")
    for warning in edit.warnings:
        warnings.warn(warning, RetargetWarning, stacklevel=3)
    return Result(image, edit.mapping, options, edit.details, edit.warnings)
