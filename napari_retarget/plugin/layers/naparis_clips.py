"""Making up for what napari's own reader ignores in a clip, beside its orientation."""

from dataclasses import replace

import numpy as np

from ...core.lazy import frame_of, lazy_frames
from ...core.types import Array
from ...files.picture import Picture
from ...files.video.details import BT709, VideoDetails

HIDDEN_MARGINS = (
    "It shows margins that players hide, because napari's own reader keeps them. "
    "To leave them out, open the clip with the panel's Open button."
)


def _to_yuv(red: float, blue: float) -> Array:
    """The matrix of a standard, given the weights of red and blue in its brightness."""
    brightness = np.array([red, 1 - red - blue, blue])
    return np.array([brightness, ([0, 0, 1] - brightness) / (1 - blue), ([1, 0, 0] - brightness) / (1 - red)])


BT601_TO_BT709 = (np.linalg.inv(_to_yuv(0.2126, 0.0722)) @ _to_yuv(0.299, 0.114)).astype(np.float32)


def as_players_show(picture: Picture, clip: VideoDetails, keeps_grid: bool) -> Picture:
    """`picture` has the frames of `clip` as they are stored. It `keeps_grid` unless they were resized."""
    pixels, notes = picture.pixels, picture.warnings
    is_cropped = tuple(side.stop - side.start for side in clip.window) != clip.stored_shape
    if is_cropped and picture.shape == clip.stored_shape and keeps_grid:
        pixels = pixels[(slice(None),) * len(picture.others) + clip.window]
    elif is_cropped and not keeps_grid:
        notes += (HIDDEN_MARGINS,)
    is_rgb = picture.channels == 3 and pixels.dtype == np.uint8
    if is_rgb and not clip.states_matrix and clip.colours.matrix == BT709:  # it was read as BT.601
        pixels = _recoloured(pixels)
    return replace(picture, pixels=pixels, warnings=notes)


def _recoloured(frames: Array) -> Array:
    if frames.ndim > 3:
        return lazy_frames(lambda time: _recoloured(frame_of(frames, time)), frames.shape, np.uint8)
    return np.rint(np.asarray(frames) @ BT601_TO_BT709.T).clip(0, 255).astype(np.uint8)
