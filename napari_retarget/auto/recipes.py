"""The candidates: each is a method, after a crop that does some of the work."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.mapping import Mapping
from ..core.progress import Progress
from ..core.reduce import block_means, labels_at, shape_within, stretched
from ..core.result import Edit
from ..core.scene import SUBJECT, Scene
from ..core.sizes import fit_aspect
from ..core.types import Array, Mask, Shape
from ..core.windows import bounds
from ..multiop import resize as multiop
from ..multiop.options import MultiOperator
from ..plain import crop, scale
from ..plain.options import Crop, Scale
from ..seams import resize as seams
from ..seams.options import Seams
from ..shiftmap import retarget
from ..shiftmap.options import ShiftMap
from ..tear import tearer
from ..tear.options import Tear, TearObject
from ..warp import warper
from ..warp.options import Warp

RIM = 0.015  # of the longer side: what is held around a subject, because the map misses thin parts
MAP_PIXELS = 30_000
# A subject is not held if it must shrink further, or the rest stretch further: that would smear.
LEAST_SIZE, MOST_STRETCH = 0.8, 2.5
CENTRE = 1.0  # the pull of the subjects' middle on a crop, against the mean importance
SEAM_STEERING = np.float32(0.05)  # against a user's importance, which outweighs any edge
SMALLEST_OBJECT = 0.003  # of the picture
MOST_TORN = 0.4  # the share of the picture beyond which too little is left to fill from


class Task(NamedTuple):
    scene: Scene  # with no pixel left to remove
    importance: Array  # what it costs to lose each place of the scene, at any size
    shape: Shape
    blend: bool
    progress: Progress
    trial: Edit | None = None  # what the same recipe did at reduced size


class Recipe(NamedTuple):
    description: str
    cropping: float  # the share of the change of proportions that the crop makes
    method: Callable[[Task], Edit]

    def __call__(self, task: Task) -> Edit:
        if not 0 < self.cropping < 1:
            return self.method(task)
        scene, tightest = task.scene, fit_aspect(task.scene.shape, task.shape[1] / task.shape[0])
        height, width = np.rint(np.power(tightest, self.cropping) * np.power(scene.shape, 1 - self.cropping))
        cut = crop.resize(_for_cropping(task), (int(height), int(width)), Crop(), task.progress)
        return cut.then(self.method(task._replace(scene=scene.after(cut.mapping))))


def _for_cropping(task: Task) -> Scene:
    """A close call goes to the window that has the subjects in its middle."""
    subjects = _subjects(task.scene, 0)
    box = bounds(subjects if subjects.any() else ~subjects)
    rows, columns = (
        (np.linspace(0, 1, length) - (side.start + side.stop) / (2 * whole)) ** 2
        for length, side, whole in zip(task.importance.shape, box, subjects.shape, strict=True)
    )
    middle = CENTRE * task.importance.mean() * np.exp(-6 * (rows[:, None] + columns))
    return replace(task.scene, importance=stretched(task.importance + middle, task.scene.shape))


def _crop(task: Task) -> Edit:
    return crop.resize(_for_cropping(task), task.shape, Crop(zoom_out=True), task.progress)


def _scale(task: Task) -> Edit:
    return scale.resize(task.scene, task.shape, Scale(), task.progress)


def _warp(task: Task) -> Edit:
    return warper.resize(task.scene, task.shape, Warp(), task.progress)


def _subjects(scene: Scene, rim: float) -> Mask:
    """On a small copy, with a `rim` that is a share of the longer side."""
    assert scene.importance is not None
    importance = block_means(scene.importance, shape_within(scene.shape, MAP_PIXELS))[..., 0]
    return ndimage.maximum_filter(importance, 2 * round(rim * max(importance.shape)) + 1) > SUBJECT


def _hold(task: Task) -> Edit:
    """A warp in which the subject is protected, as far as that goes."""
    subject = _subjects(task.scene, RIM)
    ratios, spans = np.divide(task.shape, task.scene.shape), [subject.mean(axis).max() for axis in (0, 1)]
    changes = ratios / np.clip(1, ratios.min(), ratios.max())  # beyond an even scaling
    fits = all(
        LEAST_SIZE * span <= change <= span + MOST_STRETCH * (1 - span) + 1e-9
        for span, change in zip(spans, changes, strict=True)
    )
    if task.scene.protect is not None or not fits or not 0 < subject.mean() < 1:
        return _warp(task)
    held = replace(task.scene, protect=labels_at(subject, task.scene.shape))
    return replace(_warp(task._replace(scene=held)), warnings=())


def _tear(task: Task) -> Edit:
    """Each subject is cut out with a thin rim, and held at its foot."""
    scene = task.scene
    pieces, count = ndimage.label(ndimage.binary_fill_holes(_subjects(scene, RIM / 3)), np.ones((3, 3)))
    masks = [pieces == number for number in range(1, count + 1)]
    masks = [stretched(mask, scene.shape) > 0.5 for mask in masks if mask.mean() > SMALLEST_OBJECT]
    if not masks or np.mean(pieces > 0) > MOST_TORN or scene.protect is not None:
        return _warp(task)
    options = Tear([TearObject(mask) for mask in masks], blend=task.blend)
    return replace(tearer.resize(scene, task.shape, options, task.progress), warnings=())


def _multiop(task: Task) -> Edit:
    options = MultiOperator()
    if task.trial is not None:  # its counts were scored, so they are kept
        zoom, chosen = max(task.scene.shape) / max(task.trial.mapping.source_shape), task.trial.details
        options = MultiOperator(round(chosen.direct * zoom), round(chosen.indirect * zoom))
    return multiop.resize(task.scene, task.shape, options, task.progress)


def _seams(task: Task) -> Edit:
    scene, scaling = _evenly_scaled(task)
    if scene.importance is not None and scene.is_perceived:
        scene = replace(scene, importance=SEAM_STEERING * scene.importance)
    return scaling.then(seams.resize(scene, task.shape, Seams(), task.progress))


def _shiftmap(task: Task) -> Edit:
    scene, scaling = _evenly_scaled(task)
    rough = None if task.trial is None else task.trial.details.mapping
    return scaling.then(retarget.resize(scene, task.shape, ShiftMap(blend=task.blend), task.progress, rough))


def _evenly_scaled(task: Task) -> tuple[Scene, Edit]:
    """If both sides shrink, or both grow, scaling does what they have in common."""
    ratios = np.divide(task.shape, task.scene.shape)
    height, width = np.rint(np.multiply(task.scene.shape, np.clip(1, ratios.min(), ratios.max()))).clip(1)
    scaling = Mapping.scaling(task.scene.shape, (int(height), int(width)))
    return task.scene.after(scaling), Edit(scaling)


RECIPES = {
    "crop": Recipe("a crop", 1, _crop),
    "crop-warp": Recipe("a crop and then a warp", 2 / 3, _warp),
    "trim-warp": Recipe("a light crop and then a warp", 1 / 3, _warp),
    "warp": Recipe("a warp", 0, _warp),
    "crop-hold": Recipe("a crop and then a warp that holds the subject", 2 / 3, _hold),
    "trim-hold": Recipe("a light crop and then a warp that holds the subject", 1 / 3, _hold),
    "hold": Recipe("a warp that holds the subject", 0, _hold),
    "crop-scale": Recipe("a crop and then scaling", 1 / 2, _scale),
    "scale": Recipe("scaling", 0, _scale),
    "multiop": Recipe("the multi-operator method", 1, _multiop),
    "seams": Recipe("seam carving", 0, _seams),
    "shiftmap": Recipe("a shift-map", 0, _shiftmap),
    "tear": Recipe("a tearable warp", 0, _tear),
}
