"""Trying every candidate on a small copy, and running the best at full size."""

from dataclasses import replace

import numpy as np

from ...core.errors import Cancelled, InputError
from ...core.progress import Progress, part
from ...core.types import Shape
from ...mapping.result import Edit
from ...mapping.scene import Scene
from ...numerics.reduce import block_means, labels_at, shape_within
from ..listed import RECIPES
from ..shiftmap import fill
from ..shiftmap.options import ShiftMap
from ..task import Task
from . import recipes
from .assessment import Assessment
from .details import AutoDetails, Candidate
from .options import BEST, Auto
from .survey import Survey

TRIAL_PIXELS = 50_000
TRIED = 0.6  # the share of the progress bar that the trials take


def resize(scene: Scene, shape: Shape, options: Auto, progress: Progress) -> Edit:
    progress(0, "Looking at the image")
    cleared, scene = fill.cleared(scene, part(progress, 0, 0), ShiftMap(blend=options.blend))
    survey = Survey.of(scene)
    names = _names(scene.shape, shape) if options.candidate == BEST else [options.candidate]

    small = _reduced(scene, shape)
    target = np.rint(np.multiply(shape, small.shape) / scene.shape).clip(1).astype(int)
    trial = Task(small, survey.importance, (int(target[0]), int(target[1])), False, progress)
    ranked, failures = _trials(names, trial, survey, part(progress, 0, TRIED))

    task = Task(scene, survey.importance, shape, options.blend, part(progress, TRIED, 1))
    edit = _run_best(ranked, failures, task)

    picture = edit.picture
    if picture is None and cleared.picture is not None:
        picture = edit.mapping.apply(scene.image, alpha=scene.alpha)
    return Edit(
        cleared.mapping.then(edit.mapping),
        AutoDetails(tuple(candidate for candidate, _ in ranked), failures),
        edit.warnings
        + tuple(f"The candidate {name} failed, so it was left out: {why}" for name, why in failures.items()),
        picture,
    )


def _run_best(ranked: list[tuple[Candidate, Edit]], failures: dict[str, str], task: Task) -> Edit:
    """Run the first at full size. If it fails there, or harms a mark only there, it loses its place."""
    edits: dict[str, Edit] = {}
    while ranked:
        winner, tried = ranked[0]
        if winner.name in edits:
            return edits[winner.name]
        try:
            edits[winner.name] = recipes.run(winner.name, task._replace(trial=tried))
        except Cancelled:
            raise
        except Exception as error:
            failures[ranked.pop(0)[0].name] = _reason(error)
            continue
        if edits[winner.name].warnings:
            ranked[0] = winner._replace(warnings=edits[winner.name].warnings), tried
            ranked.sort(key=_rank)
    raise InputError(
        "No method gave a result. " + " ".join(f"{name}: {why}" for name, why in failures.items())
    )


def _rank(trial: tuple[Candidate, Edit]) -> tuple[bool, float]:
    """Those that keep the marks come first, and then the lower costs."""
    return bool(trial[0].warnings), sum(trial[0].costs.values())


def _names(source_shape: Shape, shape: Shape) -> list[str]:
    if abs(shape[0] * source_shape[1] - shape[1] * source_shape[0]) <= max(source_shape) / 2:
        return ["scale"]  # the proportions stay, to the nearest pixel
    some_side_shrinks = shape[0] < source_shape[0] or shape[1] < source_shape[1]
    some_side_grows = shape[0] > source_shape[0] or shape[1] > source_shape[1]
    names = []
    for name, (_, recipe) in RECIPES.items():
        is_cropping = recipe.crops or recipe.cropping > 0
        if (some_side_shrinks or not is_cropping) and (recipe.may_enlarge or not some_side_grows):
            names.append(name)
    return names


def _reduced(scene: Scene, shape: Shape) -> Scene:
    """Small enough that the result is small too."""
    growth = max(1, shape[0] * shape[1] / (scene.shape[0] * scene.shape[1]) / 2)
    size = shape_within(scene.shape, max(4, TRIAL_PIXELS / growth))
    if size == scene.shape:
        return scene
    means = block_means(scene.image, size, scene.alpha).reshape(size + scene.image.shape[2:])
    assert scene.importance is not None
    return replace(
        scene,
        image=(means if scene.image.dtype.kind == "f" else np.rint(np.nan_to_num(means))).astype(
            scene.image.dtype
        ),
        protect=None if scene.protect is None else block_means(scene.protect, size)[..., 0] > 0,
        importance=block_means(scene.importance, size)[..., 0].astype(np.float32),
        parts=scene.parts and scene.parts._replace(labels=labels_at(scene.parts.labels, size)),
    )


def _trials(
    names: list[str], task: Task, survey: Survey, progress: Progress
) -> tuple[list[tuple[Candidate, Edit]], dict[str, str]]:
    found: dict[str, tuple[Candidate, Edit]] = {}
    failures: dict[str, str] = {}

    def report(fraction: float, stage: str) -> None:
        progress(len(found) / len(names), "Trying the methods")

    for name in names:
        report(0, "")
        try:
            edit = recipes.run(name, task._replace(progress=report))
            thumbnail = edit.mapping.apply(task.scene.image, alpha=task.scene.alpha)
            if any(
                np.array_equal(edit.mapping.nearest, other.mapping.nearest) for _, other in found.values()
            ):
                continue  # it comes to the same as a simpler one
            assessment = Assessment.of(survey, edit.mapping)
            found[name] = (
                Candidate(name, RECIPES[name][1].description, thumbnail, assessment, edit.warnings),
                edit,
            )
        except Cancelled:
            raise
        except Exception as error:
            failures[name] = _reason(error)

    return sorted(found.values(), key=_rank), failures


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
