"""What Pillow cannot do with PNG: colour at 16 bits, and the chunks that say what colours mean."""

import io
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL import Image, PngImagePlugin

from ..core.types import Array

HEADER_BYTES = 33  # the signature and IHDR
CARRIED = b"gAMA", b"cHRM", b"sRGB", b"cICP", b"tEXt", b"zTXt", b"iTXt"
OUTDATED_TEXT = b"XML:com.adobe.xmp", b"Raw profile type"  # they repeat EXIF's orientation


def is_deep(data: bytes) -> bool:
    return data[24] == 16


def decode(data: bytes) -> Array:
    return imagecodecs.png_decode(data)


def carried_chunks(data: bytes) -> dict[str, Any]:
    """As arguments for Pillow's `save`."""
    info = PngImagePlugin.PngInfo()
    for kind, body in _chunks(data):
        if kind in CARRIED and not body.startswith(OUTDATED_TEXT):
            info.add(kind, body)
    return {"pnginfo": info}


def write_deep(file: BinaryIO, pixels: Array, arguments: dict[str, Any]) -> None:
    """imagecodecs encodes the pixels, and Pillow the chunks that go before them."""
    Image.new("L", (1, 1)).save(sample := io.BytesIO(), "PNG", **arguments)
    data = imagecodecs.png_encode(np.ascontiguousarray(pixels))
    file.write(data[:HEADER_BYTES])
    for kind, body in _chunks(sample.getvalue()):
        if kind not in (b"IHDR", b"IDAT", b"IEND"):
            PngImagePlugin.putchunk(file, kind, body)
    file.write(data[HEADER_BYTES:])


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 8
    while start + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, start)
        yield kind, data[start + 8 : start + 8 + length] if kind != b"IDAT" else b""
        start += length + 12
