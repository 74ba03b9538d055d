"""Gradient magnitude."""

import numpy as np

from ..core.types import Array


def slopes(values: Array) -> tuple[Array, Array]:
    """|∂/∂row| and |∂/∂column| of (H, W, C), summed over channels and over a pixel's two sides."""
    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)), "edge")
    down = np.abs(np.diff(padded[:, 1:-1], axis=0)).sum(axis=2)
    across = np.abs(np.diff(padded[1:-1], axis=1)).sum(axis=2)
    return down[1:] + down[:-1], across[:, 1:] + across[:, :-1]


def gradient_l1(values: Array) -> Array:
    down, across = slopes(values)
    return down + across
