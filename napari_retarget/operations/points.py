"""Checks of the points and offsets that recomposing and live editing take."""

from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.options import point_lists
from ..core.types import Array

EXACTLY_TWO = range(2, 3)
ANY_NUMBER = range(10**6)


def checked_pairs(pairs: Any, name: str) -> Array:
    """(N, 2, 2): pairs of (row, column)."""
    return np.reshape(point_lists(pairs, name, EXACTLY_TWO), (-1, 2, 2))


def checked_offsets(offsets: Any, object_count: int, name: str) -> Array:
    """(objects, 2): the rows and columns by which each object moves. None stands for no move."""
    if offsets is None:
        return np.zeros((object_count, 2))
    (points,) = point_lists([offsets], name, ANY_NUMBER)
    if len(points) != object_count:
        raise InputError(f"There are {len(points)} {name} for {object_count} objects. Give one each.")
    return np.reshape(points, (-1, 2))
