"""WebP, which is lossless unless its source was lossy or a quality is given."""

import struct
from typing import Any

from ...core.types import Array
from ..picture import Picture
from ..quality import Compression
from .common import Encoded, encode_frames, exif_with_resolution, metadata_settings

HEADER_BYTES = 12
FRAME_HEADER_BYTES = 16


def compression_of(data: bytes, plane: Array) -> Compression | None:
    """`plane` is the first frame."""
    size = _lossy_bytes(data[HEADER_BYTES:])
    return Compression("WEBP", plane, size / (len(plane) * plane.shape[1])) if size else None


def _lossy_bytes(chunks: bytes) -> int:
    """The size of the first frame's pixels, or 0 if they are lossless."""
    start = 0
    while start + 8 <= len(chunks):
        kind, length = struct.unpack_from("<4sI", chunks, start)
        start += 8
        if kind == b"ANMF":
            return _lossy_bytes(chunks[start + FRAME_HEADER_BYTES : start + length])
        if kind == b"VP8 ":
            return int(length)
        start += length + length % 2
    return 0


def encode(picture: Picture, quality: int | None) -> Encoded:
    if quality is None and picture.compression is not None:
        quality = picture.compression.quality_for("WEBP")
    settings: dict[str, Any] = {"lossless": True, "exact": True} if quality is None else {"quality": quality}
    settings |= metadata_settings(picture.metadata, exif_with_resolution(picture.metadata))
    return Encoded(encode_frames(picture, "WEBP", **settings))
