"""The operations that measure an image or an edit."""

from typing import Any

from ..core.checks import checked_alike, checked_clicks, checked_mask
from ..core.errors import InputError
from ..core.progress import Progress, steady
from ..core.types import Array
from ..mapping.mapping import Mapping
from ..mapping.scene import Scene
from ..methods.auto import register as registration
from ..methods.auto.assessment import Assessment
from ..methods.auto.survey import Survey
from ..perception.content import perceived
from ..perception.maps import importance_map, scene_with_importance
from ..perception.selection import objects


def importance(
    image: Any, kind: str = "significance", *, alpha: bool = False, progress: Progress | None = None
) -> Array:
    """A map of what matters in an image: (H, W) float32 in 0..1. docs/importance.md lists the kinds."""
    return importance_map(Scene.checked(image, alpha), kind, steady(progress))


def select(
    image: Any, include: Any, exclude: Any = (), *, progress: Progress | None = None, alpha: bool = False
) -> Array:
    """Find the object under some clicks.

    The first call on a picture runs the network, and later ones reuse its features.

    Args:
        image: (H, W) or (H, W, C), of any real dtype.
        include: A list of (row, column) clicks on the object. One is often enough.
        exclude: A list of clicks on what does not belong to it.
        progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        An (H, W) bool mask, which has every `include` pixel and no `exclude` pixel.

    Raises:
        InputError: There is no click to include, a click is outside the image, or a pixel is in both lists.
    """
    scene = Scene.checked(image, alpha)
    included = checked_clicks(include, scene.shape, "include")
    excluded = checked_clicks(exclude, scene.shape, "exclude")
    if not included:
        raise InputError("There is no click on the object. Give at least one (row, column) to include.")
    if both := set(included) & set(excluded):
        raise InputError(f"The pixel {min(both)} is both included and excluded. Leave out one of the clicks.")
    report = steady(progress)
    mask = objects.select(scene, included, excluded, report)
    report(1, "Done")
    return mask


def segment(image: Any, region: Any, *, progress: Progress | None = None, alpha: bool = False) -> Array:
    """The mask of the object inside a rough `region`: by the network's features, or else by GrabCut."""
    scene = Scene.checked(image, alpha)
    if (marked := checked_mask(region, scene.shape, "region")) is None:
        raise InputError("The region mask marks no pixel. Draw roughly around the object.")
    return objects.segment(scene, marked, steady(progress))


def assess(
    source: Any,
    mapping: Mapping,
    protect: Any = None,
    importance: Any = None,
    *,
    alpha: bool = False,
    progress: Progress | None = None,
) -> Assessment:
    """Score what `mapping` does to `source`, and find where the damage is."""
    report = steady(progress)
    scene = scene_with_importance(source, alpha, protect, None, importance, report)
    if not isinstance(mapping, Mapping) or mapping.source_shapes != (scene.shape,):
        raise InputError(f"The mapping is {mapping!r}. Expected a Mapping from one source of {scene.shape}.")
    return Assessment.of(Survey.of(perceived(scene, report)), mapping)


def register(source: Any, edited: Any, *, progress: Progress | None = None, alpha: bool = False) -> Mapping:
    """Recover the mapping by which any tool resized `source` into `edited`."""
    source, edited = checked_alike([source, edited])
    return registration.register(source, edited, Scene.checked(source, alpha).alpha, steady(progress))
