"""Energies that look at a pixel's neighbourhood (Avidan and Shamir 2007, §3.2).

Each takes `levels`, (H, W, C) in 0..1, and returns (H, W).
"""

import numpy as np

from ...core.libraries import ndimage, skimage
from ...core.types import Array
from ...mapping.mapping import Mapping
from ...numerics.kernels import bare_kernel, frozen
from ...numerics.reduce import block_means, shape_within

GREY_LEVEL = 1 / 255
ENTROPY_WINDOW = 9  # pixels
SLOPE_PER_BIT = 4 * GREY_LEVEL  # the paper adds entropy to e1 without saying in what units
HOG_WINDOW = 11  # pixels
HOG_BINS = 8
HARRIS_SIGMA = 2  # pixels
SEGMENTED_PIXELS = 300_000


def _slopes(values: Array) -> tuple[Array, Array]:
    """|∂/∂row| and |∂/∂column|, as means over channels and over a pixel's two sides."""
    down, across = np.empty((2, *values.shape[:2]), np.float32)
    _set_slopes(frozen(values), down, across)
    return down, across


@bare_kernel
def _set_slopes(values: Array, down: Array, across: Array) -> None:
    height, width, channels = values.shape
    for row in range(height):
        above, here, below = values[max(row - 1, 0)], values[row], values[min(row + 1, height - 1)]
        for column in range(width):
            left, right = max(column - 1, 0), min(column + 1, width - 1)
            vertical = horizontal = np.float32(0)
            for channel in range(channels):
                value = here[column, channel]
                vertical += abs(above[column, channel] - value) + abs(below[column, channel] - value)
                horizontal += abs(here[left, channel] - value) + abs(here[right, channel] - value)
            down[row, column], across[row, column] = vertical / (2 * channels), horizontal / (2 * channels)


def e1(values: Array) -> Array:
    """The gradient's L1 norm (Eq. 1)."""
    return np.add(*_slopes(values))


def e2(values: Array) -> Array:
    """The gradient's L2 norm."""
    down, across = _slopes(values)
    return np.sqrt(down**2 + across**2)


def local_entropy(values: Array) -> Array:
    """The entropy of the grey levels around each pixel, as a slope."""
    grey = np.rint(values.mean(axis=2) * 255).astype(np.uint8)
    bits = skimage.filters.rank.entropy(grey, np.ones((ENTROPY_WINDOW, ENTROPY_WINDOW), bool))
    return (bits * SLOPE_PER_BIT).astype(np.float32)


def entropy(values: Array) -> Array:
    """e1 plus the local entropy, which also protects fine texture."""
    return e1(values) + local_entropy(values)


def hog(values: Array) -> Array:
    """e1 over the peak of the histogram of oriented gradients: low beside an edge, and high across it."""
    grey = values.mean(axis=2)
    energy = e1(values)
    angle = np.arctan2(ndimage.sobel(grey, 0), ndimage.sobel(grey, 1))
    bins = np.rint(angle * (HOG_BINS / np.pi)).astype(np.int8) % HOG_BINS
    peak = np.zeros_like(energy)
    for orientation in range(HOG_BINS):
        np.maximum(peak, ndimage.uniform_filter(energy * (bins == orientation), HOG_WINDOW), out=peak)
    return energy / (peak + np.float32(GREY_LEVEL))


def flattened(values: Array) -> Array:
    """The image with each segment in its mean colour."""
    shape = values.shape[0], values.shape[1]
    small = block_means(values, shape_within(shape, SEGMENTED_PIXELS))
    labels = skimage.segmentation.felzenszwalb(small[..., :3], scale=100, sigma=0.8, min_size=50)
    sizes = np.bincount(labels.ravel())
    colours = [np.bincount(labels.ravel(), channel.ravel()) / sizes for channel in np.moveaxis(small, 2, 0)]
    return np.array(colours, np.float32).T[Mapping.scaling(labels.shape, shape).apply_labels(labels)]


def segment_edges(values: Array) -> Array:
    """e1 of the segmented image, so that only the borders between segments count."""
    return e1(flattened(values))


def harris(values: Array) -> Array:
    """The strength of corners. The response is a slope to the fourth power, so this is its fourth root."""
    margin = 5 * HARRIS_SIGMA  # scikit-image would see the image's own corners against black
    padded = np.pad(values.mean(axis=2), margin, "edge")
    response = skimage.feature.corner_harris(padded, sigma=HARRIS_SIGMA)[margin:-margin, margin:-margin]
    return response.clip(0) ** 0.25
