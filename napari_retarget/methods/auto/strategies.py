"""Running a strategy: a crop, then a method, and then scaling to the size in pixels."""

from dataclasses import replace

from ...core.sizes import fit_aspect
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ..listed import STRATEGIES, function_of
from ..plain.details import CropDetails
from ..task import Task


def run(name: str, task: Task, window: CropDetails) -> Edit:
    """Carry out `task` with the strategy of that name, on a window of its scene."""
    _, strategy = STRATEGIES[name]
    cropping = window.mapping(task.scene.shape)
    task = task.within(window.slices)
    edit = _run_method(name, task) if strategy.is_scalable else _run_and_scale(name, task)
    return replace(edit, mapping=cropping.then(edit.mapping))


def _run_and_scale(name: str, task: Task) -> Edit:
    """The method sees only the change of proportions, so that the size in pixels cannot sway it."""
    fitted = fit_aspect(task.scene.shape, task.shape[1] / task.shape[0])
    edit = _run_method(name, task._replace(shape=fitted))
    scaling = Mapping.scaling(fitted, task.shape)
    picture = None if edit.picture is None else scaling.apply(edit.picture, alpha=task.scene.alpha)
    return replace(edit, mapping=edit.mapping.then(scaling), picture=picture)


def _run_method(name: str, task: Task) -> Edit:
    method, strategy = STRATEGIES[name]
    if strategy.function is not None:
        return function_of(method, strategy.function)(task)
    resize = function_of(method, method.declaration.resize)
    return resize(task.scene, task.shape, method(), task.progress)
