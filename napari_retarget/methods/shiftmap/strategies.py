"""How Auto tries a shift-map."""

from ...mapping.edit import Edit
from ...stitching.details import ShiftDetails
from ..task import Task
from .options import ShiftMap
from .resize import resize


def scale_and_shift(task: Task) -> Edit:
    """Scale evenly, and leave the rest to a shift-map. At full size, start from the shifts of the trial."""
    scene, scaling = task.evenly_scaled()
    guess = None
    if task.trial is not None and isinstance(task.trial.details, ShiftDetails):
        guess = task.trial.details.mapping
    return scaling.then(resize(scene, task.shape, ShiftMap(blend=task.blend), task.progress, guess))
