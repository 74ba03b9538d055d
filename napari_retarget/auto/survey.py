"""What there is to damage in an image, measured once on a small copy."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.reduce import block_means, reduced_levels, stretched
from ..core.scene import Scene
from ..core.types import Array, Shape
from ..saliency import attention, lines
from ..saliency.maps import reduced_map

SURVEY_PIXELS, FACE_PIXELS = 30_000, 80_000
REACH, ADJOINING = 6, 0.7  # pixels around what is salient, and the share of its saliency that they get
GAZE = 0.5  # the weight of Itti's model, which misses other things than the default saliency does
SYMMETRIC = 0.35  # the correlation with its mirror image from which a picture is taken to be
BACKGROUND = 0.01  # the importance of what is not salient at all


@dataclass(frozen=True, eq=False)
class Survey:
    """Each map has the small copy's shape."""

    source_shape: Shape
    saliency: Array  # 0..1: the user's importance if there is one, and 1 where protected
    importance: Array  # what it costs to lose or to distort each pixel
    faces: Array  # 0..1
    texture: Array  # the gradient's size, with a mean of 1
    edges: Array  # how strongly one orientation stands out, with a mean of 1
    normals: Array  # (h, w, 2): across that orientation
    lines: list[Array]

    @classmethod
    def of(cls, scene: Scene) -> "Survey":
        larger = Scene(reduced_levels(scene.image, scene.alpha, FACE_PIXELS))
        values = reduced_levels(larger.image, False, SURVEY_PIXELS)
        shape = len(values), values.shape[1]
        down, across = (ndimage.gaussian_filter(values, 1, order, axes=(0, 1)) for order in ((1, 0), (0, 1)))
        faces = stretched(attention.faces(larger.image), shape)
        if scene.importance is None:
            subject, gaze = (stretched(reduced_map(larger, kind), shape) for kind in ("saliency", "itti"))
            saliency = np.maximum(subject, faces)
            if _is_symmetric(across):  # a crop to one side would spoil it
                saliency, gaze = (np.maximum(one, one[:, ::-1]) for one in (saliency, gaze))
            # Saliency often finds only a part of the subject, so what adjoins it counts too.
            around = ndimage.gaussian_filter(ndimage.maximum_filter(saliency, 2 * REACH + 1), REACH)
            importance = (
                np.maximum(saliency, ADJOINING * around) ** 2 + GAZE * (gaze / (gaze.max() or 1)) ** 2
            )
        else:
            importance = saliency = block_means(scene.importance, shape)[..., 0]
        if scene.protect is not None:
            marked = block_means(scene.protect, shape)[..., 0]
            saliency, importance = np.maximum(saliency / 2, marked), np.maximum(importance / 4, marked)
        yy, yx, xx = (
            ndimage.gaussian_filter((a * b).sum(axis=2), 1.5)
            for a, b in ((down, down), (down, across), (across, across))
        )
        oriented, angle = np.hypot(yy - xx, 2 * yx), np.arctan2(2 * yx, yy - xx) / 2
        return cls(
            scene.shape,
            saliency,
            importance + BACKGROUND,
            faces,
            _mean_of_one(np.sqrt(yy + xx)),
            _mean_of_one(oriented**1.5 / (yy + xx + 1e-9)),
            np.dstack([np.cos(angle), np.sin(angle)]),
            [ends * np.divide(shape, larger.shape) - 0.5 for ends in lines.detect(larger)],
        )

    @property
    def shape(self) -> Shape:
        return len(self.saliency), self.saliency.shape[1]


def _is_symmetric(slopes: Array) -> bool:
    """By its upright edges, which lighting from one side does not change."""
    edges = np.sqrt(np.linalg.norm(slopes, axis=2))
    pattern = ndimage.gaussian_filter(edges - edges.mean(axis=1, keepdims=True), 2)
    return bool((pattern * pattern[:, ::-1]).sum() > SYMMETRIC * (pattern**2).sum())


def _mean_of_one(plane: Array) -> Array:
    return plane / max(plane.mean(), 1e-4)
