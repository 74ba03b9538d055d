"""Checking the arrays that a mapping is applied to, and making one array of several."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import real_array
from ..core.errors import InputError
from ..core.types import AnyArray, Array, Shape
from .steps import stacked_shape


def first_rows(shapes: Sequence[Shape]) -> Array:
    """The first row of each source when they are stacked."""
    return np.cumsum([0] + [height for height, _ in shapes[:-1]])


def rows_first(image: AnyArray, axes: tuple[int, int], shape: Shape) -> Array:
    """`image` with `axes` moved to the front, where it must have `shape`."""
    array = real_array(image, "The array")
    try:
        moved = np.moveaxis(array, axes, (0, 1))
    except (ValueError, TypeError):
        raise InputError(f"axes is {axes!r}. Expected two different axes of shape {array.shape}.") from None
    if moved.shape[:2] != shape or moved.size == 0:
        raise InputError(
            f"The array has shape {array.shape}, but the mapping needs {shape} along axes {tuple(axes)}. "
            "Pass axes= to name its rows and columns."
        )
    return moved


def stacked_sources(images: Any, axes: tuple[int, int], shapes: Sequence[Shape]) -> Array:
    """The images above each other, rows first. Narrow ones are widened by repeating their last column."""
    if len(images) != len(shapes):
        raise InputError(f"This mapping takes a list of {len(shapes)} images.")
    arrays = [rows_first(image, axes, shape) for image, shape in zip(images, shapes, strict=True)]
    if len({(array.shape[2:], array.dtype) for array in arrays}) > 1:
        raise InputError("The images differ in dtype or in their other axes. Convert them to match.")
    _, width = stacked_shape(shapes)
    return np.vstack([_widened(array, width) for array in arrays])


def _widened(array: Array, width: int) -> Array:
    padding = [(0, 0)] * array.ndim
    padding[1] = (0, width - array.shape[1])
    return np.pad(array, padding, "edge")
