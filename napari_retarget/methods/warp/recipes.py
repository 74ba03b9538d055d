"""How Auto tries a warp that holds the subject."""

from dataclasses import replace

import numpy as np

from ...core.types import Mask
from ...mapping.result import Edit
from ...numerics.reduce import labels_at
from ..task import Task
from .options import Warp
from .resize import resize

RIM = 0.015  # of the longer side: what is held around a subject, because the map misses thin parts
# A subject is not held if it must shrink further, or the rest stretch further: that would smear.
LEAST_SIZE = 0.8
MOST_STRETCH = 2.5


def hold_subject(task: Task) -> Edit:
    """A warp in which the subject is protected, as far as that goes."""
    subject = task.subjects(RIM)
    if task.scene.protect is not None or not _fits(subject, task) or not 0 < subject.mean() < 1:
        return resize(task.scene, task.shape, Warp(), task.progress)
    held = replace(task.scene, protect=labels_at(subject, task.scene.shape))
    return replace(resize(held, task.shape, Warp(), task.progress), warnings=())


def _fits(subject: Mask, task: Task) -> bool:
    ratios = np.divide(task.shape, task.scene.shape)
    changes = ratios / np.clip(1, ratios.min(), ratios.max())  # beyond an even scaling
    for axis, change in enumerate(changes):
        span = subject.mean(axis).max()  # the largest share of a line that the subject fills
        if not LEAST_SIZE * span <= change <= span + MOST_STRETCH * (1 - span) + 1e-9:
            return False
    return True
