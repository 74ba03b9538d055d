"""Reading a mask or a map for each frame of a clip, one frame at a time."""

from pathlib import Path
from typing import Any

import numpy as np

from ..core.lazy import lazy_frames
from ..core.types import Array
from ..mapping.clip import Clip
from .picture import Picture, peak
from .reading import read_picture


def map_series(path: Path) -> Any:
    """(T, H, W), or None if the file has no frames. Of several channels, the brightest counts."""
    picture = read_picture(path)
    return _brightest(picture, picture.pixels.dtype) if picture.has_frames else None


def mask_series(path: Path) -> Any:
    """The same for masks. In a video, whose edges are soft, the brighter half is marked."""
    if path.suffix.lower() == ".csv" or not (picture := read_picture(path, streams=True)).has_frames:
        return None
    return _brightest(picture, bool, threshold=0 if picture.video is None else peak(picture.pixels.dtype) / 2)


def _brightest(picture: Picture, dtype: Any, threshold: float | None = None) -> Any:
    clip = Clip.of(picture.stack, picture.time_axis)

    def read(time: int) -> Array:
        values = np.atleast_3d(clip.frame(time))
        plane = values[..., :-1].max(axis=2) * (values[..., -1] > 0) if clip.alpha else values.max(axis=2)
        return plane if threshold is None else plane > threshold

    return lazy_frames(read, (len(clip), *clip.shape), dtype)
