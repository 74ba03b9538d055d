"""Any frame as a small picture of three channels, on one scale for the whole clip."""

import numpy as np

from ..core.types import Array, Shape
from ..mapping.clip import Clip
from ..numerics.levels import value_range
from ..numerics.reduce import block_means

SAMPLED_FRAMES = 3
SAMPLED_SIDE = 300  # pixels


class Colours:
    """A scale of its own for each frame would flicker, and no two frames could be compared."""

    def __init__(self, clip: Clip) -> None:
        self._alpha = clip.alpha
        self._low, self._range = np.zeros(1), np.full(1, 255.0)
        if clip.frames.dtype != np.uint8:
            step = max(clip.shape) // SAMPLED_SIDE + 1
            times = np.unique(np.linspace(0, len(clip) - 1, SAMPLED_FRAMES).astype(int)).tolist()
            sample = np.vstack(
                [self._opaque(np.atleast_3d(clip.frame(time))[::step, ::step]) for time in times]
            )
            # Three channels are taken for colour, and share one range.
            groups = [sample] if sample.shape[2] == 3 else list(np.moveaxis(sample, 2, 0))
            self._low, high = np.transpose([value_range(group) for group in groups])
            self._range = np.where(high > self._low, high - self._low, 1)

    def __call__(self, frame: Array, shape: Shape) -> Array:
        """(h, w, 3) float32, from 0 to 255. `frame` may be a part of one."""
        pixels = np.atleast_3d(frame)
        means = pixels if pixels.shape[:2] == shape else block_means(pixels, shape, self._alpha)
        values: Array = self._opaque(means).astype(np.float32 if pixels.dtype == np.uint8 else np.float64)
        if pixels.dtype != np.uint8 or self._alpha:
            with np.errstate(over="ignore", invalid="ignore"):
                values = np.nan_to_num((values - self._low) / self._range).clip(0, 1) * 255
        count = values.shape[2]
        if count != 3:  # Fewer channels are repeated, and more share the three.
            values = np.dstack([values[..., first % count :: 3].mean(axis=2) for first in range(3)])
        return values.astype(np.float32, copy=False)

    def of_pixels(self, values: Array) -> Array:
        """(N, 3), from (N, C)."""
        return self(values[None], (1, len(values)))[0]

    def _opaque(self, pixels: Array) -> Array:
        return pixels[..., :-1] if self._alpha else pixels


def grey(colours: Array) -> Array:
    return (colours[..., 0] + colours[..., 1] + colours[..., 2]) / np.float32(3)
