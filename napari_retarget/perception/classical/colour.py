"""Colour differences as people see them."""

import numpy as np

from ...core.libraries import skimage
from ...core.types import Array


def lab(values: Array) -> Array:
    """CIELAB for three channels. Other channels are put on its scale, 0 to 100."""
    return skimage.color.rgb2lab(values).astype(float) if values.shape[2] == 3 else values * 100.0


def unit_range(plane: Array, least: float = 1e-6) -> Array:
    """`plane` from 0 to 1. A spread below `least` is rounding noise, and gives zeros."""
    spread = np.ptp(plane)
    return (plane - plane.min()) / spread if spread > least else np.zeros_like(plane)
