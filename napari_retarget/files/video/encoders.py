"""Choosing a clip's codec and its settings."""

from typing import NamedTuple

import numpy as np

from ...core.machine import thread_count
from ...core.types import Shape
from .details import YuvFormat

DEFAULT_QUALITY = 75  # at which a second generation is hard to tell from the first
QUALITIES = 1, DEFAULT_QUALITY, 100
H26X_FACTORS = 45, 18, 2  # the constant rate factor (CRF) at each of the `QUALITIES`
WEBM_FACTORS = 63, 22, 2
AV1 = "libsvtav1"
PRORES_HQ, PRORES_4444 = "3", "4"  # FFmpeg's numbers for these profiles
LEAST_SIDE = 64  # pixels, for the encoders of HEVC and AV1
AV1_MOST_ROWS = 8704
MOST_THREADS = 16


class Encoder(NamedTuple):
    name: str  # FFmpeg's
    subsampling: str
    bits: int
    options: dict[str, str]
    tag: str = ""  # the codec's name in the container, if not the usual one

    @property
    def layout(self) -> str:
        return f"yuv{self.subsampling}p" + (f"{self.bits}le" if self.bits > 8 else "")


def encoder_for(
    muxer: str, frame_count: int, shape: Shape, colours: YuvFormat, source_codec: str, quality: int | None
) -> Encoder:
    threads = str(min(thread_count(), MOST_THREADS))
    bits = 8 if colours.bits == 8 else 10 if colours.bits <= 10 else 12
    if muxer == "webm":
        return _for_webm(shape, colours, _factor(quality, WEBM_FACTORS), threads)

    subsampling = _fitting_subsampling(colours.subsampling, shape)
    if muxer == "mov" and source_codec == "prores" and quality is None:
        profile = PRORES_4444 if subsampling == "444" else PRORES_HQ
        options = {"profile": profile, "threads": threads}
        name = "prores_ks" if shape[1] % 2 else "prores_aw"  # the second is faster, but needs an even width
        return Encoder(name, "444" if subsampling == "444" else "422", 10, options)
    options = {"crf": _factor(quality, H26X_FACTORS), "preset": "veryfast"}
    if bits > 8 and min(shape) >= LEAST_SIDE:  # few players take H.264 of more than 8 bits
        options["x265-params"] = f"log-level=none:pools={threads}"
        if frame_count <= 2:  # x265 would leave their decoding times unset
            options["x265-params"] += ":bframes=0"
        return Encoder("libx265", subsampling, bits, options, tag="hvc1")  # Apple's players want this tag
    return Encoder("libx264", subsampling, min(bits, 10), options | {"threads": threads})


def _for_webm(shape: Shape, colours: YuvFormat, factor: str, threads: str) -> Encoder:
    """PyAV's encoder of VP9 takes only 8 bits."""
    if colours.bits > 8 and min(shape) >= LEAST_SIDE and shape[0] <= AV1_MOST_ROWS:
        return Encoder(AV1, "420", 10, {"crf": factor, "preset": "9"})
    options = {"crf": factor, "b": "0", "cpu-used": "5", "row-mt": "1", "threads": threads}
    return Encoder("libvpx-vp9", colours.subsampling, 8, options)


def _fitting_subsampling(subsampling: str, shape: Shape) -> str:
    """H.264 and HEVC cannot halve the colours along an odd side."""
    height, width = shape
    return "444" if width % 2 or (height % 2 and subsampling == "420") else subsampling


def _factor(quality: int | None, factors: tuple[int, int, int]) -> str:
    return str(round(np.interp(quality or DEFAULT_QUALITY, QUALITIES, factors)))
