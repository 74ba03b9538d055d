"""How Auto tries a shift-map."""

from ...mapping.result import Edit
from ..task import Task
from .details import ShiftDetails
from .options import ShiftMap
from .resize import resize


def scale_and_shift(task: Task) -> Edit:
    """At full size it starts from the shifts of its trial."""
    scene, scaling = task.evenly_scaled()
    tried = task.trial.details if task.trial is not None else None
    rough = tried.mapping if isinstance(tried, ShiftDetails) else None
    return scaling.then(resize(scene, task.shape, ShiftMap(blend=task.blend), task.progress, rough))
