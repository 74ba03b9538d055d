"""How Auto tries seam carving."""

from dataclasses import replace

import numpy as np

from ...mapping.result import Edit
from ..task import Task
from .options import Seams
from .resize import resize

PERCEIVED_WEIGHT = np.float32(0.05)  # against a user's importance, which outweighs any edge


def scale_and_carve(task: Task) -> Edit:
    scene, scaling = task.evenly_scaled()
    if scene.importance is not None and scene.is_perceived:
        scene = replace(scene, importance=PERCEIVED_WEIGHT * scene.importance)
    return scaling.then(resize(scene, task.shape, Seams(), task.progress))
