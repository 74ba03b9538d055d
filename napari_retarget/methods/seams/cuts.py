"""From seams to the mappings that remove or insert them.

`axis` is the one whose size changes: 1 for vertical seams, 0 for horizontal ones. A `cut` is a
mask of seam pixels, with the same number in every line along `axis`.
"""

import numpy as np

from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.steps import Copy, Resample
from ...numerics.kernels import bare_kernel, frozen, over_rows


def along(array: Array, axis: int) -> Array:
    """`array` turned so that `axis` runs across. Turning it twice gives it back."""
    return array if axis == 1 else array.swapaxes(0, 1)


def flat_seams(shape: Shape, axis: int, seams: Array) -> Array:
    """Seams as (count, length) flat positions, from positions along `axis`."""
    lines = np.arange(seams.shape[1], dtype=np.int32)
    if axis == 1:
        return lines * shape[1] + seams
    return seams * shape[1] + lines


def seam_mask(shape: Shape, pixels: Array) -> Mask:
    """The cut that holds the flat positions `pixels`."""
    cut = np.zeros(shape, bool)
    cut.ravel()[pixels] = True
    return cut


def removal(cut: Mask, axis: int) -> Mapping:
    """The mapping that leaves out the seam pixels."""
    return _drop_or_double(cut, axis, grow=False)


def doubling(cut: Mask, axis: int) -> Mapping:
    """The mapping that has each seam pixel twice."""
    return _drop_or_double(cut, axis, grow=True)


def repetition(shape: Shape, axis: int, pixels: Array) -> Mapping:
    """The mapping that has each pixel once more for every time that it is among the flat `pixels`."""
    copies = 1 + np.bincount(pixels.ravel(), minlength=shape[0] * shape[1])
    return repeated(copies.reshape(shape), axis)


def repeated(copies: Array, axis: int) -> Mapping:
    """The mapping that has each pixel as many times as `copies` says. Every line must gain as many."""
    shape = copies.shape[0], copies.shape[1]
    length = int(along(copies, axis)[0].sum())
    index = np.empty((shape[0], length) if axis == 1 else (length, shape[1]), np.int32)
    if axis == 1:
        cursors, step = np.arange(shape[0]) * length, 1
    else:
        cursors, step = np.arange(shape[1]), shape[1]
    _index_copies(frozen(copies.astype(np.int32, copy=False)), axis, cursors, step, index.ravel())
    return Mapping.of(Copy(shape, index))


@bare_kernel
def _index_copies(copies: Array, axis: int, cursors: Array, step: int, index: Array) -> None:
    """Each line along `axis` has a cursor into the flat `index`, which moves on by `step`."""
    height, width = copies.shape
    for row in range(height):
        for column in range(width):
            line = row if axis == 1 else column
            for _ in range(copies[row, column]):
                index[np.uintp(cursors[line])] = row * width + column
                cursors[line] += step


def insertion(doubled: Mapping, axis: int, protect: Mask | None) -> Mapping:
    """A `doubling` in which each copy is the average of the seam pixel and its next neighbour (§4.3).

    Next to a protected pixel it stays a plain copy, so that the protected region does not grow.
    """
    shape = doubled.source_shape
    # The grid is made here because NumPy asks for huge pages, and numba does not.
    grid = np.empty((*doubled.shape, 2), np.float32)
    rows = grid.reshape(len(grid), -1)
    over_rows(_halfway_coordinates, range(len(grid)), grid.shape[1] // 2, doubled.nearest, axis, shape, rows)
    if protect is not None:
        beside_protected = doubled.apply(np.roll(protect, -1, axis))
        grid[beside_protected] = np.floor(grid[beside_protected])
    return Mapping.of(Resample(shape, grid, smooth=False))


def _drop_or_double(cut: Mask, axis: int, grow: bool) -> Mapping:
    source_shape = cut.shape[0], cut.shape[1]
    seam_count = np.count_nonzero(along(cut, axis)[0])
    shape = list(source_shape)
    shape[axis] += seam_count if grow else -seam_count
    # To avoid a branch, the kernels write every pixel, and move their cursor on only past those that stay.
    # The spare row takes what they write beyond the end.
    index = np.empty((shape[0] + 1, shape[1]), np.int32)
    is_seam = frozen(cut).view(np.uint8)
    if axis == 1:
        _index_across(is_seam.ravel(), grow, index.ravel())
    else:
        _index_down(is_seam, grow, np.arange(shape[1]), index.ravel())
    return Mapping.of(Copy(source_shape, index[:-1]))


@bare_kernel
def _index_across(cut: Array, grow: bool, index: Array) -> None:
    """Fill the flat `index` with the source pixel of each result pixel, for vertical seams."""
    cursor = 0
    for pixel in range(len(cut)):
        is_seam = cut[pixel]
        index[np.uintp(cursor)] = pixel
        if grow:
            index[np.uintp(cursor + 1)] = pixel
        cursor += 1 + is_seam if grow else 1 - is_seam


@bare_kernel
def _index_down(cut: Array, grow: bool, cursors: Array, index: Array) -> None:
    """The same for horizontal seams, with a cursor in each column."""
    height, width = cut.shape
    for row in range(height):
        for column in range(width):
            cursor = cursors[column]
            is_seam = cut[row, column]
            index[np.uintp(cursor)] = row * width + column
            if grow:
                index[np.uintp(cursor + width)] = row * width + column
            cursors[column] += width * (1 + is_seam if grow else 1 - is_seam)


@bare_kernel
def _halfway_coordinates(first: int, stop: int, index: Array, axis: int, shape: Shape, grid: Array) -> None:
    """Write the coordinates of the flat `index`, with each repeat of a pixel moved half a pixel on.

    A row of `grid` holds the source row and the source column of each pixel in turn.
    """
    half = np.float32(0.5)
    last = np.float32(shape[axis] - 1)
    rows_per_pixel = 1 / shape[1]
    for row in range(first, stop):
        sources = index[row]
        line = grid[row]
        if axis == 1:
            row_start = np.int32(row * shape[1])
            line[0] = row
            line[1] = 0
            for n in range(len(sources) - 1):
                source_column = np.float32(np.int32(sources[n + 1] - row_start))
                is_repeat = sources[n + 1] == sources[n]
                line[2 * n + 2] = row
                line[2 * n + 3] = min(source_column + half * is_repeat, last)
        else:
            above = index[max(row - 1, 0)]
            offset = half * (row > 0)  # the first row repeats nothing
            for n in range(len(sources)):
                source_row = np.float32(np.rint(np.int32(sources[n] - n) * rows_per_pixel))
                is_repeat = sources[n] == above[n]
                line[2 * n] = min(source_row + offset * is_repeat, last)
                line[2 * n + 1] = np.int32(n)
