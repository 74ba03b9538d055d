"""The resampling filter along one axis: Catmull-Rom, widened wherever the image shrinks."""

import math

import numpy as np

from ..core.types import Array, Scalar
from ..numerics.kernels import inline

SAME_SIZE = 1.01  # a footprint below this many pixels is float32 rounding, not shrinking


@inline
def held(value: float, low: Scalar, high: Scalar, whole: bool, like: Array) -> Scalar:
    """`value` in the dtype of `like`. The bounds never pass through a float, which may not hold them."""
    value = np.rint(value) if whole else value
    return low if value <= low else high if value >= high else like.dtype.type(value)


@inline
def _catmull_rom(distance: float) -> float:
    near = (1.5 * distance - 2.5) * distance * distance + 1
    far = ((2.5 - 0.5 * distance) * distance - 4) * distance + 2
    return near if distance < 1 else far


@inline
def taps_at(centre: float, footprint: float, size: int, weights: Array) -> tuple[int, int]:
    """Fill `weights` for one axis. Returns the first pixel and the number of pixels."""
    centre = min(max(centre, -0.5), size - 0.5)
    if footprint < SAME_SIZE:
        footprint = 1.0
        if centre == math.floor(centre):
            weights[0] = 1
            return int(centre), 1
    first = max(math.floor(centre - 2 * footprint) + 1, 0)
    count = min(math.ceil(centre + 2 * footprint), size) - first
    step = 1 / footprint
    for tap in range(count):
        weights[tap] = _catmull_rom(abs(first + tap - centre) * step)
    return first, count
