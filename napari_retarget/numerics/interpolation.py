"""Finding values between scattered points, or between the pixels of a picture."""

import numpy as np

from ..core.types import Array
from .kernels import bare_kernel, frozen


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


def bilinear(image: Array, places: Array) -> Array:
    """(M, C) float32: `image` (H, W, C) at `places` (M, 2). Beyond its edge, the edge's values go on."""
    found = np.empty((len(places), image.shape[2]), np.float32)
    image, places = (frozen(array.astype(np.float32, copy=False)) for array in (image, places))
    _mix_neighbours(image, places, found)
    return found


@bare_kernel
def _mix_neighbours(image: Array, places: Array, found: Array) -> None:
    last_row, last_column = len(image) - 1, image.shape[1] - 1
    for place in range(len(places)):
        y, x = min(max(places[place, 0], 0), last_row), min(max(places[place, 1], 0), last_column)
        top, left = min(max(int(y), 0), last_row), min(max(int(x), 0), last_column)  # even for NaN
        bottom, right = min(top + 1, last_row), min(left + 1, last_column)
        for channel in range(image.shape[2]):
            upper = image[top, left, channel] * (left + 1 - x) + image[top, right, channel] * (x - left)
            lower = image[bottom, left, channel] * (left + 1 - x) + image[bottom, right, channel] * (x - left)
            found[place, channel] = upper + (y - top) * (lower - upper)
