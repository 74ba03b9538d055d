"""What there is to damage in an image, measured once on a small copy."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Shape
from ...mapping.scene import Parts, Scene
from ...numerics.reduce import block_means, labels_at, reduced_levels, stretched
from ...perception import lines
from ...perception.maps import reduced_map
from ...perception.subjects import texture_of

SURVEY_PIXELS = 30_000
LINE_PIXELS = 80_000  # of the larger copy in which lines and saliency are found
MOST_LINES = 80
SALIENCY_WEIGHT = 2.0  # what all that is salient is worth, in multiples of all the subjects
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
    is_on_plain_ground: bool
    look: "Look"

    @classmethod
    def of(cls, scene: Scene) -> "Survey":
        look = _look_of(reduced_levels(scene.image, scene.alpha, LINE_PIXELS))
        subjects, importance = _subjects_and_importance(scene, look)
        return cls(
            source_shape=scene.shape,
            perception=scene.perception,
            subjects=subjects,
            importance=importance + look.background,
            parts=scene.parts and scene.parts._replace(labels=labels_at(scene.parts.labels, look.shape)),
            symmetry=look.symmetry if scene.is_perceived else (0.0, 0.0),
            is_on_plain_ground=scene.is_on_plain_ground,
            look=look,
        )

    @property
    def lines_in_source(self) -> Array:
        """In edge coordinates."""
        return (self.look.lines + 0.5) * np.divide(self.source_shape, self.shape)

    @property
    def shape(self) -> Shape:
        return self.look.shape


class Look:
    """The measurements that depend on the picture alone, and not on its marks.

    Attributes:
        texture: The gradient's size, with a mean of 1.
        edges: How strongly one orientation stands out, with a mean of 1.
        normals: (2, h, w): across that orientation.
        background: The importance of what is not salient. A plain ground is worth next to nothing.
        visibility: 0..1: how plainly a stretch would show.
        lines: (N, 2, 2): the ends of the straight lines.
    """

    def __init__(self, larger: Array) -> None:
        self._larger = Scene(larger)
        values = reduced_levels(larger, False, SURVEY_PIXELS)
        self.shape = len(values), values.shape[1]
        down = ndimage.gaussian_filter(values, 1, order=(1, 0), axes=(0, 1))
        across = ndimage.gaussian_filter(values, 1, order=(0, 1), axes=(0, 1))
        self.texture, self.edges, self.normals = _structure(down, across)
        self.background = BACKGROUND * self.texture.clip(0.01, 1)
        self.symmetry = _symmetry(down.swapaxes(0, 1)), _symmetry(across)
        zoom = np.divide(self.shape, self._larger.shape)
        self.lines = np.reshape(lines.detect(self._larger, MOST_LINES), (-1, 2, 2)) * zoom - 0.5
        self.visibility = stretched(texture_of(self._larger), self.shape)

    @cached_property
    def saliency(self) -> Array:
        """People also miss things that are no subject, such as a building behind it or a patch of colour."""
        colour = stretched(reduced_map(self._larger, "saliency"), self.shape)
        gaze = stretched(reduced_map(self._larger, "itti"), self.shape)
        return (mean_of_one(colour) + mean_of_one(gaze**2)) / 2


def _look_of(larger: Array) -> Look:
    """The last few pictures are remembered by their content, for when another size is asked for."""
    return _remembered_look(larger.tobytes(), larger.shape)


@lru_cache(maxsize=4)
def _remembered_look(content: bytes, shape: tuple[int, ...]) -> Look:
    return Look(np.frombuffer(content, np.float32).reshape(shape).copy())


def _structure(down: Array, across: Array) -> tuple[Array, Array, Array]:
    """The texture, edges and normals, from the structure tensor of each channel's two derivatives."""

    def averaged(product: Array) -> Array:
        return ndimage.gaussian_filter(product.sum(axis=2), 1.5)

    yy = averaged(down * down)
    yx = averaged(down * across)
    xx = averaged(across * across)
    anisotropy = np.hypot(yy - xx, 2 * yx)  # the difference of the tensor's eigenvalues
    angle = np.arctan2(2 * yx, yy - xx) / 2
    texture = mean_of_one(np.sqrt(yy + xx))
    edges = mean_of_one(anisotropy**1.5 / (yy + xx + 1e-9))
    return texture, edges, np.array([np.cos(angle), np.sin(angle)])


def _subjects_and_importance(scene: Scene, look: Look) -> tuple[Array, Array]:
    assert scene.importance is not None
    subjects = block_means(scene.importance, look.shape)[..., 0]
    importance = subjects
    if scene.is_perceived:
        importance = mean_of_one(subjects) + SALIENCY_WEIGHT * look.saliency
        importance /= importance.max() or 1
    if scene.protect is not None:  # The user's marks outrank whatever was found.
        protected = block_means(scene.protect, look.shape)[..., 0]
        subjects = np.maximum(0.6 * subjects, protected)  # What is clearly a subject still is one.
        importance = np.maximum(importance / 4, protected)
    return subjects, importance


def _symmetry(slopes: Array) -> float:
    """The correlation of upright edges with their mirror image. Light from one side does not lower it."""
    edges = np.sqrt(np.linalg.norm(slopes, axis=2))
    pattern = ndimage.gaussian_filter(edges - edges.mean(axis=1, keepdims=True), 2)
    return max(0.0, float((pattern * pattern[:, ::-1]).sum() / ((pattern**2).sum() + 1e-9)))


def mean_of_one(plane: Array) -> Array:
    return plane / max(plane.mean(), 1e-4)
