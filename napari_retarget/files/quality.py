"""Writing a lossy picture at about the quality that it had.

Only JPEG states its quality, and each codec has a scale of its own. So a sample of the source is encoded
at trial qualities, until it takes as many bytes as it did in its file.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from ..core.types import Array
from .codecs import pillow

TILE = 64  # pixels; a multiple of every codec's block, so that the sample's blocks are the source's
TILES = 8  # at most, along each side of the sample
QUALITIES = range(5, 101)
# About how many bytes each codec needs for the same look, against JPEG.
RELATIVE_BYTES = {"JPEG": 1.0, "WEBP": 0.75, "HEIF": 0.6}


class Compression(NamedTuple):
    """How a lossy file was compressed."""

    codec: str  # Pillow's name for it
    plane: Array  # the picture as it was read
    bytes_per_pixel: float = 0  # not needed where there are `jpeg_settings`
    jpeg_settings: dict[str, Any] | None = None  # its tables and subsampling, as Pillow takes them
    is_in_tiff: bool = False

    def quality_for(self, codec: str) -> int:
        """The quality at which `codec` keeps about as much of the picture."""
        sample = _sample_of(self.plane)
        if self.jpeg_settings is None:
            sample_bytes = self.bytes_per_pixel * len(sample) * sample.shape[1]
        else:
            sample_bytes = _encoded_size(sample, "JPEG", **self.jpeg_settings)
        budget = sample_bytes * RELATIVE_BYTES[codec] / RELATIVE_BYTES[self.codec]
        return _lowest_quality(lambda quality: _encoded_size(sample, codec, quality=quality) >= budget)


def _encoded_size(sample: Array, codec: str, **settings: Any) -> int:
    return len(pillow.encoded(Image.fromarray(sample), codec, **settings))


def _lowest_quality(is_enough: Callable[[int], bool]) -> int:
    return QUALITIES[bisect_left(QUALITIES, True, hi=len(QUALITIES) - 1, key=is_enough)]


def _sample_of(plane: Array) -> Array:
    """An 8-bit grey or RGB mosaic of tiles, evenly spread over `plane`. A small plane is taken whole."""
    sample = np.atleast_3d(plane)[_sampled(len(plane))].take(_sampled(plane.shape[1]), axis=1)
    sample = sample[..., :3] if sample.shape[2] >= 3 else sample[..., 0]
    return np.ascontiguousarray(sample >> 8 * (sample.itemsize - 1), np.uint8)


def _sampled(side: int) -> Array:
    if side <= TILE * TILES:
        return np.arange(side)
    tiles = ((np.arange(TILES) + 0.5) * (side // TILE) / TILES).astype(int)
    return (tiles[:, None] * TILE + np.arange(TILE)).ravel()
