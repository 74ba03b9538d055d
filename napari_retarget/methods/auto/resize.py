"""Trying every candidate on a small copy, and running the best at full size."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.errors import Cancelled, InputError
from ...core.progress import Progress, part
from ...core.sizes import fit_aspect
from ...core.threads import on_threads
from ...core.types import Shape
from ...fill import fill
from ...mapping.edit import Edit
from ...mapping.scene import Scene
from ...numerics.reduce import shape_within
from ...stitching.options import StitchOptions
from ..listed import STRATEGIES
from ..plain.crop import PROTECTION_CUT, cuts_protected
from ..plain.details import CropDetails
from ..task import Task, Unsuited
from . import strategies
from .assessment import Assessment
from .details import LAST_RESORT, AutoDetails, Candidate
from .framing import Framing, at_size
from .options import BEST, Auto
from .survey import Survey

TRIAL_PIXELS = 50_000
TRIAL_PROGRESS = 0.6  # the share of the progress bar that the trials take
# What a candidate must win by.
ALTERING_COST = 0.02  # one that does more than crop, because a crop is still a true photograph
SOLVING_COST = 0.06  # more, for one that is solved anew at full size, and may do worse there
PADDED = "The picture is padded, because all else would smear, bend lines, or harm a head, a word or a mark."


class _Trial(NamedTuple):
    candidate: Candidate
    edit: Edit  # at reduced size

    def rank(self) -> tuple[bool, bool, bool, float]:
        """Those that keep the marks come first, then those without faults, and then the lower costs."""
        one = self.candidate
        _, strategy = STRATEGIES[one.name]
        cost = sum(one.costs.values())
        cost += ALTERING_COST * (strategy.cropping != 1) + SOLVING_COST * (not strategy.is_scalable)
        return (
            bool(one.warnings),
            bool(one.assessment.faults),
            one.name == LAST_RESORT and not one.flaws,
            cost,
        )


def resize(scene: Scene, shape: Shape, options: Auto, progress: Progress) -> Edit:
    """Fill what is marked for removal, score each candidate on a small copy, and run the best."""
    progress(0, "Looking at the image")
    filling, scene = fill.cleared(scene, part(progress, 0, 0), StitchOptions(blend=options.blend))
    survey = Survey.of(scene)
    # Several candidates crop alike, and finding a window takes time.
    window_for = cache(Framing(scene, survey.importance, shape, options.window).window)
    names = _names(window_for(0), shape, options)
    windows = {name: window_for(STRATEGIES[name][1].cropping) for name in names}

    task = Task(scene, shape, survey.lines_in_source, options.blend, part(progress, TRIAL_PROGRESS, 1))
    trials, failures = _try_all(windows, task, survey, part(progress, 0, TRIAL_PROGRESS))
    edit = _run_best(trials, failures, task)

    picture = edit.picture
    if picture is None and filling.picture is not None:
        picture = edit.mapping.apply(scene.image, alpha=scene.alpha)
    details = AutoDetails(tuple(trial.candidate for trial in trials), failures)
    left_out = tuple(
        f"The candidate {name} failed, so it was left out: {why}" for name, why in failures.items()
    )
    warnings = details.chosen.warnings + left_out
    notices = (PADDED,) if details.chosen.name == LAST_RESORT and options.candidate == BEST else ()
    whole = filling.then(replace(edit, details=None))  # The candidate's details describe only its window.
    return replace(whole, details=details, warnings=warnings, picture=picture, notices=notices)


def _names(whole: CropDetails, shape: Shape, options: Auto) -> list[str]:
    if options.candidate != BEST:
        return [options.candidate]
    uncropped = whole.height, whole.width
    if (
        fit_aspect(uncropped, shape[1] / shape[0]) == uncropped
        or fit_aspect(shape, uncropped[1] / uncropped[0]) == shape
    ):
        return ["scale"]  # the proportions stay, to the nearest pixel
    return list(STRATEGIES)


def _trial_task(task: Task) -> Task:
    """The same task on a small copy. It does not depend on the result's size in pixels."""
    small = task.reduced(shape_within(task.scene.shape, TRIAL_PIXELS))
    height, width = fit_aspect(task.scene.shape, task.shape[1] / task.shape[0])
    return small._replace(shape=fit_aspect(small.scene.shape, width / height))


def _try_all(
    windows: dict[str, CropDetails], task: Task, survey: Survey, progress: Progress
) -> tuple[list[_Trial], dict[str, str]]:
    """The trials, the best first, and the reason for each failure."""
    names, small = list(windows), _trial_task(task)
    failures: dict[str, str] = {}

    def attempt(name: str, report: Progress) -> _Trial | None:
        window = windows[name]
        try:
            small_window = at_size(window, task.scene.shape, small.scene.shape)
            edit = strategies.run(name, small._replace(progress=report), small_window)
        except Cancelled:
            raise
        except Exception as error:
            if not isinstance(error, Unsuited) or len(names) == 1:
                failures[name] = _reason(error)
            return None
        thumbnail = edit.mapping.apply(small.scene.image, alpha=small.scene.alpha)
        warnings = (PROTECTION_CUT,) if cuts_protected(window, task.scene.protect) else edit.warnings
        title = STRATEGIES[name][1].title
        assessment = Assessment.of(survey, edit.mapping)
        return _Trial(Candidate(name, title, thumbnail, assessment, warnings, window), edit)

    slowest_first = names[::-1]  # so that the threads end together
    attempts = on_threads(attempt, slowest_first, progress, "Trying the methods")[::-1]
    trials: list[_Trial] = []
    for trial in attempts:
        if trial is not None and not _repeats(trial, trials):
            trials.append(trial)
    return sorted(trials, key=_Trial.rank), {name: failures[name] for name in names if name in failures}


def _repeats(trial: _Trial, earlier: list[_Trial]) -> bool:
    return any(np.array_equal(trial.edit.mapping.nearest, other.edit.mapping.nearest) for other in earlier)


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
            edits[name] = strategies.run(name, task._replace(trial=best.edit), best.candidate.window)
        except Cancelled:
            raise
        except Exception as error:
            failures[name] = _reason(error)
            del trials[0]
            continue
        if edits[name].warnings and not best.candidate.warnings:
            trials[0] = _Trial(best.candidate._replace(warnings=edits[name].warnings), best.edit)
            trials.sort(key=_Trial.rank)
    reasons = " ".join(f"{name}: {why}" for name, why in failures.items())
    raise InputError(f"No method gave a result. {reasons}")


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
