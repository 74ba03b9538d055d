"""From seams to the mappings that remove or insert them.

`axis` is the one whose size changes: 1 for vertical seams, 0 for horizontal ones. A `cut` is a
mask of seam pixels, with the same number in every line along `axis`.
"""

import numpy as np

from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.steps import Copy, Resample
from ...numerics.kernels import bare_kernel, frozen, kernel, over_rows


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


def repetition(shape: Shape, axis: int, pixels: Array) -> Mapping:
    """With each pixel once more for every time that it is among the flat `pixels`."""
    counts = along(1 + np.bincount(pixels.ravel(), minlength=shape[0] * shape[1]).reshape(shape), axis)
    index = np.repeat(along(np.arange(counts.size, dtype=np.int32).reshape(shape), axis), counts.ravel())
    return Mapping.of(Copy(shape, np.ascontiguousarray(along(index.reshape(len(counts), -1), axis))))


def insertion(doubled: Mapping, axis: int, protect: Mask | None) -> Mapping:
    """A `doubling` in which each copy is the average of the seam pixel and its next neighbour (§4.3).

    Next to a protected pixel it stays a plain copy, so that the protected region does not grow.
    """
    shape = doubled.source_shape
    grid = np.empty((*doubled.shape, 2), np.float32)  # NumPy asks for huge pages, and numba does not
    over_rows(
        _halfway,
        range(len(grid)),
        grid.shape[1] // 2,
        doubled.nearest,
        axis,
        shape,
        grid.reshape(len(grid), -1),
    )
    if protect is not None:
        barred = doubled.apply(np.roll(protect, -1, axis))
        grid[barred] = np.floor(grid[barred])
    return Mapping.of(Resample(shape, grid, smooth=False))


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


@bare_kernel
def _halfway(first: int, stop: int, index: Array, axis: int, shape: Shape, grid: Array) -> None:
    """The coordinates of `index`, with each repeat of a pixel moved half a pixel on."""
    half, last, per_row = np.float32(0.5), np.float32(shape[axis] - 1), 1 / shape[1]
    for row in range(first, stop):
        here, line = index[row], grid[row]
        if axis == 1:
            line[0], line[1], start = row, 0, np.int32(row * shape[1])
            for n in range(len(here) - 1):
                line[2 * n + 2] = row
                line[2 * n + 3] = min(
                    np.float32(np.int32(here[n + 1] - start)) + half * (here[n + 1] == here[n]), last
                )
        else:
            above, step = index[max(row - 1, 0)], half * (row > 0)
            for n in range(len(here)):
                source = np.float32(np.rint(np.int32(here[n] - n) * per_row))
                line[2 * n], line[2 * n + 1] = min(source + step * (here[n] == above[n]), last), np.int32(n)
