"""How Auto tries seam carving."""

from dataclasses import replace

import numpy as np

from ...mapping.edit import Edit
from ..task import Task
from .options import Seams
from .resize import resize

# Automatic importance counts for this share of a user's own, which outweighs any edge.
PERCEIVED_WEIGHT = np.float32(0.05)


def scale_and_carve(task: Task) -> Edit:
    """Scale evenly, and carve only the change of proportions."""
    scene, scaling = task.evenly_scaled()
    if scene.importance is not None and scene.is_perceived:
        scene = replace(scene, importance=PERCEIVED_WEIGHT * scene.importance)
    return scaling.then(resize(scene, task.shape, Seams(), task.progress))
