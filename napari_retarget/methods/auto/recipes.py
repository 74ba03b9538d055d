"""Running a recipe: a method, after a crop that does some of the work."""

import numpy as np

from ...core.sizes import fit_aspect
from ...mapping.result import Edit
from ..listed import RECIPES, function_of
from ..plain import crop
from ..plain.options import Crop
from ..task import Task


def run(name: str, task: Task) -> Edit:
    """Carry out `task` with the recipe of that name."""
    _, recipe = RECIPES[name]
    if not recipe.cropping:
        return _run_method(name, task)
    cropped = _crop_part_of_the_way(task, recipe.cropping)
    remaining = task._replace(scene=task.scene.after(cropped.mapping))
    return cropped.then(_run_method(name, remaining))


def _run_method(name: str, task: Task) -> Edit:
    method, recipe = RECIPES[name]
    if recipe.function is not None:
        return function_of(method, recipe.function)(task)
    resize = function_of(method, method.declaration.resize)
    return resize(task.scene, task.shape, method(), task.progress)


def _crop_part_of_the_way(task: Task, share: float) -> Edit:
    """Crop so as to make this `share` of the change of aspect ratio, on a logarithmic scale."""
    tightest = fit_aspect(task.scene.shape, task.shape[1] / task.shape[0])
    height, width = np.rint(np.power(tightest, share) * np.power(task.scene.shape, 1 - share))
    return crop.resize(task.scene_for_cropping(), (int(height), int(width)), Crop(), task.progress)
