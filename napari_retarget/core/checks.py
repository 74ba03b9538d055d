"""Checks that turn what a caller passed into what the methods expect, or say why they cannot."""

import operator
from typing import Any

import numpy as np

from .errors import InputError
from .types import AnyArray, Array, Mask, Shape

MAX_PIXELS = 100_000_000


def size_text(shape: tuple[int, ...]) -> str:
    """A size in words that cannot be read the wrong way round."""
    return f"{shape[1]} wide and {shape[0]} high"


def check_pixel_count(shape: tuple[int, ...], name: str) -> None:
    if shape[0] * shape[1] > MAX_PIXELS:
        raise InputError(
            f"{name} is {size_text(shape)}, which is over the limit of "
            f"{MAX_PIXELS // 10**6} megapixels. Use a smaller size."
        )


def real_array(value: Any, name: str) -> Array:
    """`value` as an array of real numbers."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from error
    if array.dtype.kind not in "buif":
        raise InputError(
            f"{name} must be an array of real numbers, but it is a {type(value).__name__} "
            f"with dtype {array.dtype}."
        )
    return array


def checked_image(image: AnyArray, name: str = "The image") -> Array:
    """`image` as an (H, W) or (H, W, C) array. A lazy array is measured before it is read."""
    if not hasattr(image, "shape"):
        image = real_array(image, name)
    shape = tuple(image.shape)
    if len(shape) not in (2, 3) or 0 in shape:
        raise InputError(
            f"{name} has shape {shape}. Expected (height, width) or (height, width, channels), "
            "with no side of 0. For a stack, use resize_stack, or edit its guide and apply the mapping."
        )
    check_pixel_count(shape, name)
    return real_array(image, name)


def checked_shape(shape: Any, name: str = "The target size") -> Shape:
    try:
        height, width = (operator.index(side) for side in shape)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {shape!r}. Expected two whole numbers, (height, width).") from None
    if min(height, width) < 1:
        raise InputError(f"{name} is {size_text((height, width))}. Both sides must be at least 1 pixel.")
    check_pixel_count((height, width), name)
    return height, width


def checked_frame(time: Any, count: int) -> int:
    """The number of one of `count` frames. A negative one counts from the end."""
    try:
        return range(count)[operator.index(time)]
    except (TypeError, IndexError):
        raise InputError(f"There is no frame {time!r}. Expected one from 0 to {count - 1}.") from None


def checked_mask(mask: AnyArray, shape: Shape, name: str) -> Mask | None:
    """`mask` as booleans, or None if nothing is marked."""
    if mask is None:
        return None
    marked = checked_plane(mask, shape, f"The {name} mask") != 0
    if marked.all():
        raise InputError(f"The {name} mask covers the whole image. Leave some pixels unmarked (zero).")
    return marked if marked.any() else None


def checked_region(mask: AnyArray, shape: Shape, name: str) -> Mask | None:
    """A mask that says where something may happen: all of the image is fine, and none of it is not."""
    if mask is None:
        return None
    marked = checked_plane(mask, shape, f"The {name} mask") != 0
    if not marked.any():
        raise InputError(f"The {name} mask marks no pixel, so there is nothing to copy from.")
    return marked


def checked_clicks(clicks: Any, shape: Shape, name: str) -> list[tuple[int, int]]:
    """The pixel under each (row, column) of `clicks`."""
    points = real_array(clicks, f"The list of clicks to {name}").astype(float)
    if points.size == 0:
        return []
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"The clicks to {name} have shape {points.shape}. Expected a list of (row, column).")
    pixels = np.floor(points + 0.5)
    for (row, column), pixel in zip(points, pixels, strict=True):
        if not ((pixel >= 0) & (pixel < shape)).all():
            raise InputError(
                f"The click at row {row:g}, column {column:g} is outside the image, {size_text(shape)}."
            )
    return [(row, column) for row, column in pixels.astype(int).tolist()]


def checked_alike(images: Any) -> list[Array]:
    """Images that pixels can be copied between."""
    checked = [checked_image(image, f"Image {number}") for number, image in enumerate(images)]
    kinds = {_kind_text(image) for image in checked}
    if len(kinds) != 1:
        found = " and ".join(sorted(kinds)) or "none"
        raise InputError(f"Expected images of one dtype and number of channels, but got {found}.")
    return checked


def _kind_text(image: Array) -> str:
    channels = f", {image.shape[2]}" if image.ndim == 3 else ""
    return f"{image.dtype} with shape (height, width{channels})"


def checked_importance(importance: Any, shape: Shape) -> Array | None:
    """`importance` as float32, scaled so that its peak is 1."""
    if importance is None:
        return None
    values = checked_plane(importance, shape, "The importance map").astype(np.float64)
    values -= min(values.min(), 0)
    return (values / (values.max() or 1)).astype(np.float32)


def checked_plane(plane: Any, shape: Shape, name: str) -> Array:
    array = real_array(plane, name)
    if array.shape != shape:
        raise InputError(
            f"{name} has shape {array.shape}, but the image's (height, width) is {shape}. "
            "Give it one value for each pixel of the image."
        )
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Replace those values with numbers.")
    return array
