"""Running a strategy: a method, after a crop that does some of the work."""

import numpy as np

from ...core.sizes import fit_aspect
from ...mapping.edit import Edit
from ..listed import STRATEGIES, function_of
from ..plain import crop
from ..plain.options import Crop
from ..task import Task


def run(name: str, task: Task) -> Edit:
    """Carry out `task` with the strategy of that name."""
    _, strategy = STRATEGIES[name]
    if not strategy.cropping:
        return _run_method(name, task)
    cropped = _crop_part_of_the_way(task, strategy.cropping)
    remaining = task._replace(scene=task.scene.after(cropped.mapping))
    return cropped.then(_run_method(name, remaining))


def _run_method(name: str, task: Task) -> Edit:
    method, strategy = STRATEGIES[name]
    if strategy.function is not None:
        return function_of(method, strategy.function)(task)
    resize = function_of(method, method.declaration.resize)
    return resize(task.scene, task.shape, method(), task.progress)


def _crop_part_of_the_way(task: Task, share: float) -> Edit:
    """Crop so as to make this `share` of the change of aspect ratio, on a logarithmic scale."""
    tightest = fit_aspect(task.scene.shape, task.shape[1] / task.shape[0])
    height, width = np.rint(np.power(tightest, share) * np.power(task.scene.shape, 1 - share))
    return crop.resize(task.scene_for_cropping(), (int(height), int(width)), Crop(), task.progress)
