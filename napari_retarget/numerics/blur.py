"""A wide Gaussian blur as matrix products, which is several times as fast as SciPy's filter."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.types import Array

BLOCK = 32  # rows that one product gives
REACH = 3  # standard deviations


def blurred(planes: Array, sigma: float) -> Array:
    """Along the last two axes, in float32. The outermost pixels run on beyond the border."""
    radius = round(REACH * sigma)
    distances = np.arange(-radius, BLOCK + radius) - np.arange(BLOCK)[:, None]
    weights = np.exp(-0.5 * (distances / sigma) ** 2) * (abs(distances) <= radius)
    weights = (weights / weights[0].sum()).astype(np.float32)
    for _ in range(2):
        *others, height, width = planes.shape
        rows = np.arange(-radius, height + -height % BLOCK + radius).clip(0, height - 1)
        windows = sliding_window_view(planes.take(rows, axis=-2), BLOCK + 2 * radius, axis=-2)
        blocks = weights @ windows[..., ::BLOCK, :, :].swapaxes(-1, -2)
        planes = np.ascontiguousarray(blocks.reshape(*others, -1, width)[..., :height, :].swapaxes(-1, -2))
    return planes
