"""The margins of a clip's frames that its container tells players to hide.

FFmpeg leaves this cropping to its caller, and PyAV 18 does not pass it on. So it is read from the file.
"""

import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from ...core.boxes import Box
from ...core.types import Shape
from .containers import MATROSKA
from .layout import CLUSTER, SEGMENT, Span, boxes, element_header

TRACKS, TRACK_ENTRY, VIDEO = 0x1654AE6B, 0xAE, 0xE0  # Matroska's elements
CROP_TOP, CROP_BOTTOM, CROP_LEFT, CROP_RIGHT = 0x54BB, 0x54AA, 0x54CC, 0x54DD
BEFORE_FIRST_ENTRY = 8  # bytes of an MP4's sample description
BEFORE_ENTRYS_BOXES = 78  # bytes of a video's entry in that description
APERTURE = struct.Struct(">IIIIiIiI")  # fractions: the width, the height, and the centre's two offsets


def shown_window(path: Path, demuxer: str, track: int, shape: Shape) -> Box:
    """The rows and columns that are shown, of stored frames of `shape`. `track` counts only video tracks."""
    height, width = shape
    with path.open("rb") as file:
        whole_file = 0, path.stat().st_size
        if demuxer == MATROSKA:
            top, bottom, left, right = _matroska_margins(file, whole_file, track)
        else:
            top, bottom, left, right = _mp4_margins(file, whole_file, track, shape)
    if min(top, bottom, left, right) < 0 or top + bottom >= height or left + right >= width:
        return slice(0, height), slice(0, width)  # players ignore margins that do not fit
    return slice(top, height - bottom), slice(left, width - right)


def _mp4_margins(file: BinaryIO, whole_file: Span, track: int, shape: Shape) -> list[int]:
    """The `clap` box holds the clean aperture, which is the part that is shown."""
    media = _boxes_at(file, [whole_file], b"moov", b"trak", b"mdia", b"minf")
    videos = [span for span in media if _boxes_at(file, [span], b"vmhd")]
    for start, stop in _boxes_at(file, videos[track : track + 1], b"stbl", b"stsd"):
        for _, (entry_start, entry_stop) in boxes(file, (start + BEFORE_FIRST_ENTRY, stop)):
            for span in _boxes_at(file, [(entry_start + BEFORE_ENTRYS_BOXES, entry_stop)], b"clap"):
                file.seek(span[0])
                return _aperture_margins(APERTURE.unpack(file.read(APERTURE.size)), shape)
    return [0, 0, 0, 0]


def _aperture_margins(terms: tuple[int, ...], shape: Shape) -> list[int]:
    pairs = zip(terms[::2], terms[1::2], strict=True)
    width, height, across, down = (Fraction(numerator, denominator or 1) for numerator, denominator in pairs)
    top = int((shape[0] - height) / 2 + down)
    left = int((shape[1] - width) / 2 + across)
    return [top, shape[0] - top - round(height), left, shape[1] - left - round(width)]


def _boxes_at(file: BinaryIO, spans: list[Span], *path: bytes) -> list[Span]:
    for wanted in path:
        spans = [inner for span in spans for kind, inner in boxes(file, span) if kind == wanted]
    return spans


def _matroska_margins(file: BinaryIO, whole_file: Span, track: int) -> list[int]:
    spans = [whole_file]
    for wanted in (SEGMENT, TRACKS, TRACK_ENTRY, VIDEO):
        spans = [inner for span in spans for kind, inner in _elements(file, span) if kind == wanted]
    margins = dict.fromkeys((CROP_TOP, CROP_BOTTOM, CROP_LEFT, CROP_RIGHT), 0)
    for span in spans[track : track + 1]:
        for kind, (start, stop) in _elements(file, span):
            if kind in margins:
                margins[kind] = int.from_bytes(file.read(stop - start))
    return list(margins.values())


def _elements(file: BinaryIO, span: Span) -> Iterator[tuple[int, Span]]:
    """Up to the first frames, which come after the tracks. The file stands at each one's content."""
    position, stop = span
    while position < stop:
        file.seek(position)
        kind, size = element_header(file)
        position = stop if size is None else file.tell() + size
        yield kind, (file.tell(), position)
        if kind in (SEGMENT, CLUSTER):  # what follows a segment is not part of the clip
            return
