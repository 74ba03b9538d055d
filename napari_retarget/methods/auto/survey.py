"""What there is to damage in an image, measured once on a small copy."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.types import Array, Shape
from ...mapping.scene import Parts, Scene
from ...numerics.reduce import block_means, labels_at, reduced_levels, stretched
from ...perception import lines
from ...perception.maps import reduced_map

SURVEY_PIXELS, LINE_PIXELS = 30_000, 80_000
EYE = 2.0  # what all that catches the eye is worth, against all the subjects
BACKGROUND = 0.01  # the importance of what is not salient at all


@dataclass(frozen=True, eq=False)
class Survey:
    """Each map has the small copy's shape."""

    source_shape: Shape
    perception: str | None
    subjects: Array  # 0..1: the user's importance if there is one, and 1 where protected
    importance: Array  # what it costs to lose each pixel
    parts: Parts | None
    symmetry: tuple[float, float]  # 0..1: of top and bottom, as in a reflection, and of left and right
    texture: Array  # the gradient's size, with a mean of 1
    edges: Array  # how strongly one orientation stands out, with a mean of 1
    normals: Array  # (h, w, 2): across that orientation
    lines: list[Array]

    @classmethod
    def of(cls, scene: Scene) -> "Survey":
        assert scene.importance is not None
        larger = Scene(reduced_levels(scene.image, scene.alpha, LINE_PIXELS))
        values = reduced_levels(larger.image, False, SURVEY_PIXELS)
        shape = len(values), values.shape[1]
        down, across = (ndimage.gaussian_filter(values, 1, order, axes=(0, 1)) for order in ((1, 0), (0, 1)))
        importance = subjects = block_means(scene.importance, shape)[..., 0]
        if scene.is_perceived:
            importance = _with_what_catches_the_eye(subjects, larger)
        if scene.protect is not None:
            marked = block_means(scene.protect, shape)[..., 0]
            subjects, importance = np.maximum(subjects / 2, marked), np.maximum(importance / 4, marked)
        yy, yx, xx = (
            ndimage.gaussian_filter((a * b).sum(axis=2), 1.5)
            for a, b in ((down, down), (down, across), (across, across))
        )
        oriented, angle = np.hypot(yy - xx, 2 * yx), np.arctan2(2 * yx, yy - xx) / 2
        texture = _mean_of_one(np.sqrt(yy + xx))
        return cls(
            scene.shape,
            scene.perception,
            subjects,
            importance + _background(texture),
            scene.parts and scene.parts._replace(labels=labels_at(scene.parts.labels, shape)),
            (0, 0) if not scene.is_perceived else (_symmetry(down.swapaxes(0, 1)), _symmetry(across)),
            texture,
            _mean_of_one(oriented**1.5 / (yy + xx + 1e-9)),
            np.dstack([np.cos(angle), np.sin(angle)]),
            [ends * np.divide(shape, larger.shape) - 0.5 for ends in lines.detect(larger)],
        )

    @property
    def background(self) -> Array:
        return _background(self.texture)

    @property
    def shape(self) -> Shape:
        return len(self.subjects), self.subjects.shape[1]


def _with_what_catches_the_eye(subjects: Array, scene: Scene) -> Array:
    """People also miss things that are no subject, such as a building behind it or a patch of colour."""
    colour, gaze = (
        stretched(reduced_map(scene, kind), (len(subjects), subjects.shape[1]))
        for kind in ("saliency", "itti")
    )
    importance = _mean_of_one(subjects) + EYE * (_mean_of_one(colour) + _mean_of_one(gaze**2)) / 2
    return importance / (importance.max() or 1)


def _background(texture: Array) -> Array:
    """A plain ground is worth next to nothing."""
    return BACKGROUND * texture.clip(0.01, 1)


def _symmetry(slopes: Array) -> float:
    """The correlation of its upright edges with their mirror image. Light from one side leaves it alone."""
    edges = np.sqrt(np.linalg.norm(slopes, axis=2))
    pattern = ndimage.gaussian_filter(edges - edges.mean(axis=1, keepdims=True), 2)
    return max(0.0, float((pattern * pattern[:, ::-1]).sum() / ((pattern**2).sum() + 1e-9)))


def _mean_of_one(plane: Array) -> Array:
    return plane / max(plane.mean(), 1e-4)
