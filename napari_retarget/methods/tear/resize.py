"""Tearable image warping (Wong and Low 2012): resizing, and moving objects on their handles."""

from typing import Any

import numpy as np

from ...core.progress import Progress, part
from ...core.types import Array, Shape
from ...mapping.edit import Edit
from ...mapping.scene import Scene
from .options import Tear
from .tearer import Tearer


def resize(scene: Scene, shape: Shape, options: Tear, progress: Progress) -> Edit:
    """Decompose the image (§4.1), warp the background (§4.2), and composite the objects onto it (§4.3).

    The energy that the warp minimises, Eq. 3, is in `mesh.Mesh.energy`.
    """
    tearer = Tearer(scene, options, part(progress, 0, 0.6))
    layout = tearer.solver.retarget(shape, part(progress, 0.6, 0.8))
    return tearer.edit(layout, part(progress, 0.8, 1))


def recompose(
    scene: Scene, shape: Shape, offsets: Any, drags: Array, options: Tear, progress: Progress
) -> Edit:
    """As `resize`, but also move the objects by `offsets` and drag the background (§4.2.5)."""
    tearer = Tearer(scene, options, part(progress, 0, 0.6))
    moves = np.zeros((len(tearer.layers.cutouts), 2))
    protected_count = len(moves) - len(offsets)  # Protected regions come first, and do not move.
    moves[protected_count:] = offsets
    layout = tearer.solver.retarget(shape, part(progress, 0.6, 0.8))
    layout = tearer.moved(layout, moves, drags + 0.5)
    return tearer.edit(layout, part(progress, 0.8, 1))
