"""Where a scene's subjects are, and how plainly its background would show a stretch."""

import numpy as np

from ..core.libraries import ndimage
from ..core.types import Array, Mask
from ..mapping.scene import SUBJECT, Scene
from ..numerics.reduce import block_means, reduced_levels, shape_within

MAP_PIXELS = 30_000
PLAIN_SLOPE = 0.03  # full ranges a pixel of the map: texture of this slope is as visible as any


def subjects_of(scene: Scene, rim: float = 0) -> Mask:
    """On a small copy, with a `rim` that is a share of the longer side."""
    assert scene.importance is not None
    importance = block_means(scene.importance, shape_within(scene.shape, MAP_PIXELS))[..., 0]
    radius = round(rim * max(importance.shape))
    return ndimage.maximum_filter(importance, 2 * radius + 1) > SUBJECT


def texture_of(scene: Scene) -> Array:
    """On the same small copy: from 0 in a clear sky to 1 where there is anything to see."""
    values = reduced_levels(scene.image, scene.alpha, MAP_PIXELS)
    down, across = (np.diff(values, axis=axis, append=values.take([-1], axis)) for axis in (0, 1))
    slopes = np.sqrt((down**2 + across**2).mean(axis=2))
    return (ndimage.gaussian_filter(slopes, 2) / PLAIN_SLOPE).clip(0, 1)
