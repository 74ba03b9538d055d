"""How Auto tries the multi-operator method."""

from ...mapping.result import Edit
from ..task import Task
from .details import MultiOperatorDetails
from .options import MultiOperator
from .resize import resize


def with_tried_counts(task: Task) -> Edit:
    """At full size it keeps the numbers of seams of its trial, because those were scored."""
    options = MultiOperator()
    if task.trial is not None and isinstance(tried := task.trial.details, MultiOperatorDetails):
        zoom = max(task.scene.shape) / max(task.trial.mapping.source_shape)
        options = MultiOperator(round(tried.direct * zoom), round(tried.indirect * zoom))
    return resize(task.scene, task.shape, options, task.progress)
