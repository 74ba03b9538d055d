"""Importance maps by name."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.levels import levels
from ..core.reduce import reduced_levels, stretched
from ..core.scene import Scene
from ..core.types import Array
from . import attention, gradient
from .kinds import KINDS
from .subject import subject

_LOCAL: dict[str, Callable[[Array], Array]] = {
    "e1": gradient.e1,
    "e2": gradient.e2,
    "entropy": gradient.entropy,
    "hog": gradient.hog,
    "segmentation": gradient.segment_edges,
    "harris": gradient.harris,
}
_REDUCED: dict[str, tuple[Callable[[Array], Array], int]] = {  # each with the pixels that it works on
    "saliency": (subject, 12_000),
    "itti": (attention.itti, 20_000),
    "frequency-tuned": (attention.frequency_tuned, 80_000),
    "faces": (attention.faces, 200_000),
}


def importance_map(scene: Scene, kind: str) -> Array:
    """(H, W) float32, with a peak of 1 unless nothing stands out."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"The kind of importance is {kind!r}. Expected one of {', '.join(KINDS)}.")
    if kind == "significance":  # Wang, Tai, Sorkine and Lee 2008, §3.1
        plane = importance_map(scene, "e2") * importance_map(scene, "saliency")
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


def scene_with_importance(image: Any, alpha: bool, protect: Any, remove: Any, importance: Any) -> Scene:
    """`Scene.checked`, where `importance` may also be the name of a kind."""
    if not isinstance(importance, str):
        return Scene.checked(image, alpha, protect, remove, importance)
    scene = Scene.checked(image, alpha, protect, remove)
    return replace(scene, importance=importance_map(scene, importance))
