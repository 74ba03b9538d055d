"""Spreading the values at scattered points smoothly over others."""

import numpy as np

from ..core.types import Array
from .kernels import bare_kernel


def interpolated(points: Array, values: Array, places: Array) -> Array:
    """(M, C): the `values` (N, C) of `points` (N, 2) at `places` (M, 2), by Shepard's method.

    A point's weight falls with the fourth power of its distance. Inside a closed rim of points, that is
    close to a membrane, and it needs no solver.
    """
    found = np.zeros((len(places), values.shape[1]))
    points, values, places = (np.array(array, float, order="C") for array in (points, values, places))
    _interpolate(points, values, places, found)
    return found


@bare_kernel
def _interpolate(points: Array, values: Array, places: Array, found: Array) -> None:
    for place in range(len(places)):
        total = 0.0
        for point in range(len(points)):
            down, across = points[point, 0] - places[place, 0], points[point, 1] - places[place, 1]
            weight = 1 / (1 + down * down + across * across) ** 2
            total += weight
            for channel in range(values.shape[1]):
                found[place, channel] += weight * values[point, channel]
        for channel in range(values.shape[1]):
            found[place, channel] /= total
