"""The operations that measure an image or an edit."""

from typing import Any

from ..auto import register as registration
from ..auto.assessment import Assessment
from ..auto.survey import Survey
from ..core.checks import checked_alike, checked_mask
from ..core.errors import InputError
from ..core.mapping import Mapping
from ..core.progress import Progress, steady
from ..core.scene import Scene
from ..core.types import Array
from ..saliency.maps import importance_map, scene_with_importance
from ..tear import grabcut


def importance(image: Any, kind: str = "significance", *, alpha: bool = False) -> Array:
    """A map of what matters in an image: (H, W) float32 in 0..1. docs/importance.md lists the kinds."""
    return importance_map(Scene.checked(image, alpha), kind)


def segment(image: Any, region: Any, *, progress: Progress | None = None, alpha: bool = False) -> Array:
    """The mask of the object inside a rough `region`, by GrabCut."""
    scene = Scene.checked(image, alpha)
    if (marked := checked_mask(region, scene.shape, "region")) is None:
        raise InputError("The region mask marks no pixel. Draw roughly around the object.")
    return grabcut.segment(scene.image, marked, scene.alpha, steady(progress))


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
