"""From seams to the mappings that remove or insert them.

`axis` is the one whose size changes: 1 for vertical seams, 0 for horizontal ones. A `cut` is a
mask of seam pixels, with the same number in every line along `axis`.
"""

import numpy as np

from ..core.kernels import frozen, kernel
from ..core.mapping import Mapping
from ..core.steps import Copy, Resample
from ..core.types import Array, Mask, Shape


def along(array: Array, axis: int) -> Array:
    """`array` turned so that `axis` runs across. Turning it twice gives it back."""
    return array if axis == 1 else array.swapaxes(0, 1)


def flat_seams(shape: Shape, axis: int, seams: Array) -> Array:
    """Seams as (count, length) flat positions, from positions along `axis`."""
    lines = np.arange(seams.shape[1], dtype=np.int32)
    return lines * shape[1] + seams if axis == 1 else seams * shape[1] + lines


def seam_mask(shape: Shape, pixels: Array) -> Mask:
    cut = np.zeros(shape, bool)
    cut.ravel()[pixels] = True
    return cut


def removal(cut: Mask, axis: int) -> Mapping:
    """Without the seam pixels."""
    return _repeating(cut, axis, grow=False)


def doubling(cut: Mask, axis: int) -> Mapping:
    """With each seam pixel twice."""
    return _repeating(cut, axis, grow=True)


def insertion(doubled: Mapping, axis: int, protect: Mask | None) -> Mapping:
    """A `doubling` in which each copy is the average of the seam pixel and its next neighbour (§4.3).

    Next to a protected pixel it stays a plain copy, so that the protected region does not grow.
    """
    shape = doubled.source_shape
    barred = frozen(np.zeros(shape, bool) if protect is None else protect)
    return Mapping.of(Resample(shape, _halfway(doubled.nearest, axis, barred), smooth=False))


def _repeating(cut: Mask, axis: int, grow: bool) -> Mapping:
    source_shape = cut.shape[0], cut.shape[1]
    shape = list(source_shape)
    shape[axis] += np.count_nonzero(along(cut, axis)[0]) * (1 if grow else -1)
    # Every pixel is written, and the cursor moves on only if it stays; so there is a spare row.
    index = np.empty((shape[0] + 1, shape[1]), np.int32)
    (_repeat_across if axis == 1 else _repeat_down)(frozen(cut).view(np.uint8), grow, index.ravel())
    return Mapping.of(Copy(source_shape, index[:-1]))


@kernel
def _repeat_across(cut: Array, grow: bool, index: Array) -> None:
    cursor = 0
    for pixel, is_seam in enumerate(cut.ravel()):
        index[np.uintp(cursor)] = pixel
        if grow:
            index[np.uintp(cursor + 1)] = pixel
        cursor += 1 + is_seam if grow else 1 - is_seam


@kernel
def _repeat_down(cut: Array, grow: bool, index: Array) -> None:
    height, width = cut.shape
    cursors = np.arange(width)
    for row in range(height):
        for column in range(width):
            cursor, is_seam = cursors[column], cut[row, column]
            index[np.uintp(cursor)] = row * width + column
            if grow:
                index[np.uintp(cursor + width)] = row * width + column
            cursors[column] += width * (1 + is_seam if grow else 1 - is_seam)


@kernel
def _halfway(index: Array, axis: int, barred: Array) -> Array:
    (height, width), flat = barred.shape, barred.ravel()
    grid = np.empty((*index.shape, 2), np.float32)
    for row in range(len(index)):
        here, above, line = index[row], index[max(row - 1, 0)], grid[row]
        for column in range(len(here)):
            pixel = here[column]
            if axis == 1:
                position, is_copy = pixel - row * width, column > 0 and pixel == here[max(column - 1, 0)]
                shifts = is_copy & (position + 1 < width) & ~flat[min(pixel + 1, len(flat) - 1)]
                line[column, 0], line[column, 1] = row, position + 0.5 * shifts
            else:
                position, is_copy = round((pixel - column) * (1 / width)), row > 0 and pixel == above[column]
                shifts = is_copy & (position + 1 < height) & ~flat[min(pixel + width, len(flat) - 1)]
                line[column, 0], line[column, 1] = position + 0.5 * shifts, column
    return grid
