"""The window that each candidate crops to. It is chosen once, so the trial and the result share it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.checks import size_text
from ...core.declaration import TO_MARGINS, TO_SUBJECTS
from ...core.errors import InputError
from ...core.sizes import fit_aspect
from ...core.types import Array, Shape
from ...mapping.scene import Scene
from ...numerics.reduce import stretched
from ...perception.subjects import subjects_of
from ..plain import crop, harmless
from ..plain.details import CropDetails
from .survey import mean_of_one

# What draws a crop, against 1 for all that it costs to lose.
SUBJECTS = 3.0  # all the subjects, because the owner of a picture minds their loss more than voters do
CENTRING = 1.0  # the subjects' middle


class Framing:
    """`importance` is what it costs to lose each place, at any size. `given` is the user's own window."""

    def __init__(self, scene: Scene, importance: Array, shape: Shape, given: tuple[int, ...] | None) -> None:
        self._scene = scene
        self._importance = importance
        self._aspect = shape[1] / shape[0]
        self._given = None if given is None else _checked(CropDetails(*given), scene.shape)

    def window(self, cropping: float) -> CropDetails:
        """For a strategy's `cropping`."""
        scene, given = self._scene, self._given
        if given is not None and cropping == 1:
            height, width = fit_aspect((given.height, given.width), self._aspect)
            top, left = given.top + (given.height - height) // 2, given.left + (given.width - width) // 2
            return CropDetails(top, left, height, width)
        if given is not None or cropping == 0:
            return given or CropDetails(0, 0, *scene.shape)
        tightest = fit_aspect(scene.shape, self._aspect)
        if cropping == TO_SUBJECTS:
            return harmless.around_subjects(scene, tightest)
        if cropping == TO_MARGINS:
            return harmless.without_margins(scene, tightest)
        height, width = np.rint(np.power(tightest, cropping) * np.power(scene.shape, 1 - cropping))
        window = crop.best_window(self._for_cropping, (int(height), int(width)))
        return harmless.centred(scene, window) if scene.is_on_plain_ground and cropping == 1 else window

    @cached_property
    def _for_cropping(self) -> Scene:
        """Its importance lets a close call go to the window that has the subjects in its middle."""
        subjects = subjects_of(self._scene)

        def squared_distances(axis: int) -> Array:
            middle = harmless.middle_along(subjects, axis)
            return (np.linspace(0, 1, self._importance.shape[axis]) - middle) ** 2

        nearness = np.exp(-6 * (squared_distances(0)[:, None] + squared_distances(1)))
        importance = mean_of_one(self._importance) + CENTRING * nearness
        importance += SUBJECTS * mean_of_one(stretched(subjects, nearness.shape))
        return replace(self._scene, importance=stretched(importance / importance.max(), self._scene.shape))


def _checked(window: CropDetails, shape: Shape) -> CropDetails:
    if window.top + window.height > shape[0] or window.left + window.width > shape[1]:
        raise InputError(f"The window {tuple(window)} leaves the image, which is {size_text(shape)}.")
    return window


def at_size(window: CropDetails, source_shape: Shape, shape: Shape) -> CropDetails:
    """The same window on a copy of the source that has `shape`."""
    zoom = np.divide(shape, source_shape)
    size = np.rint(window[2:] * zoom).clip(1, shape)
    corner = np.rint(window[:2] * zoom).clip(0, shape - size)
    return CropDetails(*map(int, (*corner, *size)))
