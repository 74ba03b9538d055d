"""How Auto tries a shift-map."""

from ...mapping.edit import Edit
from ...stitching.details import ShiftDetails
from ..task import Task
from .options import ShiftMap
from .resize import resize


def shift(task: Task) -> Edit:
    """At full size, start from the shifts of the trial."""
    guess = None
    if task.trial is not None and isinstance(task.trial.details, ShiftDetails):
        guess = task.trial.details.mapping
    return resize(task.scene, task.shape, ShiftMap(blend=task.blends_stitches), task.progress, guess)
