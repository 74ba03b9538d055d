"""Tearable image warping (Wong and Low 2012): resizing, and moving objects on their handles."""

from typing import Any

import numpy as np

from ...core.progress import Progress, part
from ...core.types import Array, Shape
from ...mapping.result import Edit
from ...mapping.scene import Scene
from .options import Tear
from .tearer import Tearer


def resize(scene: Scene, shape: Shape, options: Tear, progress: Progress) -> Edit:
    tearer = Tearer(scene, options, part(progress, 0, 0.6))
    return tearer.edit(tearer.solver.retarget(shape, part(progress, 0.6, 0.8)), part(progress, 0.8, 1))


def recompose(
    scene: Scene, shape: Shape, offsets: Any, drags: Array, options: Tear, progress: Progress
) -> Edit:
    tearer = Tearer(scene, options, part(progress, 0, 0.6))
    moves = np.zeros((len(tearer.layers.items), 2))
    moves[len(moves) - len(offsets) :] = offsets  # protected regions come first, and stay
    start = tearer.solver.retarget(shape, part(progress, 0.6, 0.8))
    return tearer.edit(tearer.moved(start, moves, drags + 0.5), part(progress, 0.8, 1))
