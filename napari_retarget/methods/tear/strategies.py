"""How Auto tries a tearable warp."""

from dataclasses import replace

import numpy as np

from ...core.boxes import pieces_of
from ...core.libraries import ndimage
from ...mapping.edit import Edit
from ...numerics.reduce import stretched
from ...perception.subjects import subjects_of
from ..task import Task
from ..warp.strategies import warp
from .options import Tear, TearObject
from .resize import resize

MARGIN = 0.005  # of the longer side: what is cut out around a subject
SMALLEST_OBJECT = 0.003  # of the picture's area
MOST_TORN = 0.4  # the share of the picture beyond which too little is left to fill from


def tear_subjects(task: Task) -> Edit:
    """Cut each subject out with a thin margin, and hold it at its foot. Where that cannot work, warp."""
    scene = task.scene
    pieces = pieces_of(ndimage.binary_fill_holes(subjects_of(scene, MARGIN)))
    masks = [pieces == number for number in range(1, pieces.max() + 1)]
    masks = [stretched(mask, scene.shape) > 0.5 for mask in masks if mask.mean() > SMALLEST_OBJECT]
    if not masks or np.mean(pieces > 0) > MOST_TORN or scene.protect is not None:
        return warp(task._replace(trial=None))
    # Every subject is cut out, so the fill needs no look at the picture to avoid them.
    options = Tear([TearObject(mask) for mask in masks], blend=task.blends_stitches, avoid_subjects=False)
    return replace(resize(scene, task.shape, options, task.progress), warnings=())
