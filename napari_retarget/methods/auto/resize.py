"""Trying every candidate on a small copy, and running the best at full size."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...core.errors import Cancelled, InputError
from ...core.progress import Progress, part
from ...core.threads import on_threads
from ...core.types import Shape
from ...fill import fill
from ...mapping.edit import Edit
from ...mapping.scene import Scene
from ...numerics.reduce import shape_within
from ...stitching.options import StitchOptions
from ..listed import STRATEGIES
from ..task import Task
from . import strategies as strategies
from .assessment import Assessment
from .details import AutoDetails, Candidate
from .options import BEST, Auto
from .survey import Survey

TRIAL_PIXELS = 50_000
TRIAL_PROGRESS = 0.6  # the share of the progress bar that the trials take


class _Trial(NamedTuple):
    candidate: Candidate
    edit: Edit  # at reduced size

    def rank(self) -> tuple[bool, float]:
        """Those that keep the marks come first, and then the lower costs."""
        return bool(self.candidate.warnings), sum(self.candidate.costs.values())


def resize(scene: Scene, shape: Shape, options: Auto, progress: Progress) -> Edit:
    """Fill what is marked for removal, score each candidate on a small copy, and run the best."""
    progress(0, "Looking at the image")
    filling, scene = fill.cleared(scene, part(progress, 0, 0), StitchOptions(blend=options.blend))
    survey = Survey.of(scene)
    names = _suitable_strategies(scene.shape, shape) if options.candidate == BEST else [options.candidate]

    task = Task(scene, survey.importance, shape, options.blend, part(progress, TRIAL_PROGRESS, 1))
    trials, failures = _try_all(names, _trial_task(task), survey, part(progress, 0, TRIAL_PROGRESS))
    edit = _run_best(trials, failures, task)

    picture = edit.picture
    if picture is None and filling.picture is not None:
        picture = edit.mapping.apply(scene.image, alpha=scene.alpha)
    details = AutoDetails(tuple(trial.candidate for trial in trials), failures)
    left_out = tuple(
        f"The candidate {name} failed, so it was left out: {why}" for name, why in failures.items()
    )
    return Edit(filling.mapping.then(edit.mapping), details, edit.warnings + left_out, picture)


def _suitable_strategies(source_shape: Shape, shape: Shape) -> list[str]:
    if abs(shape[0] * source_shape[1] - shape[1] * source_shape[0]) <= max(source_shape) / 2:
        return ["scale"]  # the proportions stay, to the nearest pixel
    some_side_shrinks = shape[0] < source_shape[0] or shape[1] < source_shape[1]
    some_side_grows = shape[0] > source_shape[0] or shape[1] > source_shape[1]
    names = []
    for name, (_, strategy) in STRATEGIES.items():
        is_cropping = strategy.crops or strategy.cropping > 0
        if (some_side_shrinks or not is_cropping) and (strategy.may_enlarge or not some_side_grows):
            names.append(name)
    return names


def _trial_task(task: Task) -> Task:
    """The same task on a small copy, without blending."""
    small = _reduced(task.scene, task.shape)
    height, width = np.rint(np.multiply(task.shape, small.shape) / task.scene.shape).clip(1)
    return task._replace(scene=small, shape=(int(height), int(width)), blend=False, is_trial=True)


def _reduced(scene: Scene, shape: Shape) -> Scene:
    """A copy so small that its result, which has `shape` at full size, is small too."""
    growth = max(1, shape[0] * shape[1] / (scene.shape[0] * scene.shape[1]) / 2)
    return scene.reduced(shape_within(scene.shape, max(4, TRIAL_PIXELS / growth)))


def _try_all(
    names: list[str], task: Task, survey: Survey, progress: Progress
) -> tuple[list[_Trial], dict[str, str]]:
    """The trials, the best first, and the reason for each failure."""

    failures: dict[str, str] = {}

    def attempt(name: str, report: Progress) -> Edit | None:
        try:
            return strategies.run(name, task._replace(progress=report))
        except Cancelled:
            raise
        except Exception as error:
            failures[name] = _reason(error)
            return None

    def scored(name: str, report: Progress) -> _Trial:
        return _Trial(_scored(name, edits[name], task.scene, survey), edits[name])

    slowest_first = names[::-1]  # so that the threads end together
    attempts = on_threads(attempt, slowest_first, part(progress, 0, 0.7), "Trying the methods")[::-1]
    edits: dict[str, Edit] = {}
    for name, edit in zip(names, attempts, strict=True):
        if edit is not None and not _repeats(edit, edits.values()):
            edits[name] = edit
    trials = on_threads(scored, list(edits), part(progress, 0.7, 1), "Scoring the results")
    return sorted(trials, key=_Trial.rank), {name: failures[name] for name in names if name in failures}


def _repeats(edit: Edit, earlier: Iterable[Edit]) -> bool:
    return any(np.array_equal(edit.mapping.nearest, other.mapping.nearest) for other in earlier)


def _scored(name: str, edit: Edit, scene: Scene, survey: Survey) -> Candidate:
    _, strategy = STRATEGIES[name]
    thumbnail = edit.mapping.apply(scene.image, alpha=scene.alpha)
    return Candidate(
        name, strategy.description, thumbnail, Assessment.of(survey, edit.mapping), edit.warnings
    )


def _run_best(trials: list[_Trial], failures: dict[str, str], task: Task) -> Edit:
    """Run the first at full size. If it fails there, or harms a mark only there, it loses its place.

    `trials` and `failures` are updated in place.
    """
    edits: dict[str, Edit] = {}
    while trials:
        best = trials[0]
        name = best.candidate.name
        if name in edits:
            return edits[name]
        try:
            edits[name] = strategies.run(name, task._replace(trial=best.edit))
        except Cancelled:
            raise
        except Exception as error:
            failures[name] = _reason(error)
            del trials[0]
            continue
        if edits[name].warnings:
            trials[0] = _Trial(best.candidate._replace(warnings=edits[name].warnings), best.edit)
            trials.sort(key=_Trial.rank)
    reasons = " ".join(f"{name}: {why}" for name, why in failures.items())
    raise InputError(f"No method gave a result. {reasons}")


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
