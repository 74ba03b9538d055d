"""What fills the bands beside a padded picture.

Each backdrop makes the band that lies above a picture. `Pad` turns the picture for the other three sides.
"""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..core.types import Array, Shape
from ..numerics.reduce import block_means, shape_within

COARSE_PIXELS = 4000  # of the copy from which a blur is made
BLUR = 0.035  # of the picture's longer side
TONE_BLOCKS = 96  # across a strip
# Shares of the picture's width.
TONE_BLUR = 0.1
SHADE_BLUR = 0.3
FADE = 0.15
SHADE_STEP = 0.15  # of the picture's range: a larger step is an edge, such as a horizon, and runs on
LUMINANCE = 0.299, 0.587, 0.114


@dataclass(frozen=True)
class Band:
    """A band of `height` rows above a picture, in a result of `total` rows."""

    height: int
    total: int
    side: int  # 0 if it comes before the picture along its axis, and 1 if it comes after


class _Enlargement:
    """The bands lie where a copy of the picture would, if it were enlarged to cover the result."""

    def lines(self, shape: Shape, band: Band) -> tuple[Array, Array]:
        """The picture's row for each row of the band, and its column for each column."""
        height, width = shape
        step = height / band.total
        rows = (np.arange(band.height) + 0.5) * step - 0.5
        columns = (np.arange(width) - (width - 1) / 2) * step + (width - 1) / 2
        return rows, columns


@dataclass(frozen=True)
class Blur(_Enlargement):
    kind: ClassVar[str] = "blur"

    def render(self, pixels: Array, alpha: bool, band: Band) -> Array:
        shape = len(pixels), pixels.shape[1]
        coarse = _means(pixels, shape_within(shape, COARSE_PIXELS), alpha)
        down, across = (
            _bell(places, shape[axis], coarse.shape[axis], BLUR * max(shape))
            for axis, places in enumerate(self.lines(shape, band))
        )
        channels = np.moveaxis(coarse, 2, 0)
        return np.dstack([_like(down @ channel @ across.T, pixels) for channel in channels])


@dataclass(frozen=True)
class Colour(_Enlargement):
    """Each part is a share of the dtype's largest value, or of 1 for floating point."""

    kind: ClassVar[str] = "colour"

    red: float
    green: float
    blue: float
    opacity: float

    def render(self, pixels: Array, alpha: bool, band: Band) -> Array:
        colour = self.red, self.green, self.blue
        count = pixels.shape[2] - alpha
        shares = colour if count == 3 else (np.dot(colour, LUMINANCE),) * count
        full = np.iinfo(pixels.dtype).max if pixels.dtype.kind in "iu" else 1
        value = _like(np.array([*shares, self.opacity][: pixels.shape[2]]) * float(full), pixels)
        return np.broadcast_to(value, (band.height, *pixels.shape[1:]))


@dataclass(frozen=True)
class Mirror:
    """A plain strip at the picture's edge, reflected to and fro. Only its grain is seen to repeat."""

    kind: ClassVar[str] = "mirror"

    first_depth: float  # of the strip before the picture, as a share of the picture
    second_depth: float  # of the strip after it

    def lines(self, shape: Shape, band: Band) -> tuple[Array, Array]:
        depth = self._depth(shape[0], band)
        phases = np.arange(band.height)[::-1] % (2 * depth)
        return np.minimum(phases, 2 * depth - 1 - phases), np.arange(shape[1])

    def render(self, pixels: Array, alpha: bool, band: Band) -> Array:
        height, width = pixels.shape[:2]
        strip = pixels[: self._depth(height, band)]
        rows, _ = self.lines((height, width), band)
        output = strip[rows]
        distances = np.arange(band.height, 0, -1)[:, None]
        low, high = _finite_range(pixels)
        tones = _means(strip, (len(strip), min(width, TONE_BLOCKS)), alpha)
        tones -= tones.mean(axis=0)
        fine, broad = (
            _bell(np.arange(width), width, tones.shape[1], blur * width) for blur in (0, TONE_BLUR)
        )
        shades = _shades(strip, alpha, high - low)

        offsets = np.arange(len(strip)) - (len(strip) - 1) / 2
        after_one_reflection = -np.expm1(-distances / len(strip))
        far_away = -np.expm1(-distances / (FADE * width))
        for channel in range(pixels.shape[2] - alpha):
            tone = tones[..., channel]
            # Reflections would turn the gradient to and fro. So it is taken out, and continued instead.
            slope = offsets @ tone / (offsets @ offsets or 1)
            onwards = (tone[0] - len(strip) / 2 * after_one_reflection * slope) @ broad.T
            change = tone[rows] @ broad.T - onwards
            # Blotches would repeat, and a patch of shade would run on as a streak. So both fade.
            change += after_one_reflection * tone[rows] @ (fine - broad).T
            change += far_away * (shades[:, channel] + onwards - onwards.mean(axis=1, keepdims=True))
            output[..., channel] = _like((output[..., channel] - change).clip(low, high), pixels)
        return output

    def _depth(self, height: int, band: Band) -> int:
        return max(1, round(height * (self.first_depth, self.second_depth)[band.side]))


Backdrop: TypeAlias = Blur | Colour | Mirror
BACKDROPS: dict[str, type[Backdrop]] = {Blur.kind: Blur, Colour.kind: Colour, Mirror.kind: Mirror}


def _shades(strip: Array, alpha: bool, full_range: float) -> Array:
    """(width, channels): how each column differs from those of a like colour around it."""
    width = strip.shape[1]
    columns, blocks = (_means(strip, (1, count), alpha)[0] for count in (width, min(width, TONE_BLOCKS)))
    steps = abs(columns[:, None] - blocks).max(axis=2) / (SHADE_STEP * full_range or 1)
    weights = _bell(np.arange(width), width, len(blocks), SHADE_BLUR * width) * np.exp(-(steps**2))
    return columns - (weights @ blocks + 1e-3 * columns) / (weights.sum(axis=1, keepdims=True) + 1e-3)


def _means(pixels: Array, shape: Shape, alpha: bool) -> Array:
    """A block with nothing to see takes the mean of the others."""
    means = block_means(pixels, shape, alpha)
    is_known = np.isfinite(means)
    if is_known.all():
        return means
    return np.where(is_known, means, np.nan_to_num(block_means(means, (1, 1))))


def _bell(places: Array, length: int, blocks: int, sigma: float) -> Array:
    """(places, blocks): the weights of a Gaussian blur, on a side of `length` that is cut into `blocks`."""
    middles = (np.arange(blocks) + 0.5) * length / blocks - 0.5
    weights = np.exp(-0.5 * ((places[:, None] - middles) / max(sigma, length / blocks)) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


def _finite_range(pixels: Array) -> tuple[float, float]:
    finite = pixels[np.isfinite(pixels)] if pixels.dtype.kind == "f" else pixels
    return (float(finite.min()), float(finite.max())) if finite.size else (0, 0)


def _like(values: Array, pixels: Array) -> Array:
    """In the dtype of `pixels`."""
    if pixels.dtype.kind == "f":
        return values.astype(pixels.dtype)
    if pixels.dtype.kind == "b":
        return values > 0.5
    limits = np.iinfo(pixels.dtype)
    below_most = np.nextafter(float(limits.max), 0)  # the largest 64-bit integer is no float
    return np.rint(values.clip(limits.min, below_most)).astype(pixels.dtype)
