"""Any picture as the RGB frames and the timing of a clip."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np

from ...core.lazy import frame_of
from ...core.progress import Progress, part
from ...core.types import Array
from ...mapping.clip import read_ahead
from ..codecs.common import FRAME_MILLISECONDS
from ..picture import Picture, peak
from .details import Timing

TICKS_PER_MILLISECOND = 90  # MPEG's clock, in which the usual frame rates are whole
MEASURED = 0.3  # the share of the progress that finding one scale for all frames takes


def frame_count(picture: Picture) -> int:
    return picture.counts[0] if picture.others else 1


def timing_of(picture: Picture) -> Timing:
    if picture.video is not None:
        return picture.video.timing
    durations = picture.durations or (0,) * frame_count(picture)
    ends = accumulate(max(1, duration or FRAME_MILLISECONDS) for duration in durations)
    *starts, end = (round(TICKS_PER_MILLISECOND * time) for time in (0, *ends))
    return Timing(Fraction(1, 1000 * TICKS_PER_MILLISECOND), tuple(starts), end)


def rgb_frames(picture: Picture, bits: int, lost: list[str], progress: Progress) -> Iterator[Array]:
    """Each is (H, W, 3): uint8 for 8 `bits`, or else uint16. What that loses is added to `lost`."""
    dtype = np.dtype(np.uint8 if bits == 8 else np.uint16)
    is_scaled = picture.pixels.dtype not in (dtype, np.dtype(bool))
    black, white = 0.0, peak(picture.pixels.dtype)
    if is_scaled:
        lost.append(f"{picture.pixels.dtype} values (they were scaled to {bits} bits)")
    if is_scaled and not (picture.video is not None and picture.pixels.dtype.kind == "u"):
        black, white = _black_and_white(picture, part(progress, 0, MEASURED))
        progress = part(progress, MEASURED, 1)
    if picture.coding == "cmyk":
        lost.append("CMYK (it is now RGB)")

    for colour, opacity in _planes(picture, progress, "Writing frames"):
        if colour.dtype != dtype or opacity is not None:
            shades = ((np.nan_to_num(colour.astype(np.float64)) - black) / (white - black)).clip(0, 1)
            if opacity is not None:
                shades = shades * opacity + (1 - opacity)
                lost.append("transparency (it is now white)")
            colour = np.rint(shades * peak(dtype)).astype(dtype)
        yield np.ascontiguousarray(np.broadcast_to(colour, (*picture.shape, 3)))


def _planes(picture: Picture, progress: Progress, stage: str) -> Iterator[tuple[Array, Array | None]]:
    """Each frame's colour (H, W, 1 or 3), and its opacity (H, W, 1) from 0 to 1 unless it is opaque."""

    def read(number: int) -> Array:
        return frame_of(picture.pixels, number) if picture.others else np.asarray(picture.pixels)

    for _, pixels in read_ahead(read, range(frame_count(picture)), progress, stage):
        plain = replace(picture, pixels=pixels, others="").plain()
        pixels = np.atleast_3d(plain.pixels)
        if plain.alpha:
            opacity = np.nan_to_num(pixels[..., -1:] / peak(pixels.dtype)).clip(0, 1)
            yield pixels[..., :-1], opacity if opacity.min() < 1 else None
        else:
            yield pixels, None


def _black_and_white(picture: Picture, progress: Progress) -> tuple[float, float]:
    """The range of the dtype if the frames use it, as a photograph does; otherwise their own range."""
    low, high = np.inf, -np.inf
    for colour, _ in _planes(picture, progress, "Finding the range of values"):
        finite = colour[np.isfinite(colour)]
        if finite.size:
            low = min(low, float(finite.min()))
            high = max(high, float(finite.max()))
    white = peak(picture.pixels.dtype)
    if low >= high or (low >= 0 and white / 16 <= high <= white):
        return 0, white
    return low, high
