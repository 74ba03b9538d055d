"""Between a codec's YUV and RGB arrays, without a shift in brightness or hue."""

from typing import Any

import av
from av.video.reformatter import Interpolation, VideoReformatter

from ...core.types import Array, Shape
from .details import BT601, BT709, FULL_RANGE, LIMITED_RANGE, UNSPECIFIED, YuvFormat

MATRICES = 1, 4, 5, 6, 7, 9  # those of ITU-T H.273 that FFmpeg converts in both directions
STANDARD_HEIGHT, HD_WIDTH = 576, 1280  # pixels
# Without the last two flags, FFmpeg takes a shortcut that darkens 8-bit RGB by one or two levels.
EXACT = Interpolation.AREA | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT


def colours_of(frame: av.VideoFrame) -> YuvFormat:
    bits = max(8, *(component.bits for component in frame.format.components))
    primaries = int(frame.color_primaries) or UNSPECIFIED  # 0 is reserved
    transfer = int(frame.color_trc) or UNSPECIFIED
    if _is_hd(frame):  # players would guess otherwise for a smaller result
        primaries = BT709 if primaries == UNSPECIFIED else primaries
        transfer = BT709 if transfer == UNSPECIFIED else transfer
    if frame.format.is_rgb or frame.format.has_palette:
        return YuvFormat(BT709, primaries, transfer, LIMITED_RANGE, bits)
    subsampling = next((name for name in ("444", "422") if name in frame.format.name), "420")
    return YuvFormat(_matrix(frame), primaries, transfer, frame.color_range, bits, subsampling)


def _matrix(frame: av.VideoFrame) -> int:
    """The one that the frame states, or else the one that players assume for its size."""
    if frame.colorspace in MATRICES:
        return frame.colorspace
    return BT709 if _is_hd(frame) else BT601


def states_matrix(frame: av.VideoFrame) -> bool:
    return frame.colorspace in MATRICES or frame.format.is_rgb or frame.format.has_palette


def _is_hd(frame: av.VideoFrame) -> bool:
    return frame.height > STANDARD_HEIGHT or frame.width >= HD_WIDTH


class Converter:
    """Converts frames in one direction, on one thread at a time. It keeps FFmpeg's tables between them."""

    def __init__(self, colours: YuvFormat) -> None:
        self._colours = colours
        self._reformatter = VideoReformatter()

    def to_rgb(self, frame: av.VideoFrame, shape: Shape) -> Array:
        """(height, width, 3): uint8, or uint16 for more than 8 bits."""
        # FFmpeg makes packed RGB at half the speed of planar, and in 16 bits it overflows.
        layout = "gbrp" if self._colours.bits == 8 else "gbrp16le"
        frame.colorspace = _matrix(frame)
        return self._converted(frame, width=shape[1], height=shape[0], format=layout).to_ndarray()

    def to_yuv(self, rgb: Array, layout: str, width: int, height: int) -> av.VideoFrame:
        colours = self._colours
        frame = av.VideoFrame.from_ndarray(rgb, "rgb24" if rgb.itemsize == 1 else "gbrp16le")
        frame.colorspace = colours.matrix  # the converted frame inherits these
        frame.color_primaries = colours.primaries
        frame.color_trc = colours.transfer
        yuv_range = FULL_RANGE if colours.range == FULL_RANGE else LIMITED_RANGE
        return self._converted(frame, width=width, height=height, format=layout, dst_color_range=yuv_range)

    def _converted(self, frame: av.VideoFrame, **settings: Any) -> av.VideoFrame:
        return self._reformatter.reformat(frame, interpolation=EXACT, threads=1, **settings)
