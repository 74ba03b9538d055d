"""GIF."""

from typing import Any

import numpy as np
from PIL import Image

from ...core.types import Array
from ..metadata.model import COMMENT, Metadata, Text
from ..metadata.resolution import NO_UNIT, resolution_of
from ..picture import Picture
from .common import Encoded, encode_frames, frames_of, gathered

COLOURS = 256
PIXEL_ASPECT = 12  # the place of the byte n that makes a pixel (n + 15) / 64 as wide as high, unless it is 0
XMP_BLOCK = b"XMP DataXMP"


def read_metadata(info: dict[Any, Any], data: bytes) -> Metadata:
    comment = info.get("comment", b"").decode("utf-8", "surrogateescape")
    return gathered(
        {},
        texts=[Text(COMMENT, comment)] if comment else [],
        left_out=["XMP"] if XMP_BLOCK in data else [],
        resolution=resolution_of(64, data[PIXEL_ASPECT] + 15, NO_UNIT) if data[PIXEL_ASPECT] else None,
    )


def encode(picture: Picture, quality: int | None) -> Encoded:
    frames, lost = [], []
    for frame in frames_of(picture):
        indexed, is_exact = _indexed(np.asarray(frame.convert("RGBA")))
        frames.append(indexed)
        lost += [] if is_exact else ["more than 256 colours, or partial transparency"]
    settings: dict[str, Any] = {"disposal": 2, "optimize": False} if picture.alpha else {}
    if comment := "\n".join(text.value for text in picture.metadata.texts):
        settings["comment"] = comment.encode("utf-8", "surrogateescape")
    data = bytearray(encode_frames(picture, frames, "GIF", **settings))

    resolution = picture.metadata.resolution
    if resolution is not None and resolution.across != resolution.down:
        aspect = round(64 * resolution.down / resolution.across) - 15
        if 1 <= aspect <= 255:
            data[:6], data[PIXEL_ASPECT] = b"GIF89a", aspect
        else:
            lost.append("the pixels' proportions")
    return Encoded(bytes(data), tuple(lost))


def _indexed(rgba: Array) -> tuple[Image.Image, bool]:
    """A palette image, and whether it is exact. Pillow's own conversion changes colours that would fit."""
    clear = rgba[..., 3] < 128
    packed = rgba.view(np.uint32)[..., 0] | 0xFF000000
    colours = np.unique(packed[~clear])
    room = COLOURS - int(clear.any())
    if len(colours) <= room:
        indices = np.searchsorted(colours, packed).astype(np.uint8)
        palette = colours.view(np.uint8).reshape(-1, 4)[:, :3].ravel().tolist()
    else:
        quantised = Image.fromarray(rgba[..., :3]).quantize(room)
        indices, palette = np.array(quantised), quantised.getpalette() or []
    indices[clear] = COLOURS - 1
    image = Image.fromarray(indices)
    palette = (palette + [0] * 3 * COLOURS)[: 3 * COLOURS]
    if clear.any():
        image.info["transparency"] = COLOURS - 1
        palette[-3:] = rgba[clear][0, :3].tolist()
    image.putpalette(palette)
    return image, bool(len(colours) <= room and np.isin(rgba[..., 3], (0, 255)).all())
