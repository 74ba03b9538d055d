"""Small copies of large images, and small maps brought back to size."""

import math

import numpy as np

from ..core.types import Array, Mask, Shape
from .kernels import bare_kernel, computable, frozen, over_rows
from .levels import levels


def shape_within(shape: Shape, pixels: float) -> Shape:
    """`shape`, scaled down if need be to about that many pixels."""
    scale = min(1.0, math.sqrt(pixels / (shape[0] * shape[1])))
    height = max(1, round(shape[0] * scale))
    width = max(1, min(round(shape[1] * scale), round(pixels)))
    return min(height, round(pixels)), width


def block_means(image: Array, shape: Shape, alpha: bool = False) -> Array:
    """(h, w, C) float64: the mean of the finite pixels in each block, colour weighed by opacity."""
    pixels = np.atleast_3d(image)
    if not alpha and (pixels.dtype.kind != "f" or np.isfinite(pixels).all()):
        means = _block_sums(pixels, shape)
        means /= _block_areas(pixels.shape, shape)[..., None]
        return means
    bands = np.split(pixels, _block_starts(len(pixels), shape[0])[1:-1])  # singly, they need little memory
    return np.vstack([_weighted_means(band, (1, shape[1]), alpha) for band in bands])


def cover(mask: Mask, grid: Shape) -> Array:
    """(rows, columns): the share of each cell of a grid that `mask` covers. The grid may be the finer."""
    repeats = np.ceil(np.divide(grid, mask.shape)).astype(int)
    if repeats.max() > 1:
        mask = mask.repeat(repeats[0], axis=0).repeat(repeats[1], axis=1)
    return block_means(mask, grid)[..., 0]


def _weighted_means(pixels: Array, shape: Shape, alpha: bool) -> Array:
    weights = np.ones(pixels.shape)
    if alpha:
        weights[..., :-1] = pixels[..., -1:]
    with np.errstate(invalid="ignore", over="ignore"):
        weighted = pixels * weights
        is_unknown = ~np.isfinite(weighted)
        weighted[is_unknown] = weights[is_unknown] = 0
        return _block_sums(weighted, shape) / _block_sums(weights, shape)


def _block_starts(side: int, count: int) -> Array:
    return np.arange(count + 1) * side // count


def _block_areas(source_shape: tuple[int, ...], shape: Shape) -> Array:
    return np.outer(*(np.diff(_block_starts(source_shape[axis], shape[axis])) for axis in (0, 1)))


def _block_sums(pixels: Array, shape: Shape) -> Array:
    rows = frozen(computable(pixels)).reshape(len(pixels), -1)
    sums = np.zeros((*shape, pixels.shape[2]))
    starts = _block_starts(pixels.shape[1], shape[1])
    over_rows(_sum_bands, range(shape[0]), pixels.size // shape[0] // 3, rows, starts, sums)
    return sums


def _sum_bands(first: int, stop: int, rows: Array, starts: Array, sums: Array) -> None:
    _add_blocks(first, stop, rows, starts, np.empty(rows.shape[1]), sums)


@bare_kernel
def _add_blocks(first: int, stop: int, rows: Array, starts: Array, column_sums: Array, sums: Array) -> None:
    channels = sums.shape[2]
    for block in range(first, stop):
        for n in range(len(column_sums)):
            column_sums[n] = 0
        for row in range(block * len(rows) // len(sums), (block + 1) * len(rows) // len(sums)):
            for n in range(len(column_sums)):
                column_sums[n] += rows[np.uintp(row), n]
        for column in range(sums.shape[1]):
            for x in range(starts[column], starts[column + 1]):
                for channel in range(channels):
                    sums[block, column, channel] += column_sums[np.uintp(x * channels + channel)]


def reduced_image(image: Array, shape: Shape, alpha: bool) -> Array:
    """`block_means` in the image's own dtype and number of axes."""
    means = block_means(image, shape, alpha).reshape(shape + image.shape[2:])
    if image.dtype.kind != "f":
        np.rint(np.nan_to_num(means, copy=False) if alpha else means, out=means)
    return means.astype(image.dtype)


def reduced_levels(image: Array, alpha: bool, pixels: float) -> Array:
    """`levels` of a copy of about that many pixels. Where it has three channels, they are colour."""
    shape = shape_within((image.shape[0], image.shape[1]), pixels)
    if shape == image.shape[:2]:
        return levels(image, alpha)
    means = block_means(image, shape, alpha)
    if image.dtype == np.uint8:
        means = np.rint(np.nan_to_num(means)).astype(np.uint8)
    return levels(means, alpha)


def labels_at(labels: Array, shape: Shape) -> Array:
    """A mask or a label image at another `shape`, by nearest neighbours."""
    rows, columns = (
        (2 * np.arange(new) + 1) * old // (2 * new) for new, old in zip(shape, labels.shape[:2], strict=True)
    )
    if shape[0] < len(labels):
        return labels[rows].take(columns, axis=1)
    return labels.take(columns, axis=1)[rows]


def stretched(plane: Array, shape: Shape) -> Array:
    """A map at another `shape`, bilinearly, as float32."""
    plane = plane.astype(np.float32)
    if plane.shape == shape:
        return plane
    left, right, share = _neighbours(plane.shape[1], shape[1])
    wide = plane.take(left, axis=1)
    wide += share * (plane.take(right, axis=1) - wide)
    output = np.empty(shape, np.float32)
    over_rows(_mix_rows, range(shape[0]), shape[1] / 4, wide, *_neighbours(len(plane), shape[0]), output)
    return output


def _neighbours(old_size: int, size: int) -> tuple[Array, Array, Array]:
    """For each new pixel, the two old ones that it lies between, and the share of the second."""
    places = ((np.arange(size) + 0.5) * old_size / size - 0.5).clip(0, old_size - 1)
    before = places.astype(np.intp)
    return before, np.minimum(before + 1, old_size - 1), (places - before).astype(np.float32)


@bare_kernel
def _mix_rows(
    first: int, stop: int, rows: Array, above: Array, below: Array, shares: Array, output: Array
) -> None:
    for row in range(first, stop):
        upper, lower, share, line = rows[above[row]], rows[below[row]], shares[row], output[row]
        for column in range(len(line)):
            line[column] = upper[column] + share * (lower[column] - upper[column])
