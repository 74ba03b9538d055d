"""How Auto tries the multi-operator method."""

from ...mapping.edit import Edit
from ..task import Task
from .blocks import block_side
from .details import MultiOperatorDetails
from .options import MultiOperator
from .resize import resize


def with_tried_counts(task: Task) -> Edit:
    """Resize with the numbers of seams of the small trial, if there was one, because those were scored."""
    options = MultiOperator()
    trial = task.trial
    if trial is not None and isinstance(trial.details, MultiOperatorDetails):
        tried_shape = trial.details.stages["direct seams"].source_shape  # of the window, as the scene is
        zoom = max(task.scene.shape) / max(tried_shape)
        block = block_side(task.scene, options)
        direct = block * round(trial.details.direct * zoom / block)
        indirect = block * round(trial.details.indirect * zoom / block)
        options = MultiOperator(direct, indirect)
    return resize(task.scene, task.shape, options, task.progress)
