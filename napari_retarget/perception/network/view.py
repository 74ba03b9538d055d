"""Any image as the small RGB picture that a network looks at."""

import hashlib
import math
from typing import NamedTuple

import numpy as np
from PIL import Image

from ...core.machine import importing
from ...core.types import Array, Shape
from ...numerics.levels import levels
from .transformer import PATCH

PATCHES = 430  # the pass takes a little more than in proportion to this
BACKDROP = 0.5  # the grey that shows through what is transparent


def view_of(image: Array, alpha: bool) -> Array:
    """(rows × PATCH, columns × PATCH, 3) uint8, with about `PATCHES` patches and the image's proportions."""
    return Draft.of(image, alpha).view()


class Draft(NamedTuple):
    """A view before its last step, which is to resample it."""

    picture: Array  # (H, W, 3) uint8: the image, reduced by whole blocks
    size: Shape  # of the view

    @classmethod
    def of(cls, image: Array, alpha: bool) -> "Draft":
        rows = min(max(1, round(math.sqrt(PATCHES * image.shape[0] / image.shape[1]))), PATCHES)
        columns = round(PATCHES / rows)
        return cls.sized(image, alpha, (rows * PATCH, columns * PATCH))

    @classmethod
    def sized(cls, image: Array, alpha: bool, size: Shape) -> "Draft":
        height, width = (old // max(1, old // new) for old, new in zip(image.shape, size, strict=False))
        is_plain = image.shape[2:] == (3,) and image.dtype == np.uint8 and not alpha
        if is_plain and image.shape[:2] == (height, width):
            return cls(image, size)
        if is_plain and importing.is_set():
            return cls(_byte_means(image, (height, width)), size)
        return cls(np.rint(255 * _rgb(image, alpha, (height, width))).astype(np.uint8), size)

    @property
    def is_blank(self) -> bool:
        first_row = self.picture[0]  # Whole rows are compared far faster than pixels.
        return bool((first_row == first_row[0]).all() and (self.picture == first_row).all())

    def digest(self) -> bytes:
        """Drafts with the same digest have the same view."""
        shapes = repr((self.picture.shape, self.size)).encode()
        return hashlib.sha256(shapes + self.picture.tobytes()).digest()

    def view(self) -> Array:
        return np.asarray(Image.fromarray(self.picture).resize(self.size[::-1], Image.Resampling.BICUBIC))


def _byte_means(image: Array, shape: Shape) -> Array:
    """`_rgb` for 8-bit RGB. It is slower, but a command can use it before numba has loaded."""
    bands, heights = _block_sums(image, 0, shape[0])
    sums, widths = _block_sums(bands, 1, shape[1])
    means = sums / np.outer(heights, widths).repeat(3, axis=1).reshape(sums.shape)
    return np.rint(255 * (means.astype(np.float32) / 255)).astype(np.uint8)


def _block_sums(values: Array, axis: int, count: int) -> tuple[Array, Array]:
    """The sums of `count` blocks along an axis, and their sizes, which differ by one at most."""
    ends = np.arange(count + 1) * values.shape[axis] // count
    starts, sizes = ends[:-1], np.diff(ends)
    sums = values.take(starts, axis).astype(np.uint32)
    for step in range(1, sizes.min()):
        sums += values.take(starts + step, axis)
    longer = np.flatnonzero(sizes > sizes.min())
    sums.swapaxes(0, axis)[longer] += values.swapaxes(0, axis)[ends[1:][longer] - 1]
    return sums, sizes


def _rgb(image: Array, alpha: bool, shape: Shape) -> Array:
    """The means of blocks, in 0..1. More than three channels give their principal components."""
    from ...numerics.reduce import block_means  # which imports numba

    means = block_means(image, shape, alpha)
    colour = means[..., :-1] if alpha else means
    if image.dtype == np.uint8 and colour.shape[2] <= 3:
        values = np.nan_to_num(colour.astype(np.float32), copy=False) / 255
    else:
        values = levels(colour, max_channels=3)
    if values.shape[2] < 3:
        values = np.dstack([values[..., 0], values[..., -1], values.mean(axis=2)])
    if not alpha:
        return values
    opacity = np.nan_to_num(means[..., -1:]).clip(0)
    return BACKDROP + (values - BACKDROP) * opacity / (opacity.max() or 1)
