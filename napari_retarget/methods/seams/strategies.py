"""How Auto tries seam carving."""

from dataclasses import replace

import numpy as np

from ...mapping.edit import Edit
from ..task import Task
from .options import Seams
from .resize import resize

# Automatic importance counts for this share of a user's own, which outweighs any edge.
PERCEIVED_WEIGHT = np.float32(0.05)


def carve(task: Task) -> Edit:
    scene = task.scene
    if scene.importance is not None and scene.is_perceived:
        scene = replace(scene, importance=PERCEIVED_WEIGHT * scene.importance)
    return resize(scene, task.shape, Seams(), task.progress)
