"""Predicting the colour and the texture that a hole hides, from the pixels around it.

The predictor is a small U-Net (Ronneberger, Fischer and Brox 2015), which corrects a smooth interpolation.
Its prediction is blurred, and it is never shown. A fill only chooses the pieces that are most like it.
scripts/fitting/hidden.py fits the weights, and names the photographs that they were fitted on.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.types import Array, Mask
from ..numerics.reduce import labels_at

FILE = Path(__file__).with_name("hidden.npz")
DEPTH = 3  # how many times the picture is halved
MOST_PIXELS = 100_000  # beyond which only every other pixel is looked at
LEAST_CONTRAST = 2.0  # 8-bit levels

Layer = Callable[[str, Array], Array]  # applies the convolution of that name


class Prediction(NamedTuple):
    """All three are in 8-bit levels."""

    colours: Array  # (..., H, W, 3)
    texture: Array  # (..., H, W): the mean gradient nearby
    error: Array  # (..., H, W): how far the true colours are likely to lie from `colours`. It aids the fit


def predicted(colours: Array, gradients: Array, known: Mask) -> Prediction:
    """What lies where a picture is not `known`. It has `colours` (H, W, 3) and `gradients` (H, W)."""
    height, width = known.shape
    if known.size > MOST_PIXELS:
        coarse = predicted(colours[::2, ::2], gradients[::2, ::2], known[::2, ::2])
        return Prediction(*(labels_at(plane, (height, width)) for plane in coarse))
    padding = (0, -height % 2**DEPTH), (0, -width % 2**DEPTH)
    features = np.pad(np.dstack([colours, gradients]), (*padding, (0, 0)))
    cues = Cues.of(features[None], np.pad(known, padding)[None])
    batch = cues.prediction(u_net(cues.planes, _convolved))
    return Prediction(*(plane[0, :height, :width] for plane in batch))


class Cues(NamedTuple):
    """What the predictor is given, for a batch of N pictures. Their brightness and contrast are taken out."""

    planes: Array  # (N, H, W, 5): three of colour, the root of the gradient, and whether a pixel is known
    mean: Array  # (N, 1, 1, 3)
    contrast: Array  # (N, 1, 1, 1)

    @classmethod
    def of(cls, features: Array, known: Mask) -> "Cues":
        """`features` (N, H, W, 4) holds the colours and then the gradients."""
        weights = known[..., None].astype(np.float32)
        count = weights.sum(axis=(1, 2), keepdims=True).clip(1)
        mean = (features[..., :3] * weights).sum(axis=(1, 2), keepdims=True) / count
        colours = (features[..., :3] - mean) * weights
        contrast = np.sqrt((colours**2).sum(axis=(1, 2, 3), keepdims=True) / (3 * count)) + LEAST_CONTRAST
        roots = np.sqrt(features[..., 3:] * weights / contrast)
        smooth = _interpolated(np.concatenate([colours / contrast, roots], axis=3), weights)
        return cls(np.concatenate([smooth, weights], axis=3), mean, contrast)

    def prediction(self, outputs: Array) -> Prediction:
        """Read the U-Net's `outputs`, which are added to the planes.

        The last plane is 0 in a hole, so there the last output is the root of the error.
        """
        corrected = self.planes + outputs
        contrast = self.contrast[..., 0]
        return Prediction(
            colours=corrected[..., :3] * self.contrast + self.mean,
            texture=corrected[..., 3] ** 2 * contrast,
            error=corrected[..., 4] ** 2 * contrast,
        )


def u_net(planes: Array, layer: Layer, depth: int = 1) -> Array:
    """Halve the planes, work on them with the help of the next depth, and double them again.

    `layer` does the convolutions, so that fitting can supply ones that it can differentiate.
    """

    def with_block(name: str, values: Array) -> Array:
        inner = layer(f"{name}.first", values * (values > 0))
        return values + layer(f"{name}.second", inner * (inner > 0))

    values = layer(f"{depth}.in", _folded(planes))
    if depth > 1:
        values = with_block(f"{depth}.before", values)
    if depth < DEPTH:
        values = values + u_net(values, layer, depth + 1)
    else:
        values = with_block(f"{depth}.between", values)
    values = with_block(f"{depth}.after", values)
    return _unfolded(layer(f"{depth}.out", values))


def _folded(planes: Array) -> Array:
    """Each block of 2 × 2 pixels as one pixel with four times the channels."""
    count, height, width, _ = planes.shape
    blocks = planes.reshape(count, height // 2, 2, width // 2, -1).swapaxes(2, 3)
    return blocks.reshape(count, height // 2, width // 2, -1)


def _unfolded(planes: Array) -> Array:
    count, height, width, _ = planes.shape
    return (
        planes.reshape(count, height, width, 2, -1).swapaxes(2, 3).reshape(count, 2 * height, 2 * width, -1)
    )


def _convolved(name: str, planes: Array) -> Array:
    weights = _fitted()[name]  # (side, side, inputs, outputs)
    side = len(weights)
    if side > 1:
        planes = _neighbourhoods(planes, side)
    sums = planes.reshape(-1, planes.shape[3]) @ weights.reshape(planes.shape[3], -1)
    return sums.reshape(*planes.shape[:3], -1) + _fitted()[f"{name}.bias"]


def _neighbourhoods(planes: Array, side: int) -> Array:
    """Each pixel with the channels of the whole square around it, row by row. Beyond the edge they are 0."""
    count, height, width, channels = planes.shape
    reach = side // 2
    padded = np.zeros((count, height + 2 * reach, width + 2 * reach, channels), planes.dtype)
    padded[:, reach:-reach, reach:-reach] = planes
    windows = sliding_window_view(padded, (side, side, channels), axis=(1, 2, 3))
    return windows.reshape(count, height, width, -1)


@cache
def _fitted() -> dict[str, Array]:
    with np.load(FILE) as arrays:
        return {name: array.astype(np.float32) for name, array in arrays.items()}


def _interpolated(values: Array, weights: Array) -> Array:
    """Fill in what has no weight from a picture of half the size, which is filled in likewise.

    This is the pull-push method of Gortler and others (1996). The values are 0 where the weights are.
    """
    _, height, width, _ = values.shape
    if height == width == 1:
        return values / weights.clip(1e-6)
    sums, totals = _block_sums(values), _block_sums(weights)
    coarse = _interpolated(sums / totals.clip(1), totals.clip(0, 1))
    return values + (1 - weights) * _doubled(_doubled(coarse, 1), 2)[:, :height, :width]


def _block_sums(planes: Array) -> Array:
    """The sums of blocks of 2 × 2 pixels. An odd last row or column stands alone."""
    _, height, width, _ = planes.shape
    rows = planes[:, ::2].copy()
    rows[:, : height // 2] += planes[:, 1::2]
    sums = rows[:, :, ::2].copy()
    sums[:, :, : width // 2] += rows[:, :, 1::2]
    return sums


def _doubled(planes: Array, axis: int) -> Array:
    """Twice as long along `axis`, by linear interpolation."""
    places = np.arange(2 * planes.shape[axis])
    second_nearest = places // 2 + 2 * (places % 2) - 1
    return 0.75 * planes.take(places // 2, axis) + 0.25 * planes.take(second_nearest, axis, mode="clip")
