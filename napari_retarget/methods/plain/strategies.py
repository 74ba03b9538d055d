"""How Auto tries a crop."""

from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ..task import Task


def enlarge_window(task: Task) -> Edit:
    """The crop has made the whole change of proportions."""
    return Edit(Mapping.scaling(task.scene.shape, task.shape))
