"""Resizing by seams."""

from ..core.progress import Progress, part
from ..core.result import Edit
from ..core.scene import Scene
from ..core.types import Shape
from .carving import Carving
from .erase import erase
from .options import Seams


def resize(scene: Scene, shape: Shape, options: Seams, progress: Progress) -> Edit:
    """Carve out what is marked for removal, then remove or insert seams to reach `shape` (§4)."""
    erased = 0.0 if scene.remove is None else 0.3
    carving = erase(Carving.of(scene, options), shape, part(progress, 0, erased))
    across, down = abs(shape[1] - carving.shape[1]), abs(shape[0] - carving.shape[0])
    turn = erased + (1 - erased) * across / max(1, across + down)
    carving = carving.resized(1, shape[1], part(progress, erased, turn))
    return carving.resized(0, shape[0], part(progress, turn, 1)).edit()
