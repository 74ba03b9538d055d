"""Small copies of large images, and small maps brought back to size."""

import math

import numpy as np

from ..core.types import Array, Shape
from .kernels import computable, frozen, kernel, over_rows
from .levels import levels


def shape_within(shape: Shape, pixels: float) -> Shape:
    """`shape`, scaled down if need be to about that many pixels."""
    scale = min(1.0, math.sqrt(pixels / (shape[0] * shape[1])))
    height = max(1, round(shape[0] * scale))
    width = max(1, min(round(shape[1] * scale), round(pixels)))
    return min(height, round(pixels)), width


def block_means(image: Array, shape: Shape, alpha: bool = False) -> Array:
    """(h, w, C) float64: the mean of the finite pixels in each block, colour weighed by opacity."""
    pixels = frozen(computable(np.atleast_3d(image)))
    means = np.empty((*shape, pixels.shape[2]))
    all_count = not alpha and pixels.dtype.kind != "f"
    over_rows(_block_means, range(shape[0]), pixels.size // shape[0] // 3, pixels, alpha, all_count, means)
    return means


@kernel
def _block_means(first: int, stop: int, pixels: Array, alpha: bool, all_count: bool, means: Array) -> None:
    height, width, channels = pixels.shape
    rows = pixels.reshape(height, -1)
    totals, weights, opacity = np.empty(rows.shape[1]), np.empty(rows.shape[1]), np.ones(rows.shape[1])
    edges = np.arange(means.shape[1] + 1) * width // means.shape[1]
    for row in range(first, stop):
        lines = rows[row * height // len(means) : (row + 1) * height // len(means)]
        totals[:], weights[:] = 0, len(lines) if all_count else 0
        for line in lines:
            if all_count:
                for n in range(len(line)):
                    totals[n] += line[n]
                continue
            for column in range(width if alpha else 0):
                opacity[column * channels : (column + 1) * channels - 1] = line[(column + 1) * channels - 1]
            for n in range(len(line)):
                counts = math.isfinite(line[n] * opacity[n])
                totals[n] += line[n] * opacity[n] if counts else 0
                weights[n] += opacity[n] if counts else 0
        for column in range(means.shape[1]):
            for channel in range(channels):
                total = weight = 0.0
                for j in range(edges[column], edges[column + 1]):
                    total += totals[np.uintp(j * channels + channel)]
                    weight += weights[np.uintp(j * channels + channel)]
                means[row, column, channel] = total / weight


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
        (2 * np.arange(new) + 1) * old // (2 * new) for new, old in zip(shape, labels.shape, strict=True)
    )
    if shape[0] < len(labels):
        return labels[rows].take(columns, axis=1)
    return labels.take(columns, axis=1)[rows]


def stretched(plane: Array, shape: Shape) -> Array:
    """A map at another `shape`, bilinearly, as float32."""
    return (
        plane.astype(np.float32)
        if plane.shape == shape
        else _stretched(frozen(plane.astype(np.float32)), *shape)
    )


@kernel
def _stretched(plane: Array, height: int, width: int) -> Array:
    wide = np.empty((len(plane), width), np.float32)
    for column in range(width):
        left, right, share = _between(column, width, plane.shape[1])
        for row in range(len(plane)):
            wide[row, column] = plane[row, left] + share * (plane[row, right] - plane[row, left])
    output = np.empty((height, width), np.float32)
    for row in range(height):
        above, below, share = _between(row, height, len(plane))
        for column in range(width):
            output[row, column] = wide[above, column] + share * (wide[below, column] - wide[above, column])
    return output


@kernel
def _between(position: int, size: int, old_size: int) -> tuple[int, int, np.float32]:
    at = min(max((position + 0.5) * old_size / size - 0.5, 0.0), old_size - 1.0)
    return int(at), min(int(at) + 1, old_size - 1), np.float32(at - int(at))
