"""Selecting by colour alone, where there is no network."""

from collections.abc import Sequence

import numpy as np

from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.reduce import reduced_levels
from ..edges import Pixel, geodesic_distances, step_costs
from .outline import outlined

CELLS = 20_000
SURE = 8.0  # the log-odds of a clicked cell


def select(scene: Scene, include: Sequence[Pixel], exclude: Sequence[Pixel]) -> Mask:
    """The object is what fewer edges part from the clicks on it than from the border and the other clicks."""
    colours = reduced_levels(scene.image, scene.alpha, CELLS)
    grid = len(colours), colours.shape[1]

    def cells(pixels: Sequence[Pixel]) -> tuple[Array, ...]:
        return tuple((np.array(pixels, int).reshape(-1, 2) * grid // scene.shape).T)

    on_object = np.full(grid, np.inf, np.float32)
    on_object[cells(include)] = 0
    beside = np.zeros(grid, np.float32)
    beside[1:-1, 1:-1] = np.inf
    beside[cells(exclude)] = 0
    steps = step_costs(colours, max(grid))
    near, far = (geodesic_distances(starts, steps) for starts in (on_object, beside))
    return outlined(scene, scene.whole, SURE * (far - near) / (far + near + 1e-6))
