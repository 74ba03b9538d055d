"""Importance maps by name."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress, silent
from ..core.types import AnyArray, Array
from ..mapping.scene import Scene
from ..mapping.stacks import Guide
from ..numerics.levels import levels
from ..numerics.reduce import reduced_levels, stretched
from .classical import attention, gradient
from .classical.saliency import saliency
from .content import content_of
from .kinds import CONTENT_KINDS, KINDS

_LOCAL: dict[str, Callable[[Array], Array]] = {
    "e1": gradient.e1,
    "e2": gradient.e2,
    "entropy": gradient.entropy,
    "hog": gradient.hog,
    "segmentation": gradient.segment_edges,
    "harris": gradient.harris,
}
_REDUCED: dict[str, tuple[Callable[[Array], Array], int]] = {  # each with the pixels that it works on
    "saliency": (saliency, 12_000),
    "itti": (attention.itti, 20_000),
    "frequency-tuned": (attention.frequency_tuned, 80_000),
    "faces": (attention.faces, 200_000),
}
_PRODUCTS = {"significance": "saliency", "e2-itti": "itti"}  # each times e2 (Wang et al. 2008, §3.1)


def importance_map(scene: Scene, kind: str, progress: Progress = silent) -> Array:
    """(H, W) float32. The network's kinds are chances, and the others peak at 1 unless they are flat."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"The kind of importance is {kind!r}. Expected one of {', '.join(KINDS)}.")
    if kind in CONTENT_KINDS:
        return stretched(getattr(content_of(scene.image, scene.alpha, progress), kind), scene.shape)
    if kind in _PRODUCTS:
        plane = importance_map(scene, "e2") * importance_map(scene, _PRODUCTS[kind])
    elif kind in _LOCAL:
        plane = _LOCAL[kind](levels(scene.image, scene.alpha)).astype(np.float32, copy=False)
    else:
        plane = stretched(reduced_map(scene, kind), scene.shape)
    plane /= plane.max() or 1
    return plane


def reduced_map(scene: Scene, kind: str) -> Array:
    """A saliency map at the size at which it is computed."""
    measure, pixels = _REDUCED[kind]
    return measure(reduced_levels(scene.image, scene.alpha, pixels))


def scene_with_importance(
    image: AnyArray,
    alpha: bool,
    protect: AnyArray,
    remove: AnyArray,
    importance: Any,
    progress: Progress = silent,
) -> Scene:
    """`Scene.checked`, where `importance` may also be the name of a kind, or a stack's guide."""
    if isinstance(importance, Guide):
        return replace(Scene.checked(image, alpha, protect, remove, importance.importance), is_guide=True)
    if not isinstance(importance, str):
        return Scene.checked(image, alpha, protect, remove, importance)
    scene = Scene.checked(image, alpha, protect, remove)
    scene = replace(scene, importance=importance_map(scene, importance, progress))
    if importance in CONTENT_KINDS:
        return replace(scene, perception=content_of(scene.image, scene.alpha, progress).perception)
    return scene
