"""How Auto tries warps: on a straight mesh, which holds the lines that were found and cannot smear."""

import numpy as np

from ...core.types import Array
from ...mapping.edit import Edit
from ...numerics.reduce import cover
from ...perception.subjects import subjects_of, texture_of
from ..task import MOST_STRETCH, Task
from .straight import Layout, best_layout

CELLS = 40, 40
RIM = 0.015  # of the longer side: what is held around a subject, because the map misses thin parts
HEADROOM = 0.96  # of the most stretch, because the limit is a soft one
PROTECTED_STRETCH = 0.02  # beyond which a protected region has lost its shape

# What it costs to stretch all of each kind of thing.
SUBJECTS = 1.0
HELD_SUBJECTS = 30.0
PARTS = 20.0  # heads and lettering, for each unit of their worth
PROTECTED = 3000.0
TEXTURE = 0.4
PLAIN_GROUND = 0.02
SHRINKING = 0.3  # what it costs to change the size of all the subjects


def warp(task: Task) -> Edit:
    """The subjects give way a little, so that the background need not give way much."""
    return _warped(task, SUBJECTS)


def hold_subject(task: Task) -> Edit:
    return _warped(task, HELD_SUBJECTS)


def _warped(task: Task, subjects_weight: float) -> Edit:
    """At full size, this is the layout of the trial."""
    if task.trial is not None and isinstance(task.trial.details, Layout):
        layout = task.trial.details
        return Edit(layout.mapping(task.scene.shape, task.shape), layout, task.trial.warnings)

    scene = task.scene
    subjects = _shares(cover(subjects_of(scene, RIM), CELLS))
    ground = (PLAIN_GROUND + TEXTURE * cover(texture_of(scene), CELLS)) / subjects.size
    protected = _shares(np.zeros(CELLS) if scene.protect is None else cover(scene.protect, CELLS) > 0)
    firmness = ground + subjects_weight * subjects + PROTECTED * protected
    if scene.parts is not None:
        for label, worth in enumerate(scene.parts.worths, 1):
            firmness += PARTS * worth * _shares(cover(scene.parts.labels == label, CELLS))
    bulk = SHRINKING * (subjects + protected + ground)
    layout = best_layout(scene.shape, task.shape, firmness, bulk, task.lines, HEADROOM * MOST_STRETCH)

    warnings: tuple[str, ...] = ()
    if (protected * layout.stretches**2).sum() > PROTECTED_STRETCH**2:
        warnings = ("The protected region lost its shape: the rest of the picture cannot make room for it.",)
    return Edit(layout.mapping(scene.shape, task.shape), layout, warnings)


def _shares(weights: Array) -> Array:
    return weights / (weights.sum() or 1)
