"""Any image as a few channels on a common scale, for methods to measure differences in."""

import numpy as np

from ..core.types import Array

SAMPLE_PIXELS = 250_000  # enough to estimate a range or principal components
OUTLIERS = 0.05  # per cent at each end that may be clipped, so that a hot pixel flattens nothing


def levels(image: Array, alpha: bool = False, max_channels: int = 4) -> Array:
    """`image` as (H, W, at most `max_channels`) float32 in 0..1.

    Three channels are taken for colour and share one range; other channels each get their own.
    NaN becomes 0. With `alpha`, colour is weighed by opacity, so that what is hidden has no say.
    """
    pixels = np.atleast_3d(image)
    if alpha and pixels.shape[2] > 1:
        colour, opacity = pixels[..., :-1], np.nan_to_num(pixels[..., -1:].astype(np.float32), posinf=0)
        if opacity.min() == opacity.max() > 0:
            return levels(colour, max_channels=max_channels)
        opacity = opacity.clip(0) / (opacity.max() or 1)
        values = np.dstack([_stretched(colour, opacity[..., 0] > 0) * opacity, opacity])
    else:
        values = _stretched(pixels, None)
    return values if values.shape[2] <= max_channels else _principal(values, max_channels)


def _stretched(pixels: Array, visible: Array | None) -> Array:
    if pixels.dtype == np.uint8:
        return pixels * np.float32(1 / 255)
    values = np.empty(pixels.shape, np.float32)
    groups = [slice(None)] if pixels.shape[2] == 3 else [slice(c, c + 1) for c in range(pixels.shape[2])]
    for group in groups:
        channels = pixels[..., group]
        low, high = value_range(channels if visible is None else channels[visible])
        for rows in np.array_split(np.arange(len(pixels)), min(len(pixels), 16)):  # bounds the float64 copy
            band = slice(rows[0], rows[-1] + 1)
            halves = np.clip(channels[band].astype(np.float64), low, high) / 2  # halves cannot overflow
            values[band, :, group] = (halves - low / 2) / (high / 2 - low / 2 or 1)
    return np.nan_to_num(values, copy=False)


def value_range(values: Array) -> tuple[float, float]:
    finite = values[np.isfinite(values)] if values.dtype.kind == "f" else values.ravel()
    if finite.size == 0:
        return 0.0, 0.0
    sample = _sample(finite).astype(np.float64)
    low, high = map(float, np.percentile(sample, [OUTLIERS, 100 - OUTLIERS], method="nearest"))
    least, most = float(finite.min()), float(finite.max())
    if low == high:
        return least, most
    return max(least, low - (high - low) / 2), min(most, high + (high - low) / 2)


def _sample(values: Array) -> Array:
    if len(values) <= SAMPLE_PIXELS:
        return values
    return values[np.random.default_rng(0).integers(len(values), size=SAMPLE_PIXELS)]


def _principal(values: Array, count: int) -> Array:
    sample = _sample(values.reshape(-1, values.shape[2]))
    centred = sample - sample.mean(axis=0)
    _, directions = np.linalg.eigh(centred.T @ centred)
    projected = values @ directions[:, : -count - 1 : -1]
    projected -= projected.min(axis=(0, 1))
    return projected / (projected.max() or np.float32(1))
