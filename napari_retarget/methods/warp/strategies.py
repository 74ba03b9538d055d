"""How Auto tries warps."""

from dataclasses import replace

import numpy as np

from ...core.types import Mask
from ...mapping.edit import Edit
from ...numerics.reduce import labels_at
from ..task import Task
from .options import Warp
from .resize import resize
from .warper import Warper

MARGIN = 0.015  # of the longer side: what is held around a subject, because the map misses thin parts
# A subject is not held if it must shrink further, or the rest stretch further: that would smear.
LEAST_SCALE = 0.8
MOST_STRETCH = 2.5
TRIAL_QUADS = 900  # with fewer, Auto chooses worse
TRIAL_STEPS = 16  # of the solver; later ones change the score little


def warp(task: Task) -> Edit:
    if not task.is_trial:
        return resize(task.scene, task.shape, Warp(), task.progress)
    warper = Warper(task.scene, Warp(quads=TRIAL_QUADS))
    return warper.edit(warper.solve(task.shape, steps=TRIAL_STEPS, progress=task.progress))


def hold_subject(task: Task) -> Edit:
    """A warp in which the subject is protected, as far as that goes."""
    subject = task.subjects(MARGIN)
    if task.scene.protect is not None or not _fits(subject, task) or not 0 < subject.mean() < 1:
        return warp(task)
    held = replace(task.scene, protect=labels_at(subject, task.scene.shape))
    return replace(warp(task._replace(scene=held)), warnings=())


def _fits(subject: Mask, task: Task) -> bool:
    """Whether the new size can be reached within `LEAST_SCALE` and `MOST_STRETCH`."""
    ratios = np.divide(task.shape, task.scene.shape)
    stretches = ratios / np.clip(1, ratios.min(), ratios.max())  # beyond a uniform scaling
    for axis, stretch in enumerate(stretches):
        share = subject.mean(axis).max()  # the largest share of a line that the subject fills
        least = LEAST_SCALE * share
        most = share + MOST_STRETCH * (1 - share) + 1e-9
        if not least <= stretch <= most:
            return False
    return True
