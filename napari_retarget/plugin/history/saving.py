"""Between a history and a project, and from a history to a record."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.progress import Progress, part
from ...files.project.project import Project, SavedStep
from ...files.record.writing import Recorded, write_record
from ...operations.recipe import Recipe
from ...operations.request import Request
from ..layers.owned import METADATA
from ..layers.picture_files import origin_of
from ..layers.planes import full_data
from ..layers.saved import as_follower, can_be_saved, layer_of, saved_layer, source_layer
from .carrying import carried_points, common_step
from .desk import Desk
from .history import History
from .painted import Mark
from .steps import Step


def project_of(history: History, desk: Desk) -> Callable[[], Project]:
    """Note the picture's work now. The returned function reads its file, on any thread."""
    source, steps = history.source, history.steps
    layers = [
        saved_layer(layer, desk.is_wanted(layer))._replace(
            follows=layer in history.followers.layers,
            roles=[role for role, chosen in history.marks_layers.items() if chosen == layer],
            step=_number_of(history.steps_of_layers.get(layer), steps[-1]),
        )
        for layer in desk.layers_of(source)
        if layer != source and can_be_saved(layer) and METADATA not in layer.metadata
    ]
    marks = [_saved_mark(mark, steps[-1]) for mark in history.marks.all if not mark.is_spent]
    edits = [
        SavedStep(step.recipe, step.data, step.trace, _without_options(step.about)) for step in steps[1:]
    ]
    project = Project(
        saved_layer(source, True), history.axes, edits, history.current.number, None, marks, layers
    )
    origin, data = origin_of(source), full_data(source)

    def with_original() -> Project:
        if origin is None or (original := origin.original()) is None:
            return project
        picture = project.picture._replace(data=None) if origin.streams(data) else project.picture
        return replace(project, original=original, picture=picture)

    return with_original


def left_out_of_project(history: History, desk: Desk) -> list[str]:
    """A sentence for each thing of the picture that its project does not hold."""
    others = [one.source.name for one in desk.unsaved if one is not history]
    layers = [one.name for one in desk.layers if not can_be_saved(one) and METADATA not in one.metadata]
    return [f"The edits of {name} need a project of their own." for name in others] + [
        f"A project cannot hold the layer {name}." for name in layers
    ]


def restore(project: Project, desk: Desk) -> tuple[History, Step]:
    """Add a project's layers, and show its picture. The returned step is still to be shown."""
    viewer = desk.viewer
    source = source_layer(project)
    layers = [layer_of(saved, full_data(source)) for saved in project.layers]
    viewer.add_layer(source)
    viewer.dims.ndisplay = 2
    shown = [axis + viewer.dims.ndim - source.ndim for axis in project.axes]
    viewer.dims.order = [*(axis for axis in range(viewer.dims.ndim) if axis not in shown), *shown]
    history = desk.history_of(source)
    desk.show(source, history)
    steps = [history.first]
    for saved_step in project.steps:
        steps.append(steps[-1].reopened(history.plane_of(steps[-1]), saved_step))
    for saved, layer in zip(project.layers, layers, strict=True):
        desk.add_to_picture(layer)
        history.marks_layers |= dict.fromkeys(saved.roles, layer)
        if saved.follows:
            history.followers.add(layer)
        if saved.step is not None:
            history.steps_of_layers[layer] = steps[saved.step]
    history.take_steps(steps[-1])
    history.marks.all = [_mark(steps, **saved) for saved in project.marks]
    history.show_marks()
    return history, steps[project.position]


def recording(history: History, folder: Path) -> Callable[[Progress], list[str]]:
    """Note the layers now. The returned function writes the record on any thread, and gives its notices."""
    step, origin, name = history.current, origin_of(history.source), history.source.name
    source, recipe = history.source_plane.source, history.recipe
    is_edited = METADATA in history.source.metadata
    replay = history.followers.copying(replayer=history.replayer_in_place)

    def write(progress: Progress) -> list[str]:
        chain = step.chain_from(history.first) if step.is_shared else None
        followers, notices = [], ["Its source is a result, whose edits it does not tell."] * is_edited
        for follower, _, copy in replay(chain, part(progress, 0, 0.1)):
            if isinstance(copy, InputError):
                notices.append(f"{follower.layer.name} is left out: {copy}")
            else:
                followers.append(as_follower(follower.layer.name, copy))
        traces = [one.trace for one in step.lineage[1:]]
        original = origin and origin.as_edited()
        recorded = Recorded(source, step.data, recipe, traces, chain, followers, name, original)
        return notices + write_record(folder, recorded, False, part(progress, 0.1, 1))

    return write


def _number_of(step: Step | None, last: Step) -> int | None:
    return None if step is None else common_step(step, last).number


def _without_options(about: dict[str, Any]) -> dict[str, Any]:
    """The recipe has those."""
    return {name: value for name, value in about.items() if name != "options"}


def _saved_mark(mark: Mark, last: Step) -> dict[str, Any]:
    """A line may still lie on a step that another edit has taken the place of."""
    step, polyline = common_step(mark.step, last), mark.polyline
    if polyline is not None:
        polyline = carried_points(polyline, mark.step, step, mark.time)
    return {
        "role": mark.role,
        "step": step.number,
        "time": mark.time,
        "mask": mark.mask if step is mark.step else mark.on(step, mark.time),
        "earlier": list(mark.earlier.items()),
        "pointed": mark.pointed and Recipe([Request("remove", mask=mark.pointed)]),
        "polyline": None if polyline is None else polyline.tolist(),
        "is_on_result": mark.is_on_result,
        "is_whole_frame": mark.is_whole_frame,
    }


def _mark(steps: list[Step], step: int, earlier: Any, pointed: Any, polyline: Any, **plain: Any) -> Mark:
    return Mark(
        step=steps[step],
        earlier=dict(earlier),
        pointed=pointed and pointed.requests[0].arguments["mask"],
        polyline=None if polyline is None else np.array(polyline),
        **plain,
    )
