"""How Auto tries a shift-map."""

from ...mapping.result import Edit
from ..task import Task
from .details import ShiftDetails
from .options import ShiftMap
from .resize import resize


def scale_and_shift(task: Task) -> Edit:
    """Scale evenly, and leave the rest to a shift-map. At full size, start from the shifts of the trial."""
    scene, scaling = task.evenly_scaled()
    guess = None
    if task.trial is not None and isinstance(task.trial.details, ShiftDetails):
        guess = task.trial.details.mapping
    return scaling.then(resize(scene, task.shape, ShiftMap(blend=task.blend), task.progress, guess))
