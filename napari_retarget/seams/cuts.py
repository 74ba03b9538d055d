"""From seams to the mappings that remove or insert them.

Seams are (count, length) positions along `axis`: columns for axis 1, rows for axis 0.
"""

from typing import NamedTuple

import numpy as np

from ..core.kernels import frozen, kernel, over_rows
from ..core.mapping import Mapping
from ..core.steps import Copy, Resample
from ..core.types import Array, Mask, Shape


def along(array: Array, axis: int) -> Array:
    """`array` turned so that `axis` runs across. Turning it twice gives it back."""
    return array if axis == 1 else array.swapaxes(0, 1)


def removal(shape: Shape, axis: int, seams: Array) -> Mapping:
    if len(seams) == 0:
        return Mapping.identity(shape)
    index = np.empty((shape[1 - axis], shape[axis] - len(seams)), np.int32)
    strides = (shape[1], 1) if axis == 1 else (1, shape[1])
    over_rows(_survivors, range(len(index)), shape[axis] // 2, frozen(seams), *strides, index)
    return Mapping.of(Copy(shape, np.ascontiguousarray(along(index, axis))))


@kernel
def _survivors(first: int, stop: int, seams: Array, line_stride: int, stride: int, index: Array) -> None:
    size = index.shape[1] + len(seams)
    kept, line = np.empty(size, np.uint8), np.empty(size + 1, np.int32)
    for row in range(first, stop):
        kept[:] = 1
        for seam in range(len(seams)):
            kept[np.uintp(seams[seam, row])] = 0
        filled = np.uintp(0)
        for position in range(size):
            line[filled] = position
            filled += kept[position]
        for position in range(index.shape[1]):
            index[row, position] = row * line_stride + line[position] * stride


class Insertion(NamedTuple):
    mapping: Mapping
    first: Mapping  # copies the first of the two pixels that each output pixel averages
    second: Mapping


def insertion(shape: Shape, axis: int, seams: Array, protect: Mask | None) -> Insertion:
    """After each seam pixel comes a new one, the average of it and its next neighbour (§4.3).

    Next to a protected pixel it is a plain copy, so that the protected region does not grow.
    """
    lines = np.arange(seams.shape[1], dtype=np.int32)
    neighbours = np.minimum(seams + 1, shape[axis] - 1)
    if protect is not None:
        neighbours = np.where(along(protect, axis)[lines, neighbours], seams, neighbours)
    halves = np.empty((len(lines), shape[axis] + len(seams)), np.int32)  # positions, in half pixels
    halves[:, : shape[axis]] = 2 * np.arange(shape[axis])
    halves[:, shape[axis] :] = (seams + neighbours).T
    halves.sort(axis=1)
    halves, lines = np.ascontiguousarray(along(halves, axis)), along(lines[:, None], axis)

    grid = np.empty((*halves.shape, 2), np.float32)
    grid[..., axis], grid[..., 1 - axis] = halves * np.float32(0.5), lines
    first, second = (flat_index(shape, axis, lines, (halves + up) >> 1) for up in (0, 1))
    blend = Mapping.of(Resample(shape, grid, smooth=False))
    return Insertion(blend, Mapping.of(Copy(shape, first)), Mapping.of(Copy(shape, second)))


def flat_index(shape: Shape, axis: int, lines: Array, positions: Array) -> Array:
    return lines * shape[1] + positions if axis == 1 else positions * shape[1] + lines
