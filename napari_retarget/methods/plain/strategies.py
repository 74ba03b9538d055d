"""How Auto tries a crop."""

from ...mapping.edit import Edit
from ..task import Task
from . import crop
from .options import Crop


def largest_window(task: Task) -> Edit:
    """Crop to the largest window of the target's proportions, and scale it."""
    return crop.resize(task.scene_for_cropping(), task.shape, Crop(zoom_out=True), task.progress)
