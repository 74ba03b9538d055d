"""What Auto gives to a strategy, and the steps that several strategies share."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.boxes import bounds
from ..core.libraries import ndimage
from ..core.progress import Progress
from ..core.types import Array, Mask, Shape
from ..mapping.edit import Edit
from ..mapping.mapping import Mapping
from ..mapping.scene import SUBJECT, Scene
from ..numerics.reduce import block_means, shape_within, stretched

MAP_PIXELS = 30_000
CENTRING = 1.0  # the pull of the subjects' middle on a crop, against the mean importance


class Task(NamedTuple):
    scene: Scene  # with no pixel left to remove
    importance: Array  # what it costs to lose each place of the scene, at any size
    shape: Shape
    blend: bool
    progress: Progress
    trial: Edit | None = None  # what the same strategy did at reduced size
    is_trial: bool = False  # if so, the edit is only scored, and a strategy may save on its fine detail

    def subjects(self, rim: float) -> Mask:
        """Where the subjects are on a small copy, with a `rim` that is a share of the longer side."""
        assert self.scene.importance is not None
        importance = block_means(self.scene.importance, shape_within(self.scene.shape, MAP_PIXELS))[..., 0]
        radius = round(rim * max(importance.shape))
        return ndimage.maximum_filter(importance, 2 * radius + 1) > SUBJECT

    def scene_for_cropping(self) -> Scene:
        """Its importance lets a close call go to the window that has the subjects in its middle."""
        subjects = self.subjects(0)
        box = bounds(subjects if subjects.any() else ~subjects)

        def squared_distances(axis: int) -> Array:
            middle = (box[axis].start + box[axis].stop) / (2 * subjects.shape[axis])
            return (np.linspace(0, 1, self.importance.shape[axis]) - middle) ** 2

        nearness = np.exp(-6 * (squared_distances(0)[:, None] + squared_distances(1)))
        importance = self.importance + CENTRING * self.importance.mean() * nearness
        return replace(self.scene, importance=stretched(importance, self.scene.shape))

    def evenly_scaled(self) -> tuple[Scene, Edit]:
        """If both sides shrink, or both grow, scaling does what they have in common."""
        ratios = np.divide(self.shape, self.scene.shape)
        common_ratio = np.clip(1, ratios.min(), ratios.max())
        height, width = np.rint(np.multiply(self.scene.shape, common_ratio)).clip(1)
        scaling = Mapping.scaling(self.scene.shape, (int(height), int(width)))
        return self.scene.after(scaling), Edit(scaling)
