"""GIF."""

import struct
from typing import Any, BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from ...core.lazy import frame_of
from ...core.progress import Progress
from ..metadata.model import COMMENT, Metadata, Text
from ..metadata.resolution import NO_UNIT, resolution_of
from ..picture import Picture
from .common import GIF_MILLISECONDS, Encoded, encode_frames, frames_of, gathered, rounded_durations

COLOURS = 256
PIXEL_ASPECT = 12  # the place of the byte n that makes a pixel (n + 15) / 64 as wide as high, unless it is 0
XMP_BLOCK = b"XMP DataXMP"
SHORTEST_MILLISECONDS = 20  # browsers show a shorter frame for a tenth of a second


def read_metadata(info: dict[Any, Any], data: bytes) -> Metadata:
    comment = info.get("comment", b"").decode("utf-8", "surrogateescape")
    return gathered(
        {},
        texts=[Text(COMMENT, comment)] if comment else [],
        left_out=["XMP"] if XMP_BLOCK in data else [],
        resolution=resolution_of(64, data[PIXEL_ASPECT] + 15, NO_UNIT) if data[PIXEL_ASPECT] else None,
    )


def encode(picture: Picture, quality: int | None) -> Encoded:
    lost: list[str] = []
    frames = [_indexed(frame, lost) for frame in frames_of(picture)]
    settings: dict[str, Any] = {"disposal": 2, "optimize": False} if picture.alpha else {}
    if comment := "\n".join(text.value for text in picture.metadata.texts):
        settings["comment"] = comment.encode("utf-8", "surrogateescape")
    data = bytearray(encode_frames(picture, "GIF", frames, **settings))
    lost += _set_pixel_aspect(data, picture)
    return Encoded(bytes(data), tuple(lost))


def write_frames(file: BinaryIO, picture: Picture, progress: Progress) -> list[str]:
    """Write a clip frame by frame, where Pillow would hold them all. Returns what could not be held."""
    height, width = picture.shape
    header = bytearray(b"GIF89a" + struct.pack("<HH3x", width, height))
    lost = _set_pixel_aspect(header, picture)
    file.write(header)
    durations = rounded_durations(picture.durations, GIF_MILLISECONDS)
    duration = 0
    for number, own_duration in enumerate(durations):
        progress(number / len(durations), "Writing frames")
        duration += own_duration
        if duration < SHORTEST_MILLISECONDS and number < len(durations) - 1:
            lost.append("more than 50 frames a second (some were left out)")
            continue
        indexed = _indexed(Image.fromarray(frame_of(picture.pixels, number)), lost)
        settings = {"duration": max(duration, SHORTEST_MILLISECONDS), "include_color_table": True}
        file.writelines(GifImagePlugin.getdata(indexed, (0, 0), **settings))
        duration = 0
    file.write(b";")
    return lost


def _set_pixel_aspect(data: bytearray, picture: Picture) -> list[str]:
    """Returns what could not be held."""
    resolution = picture.metadata.resolution
    if resolution is not None and resolution.across != resolution.down:
        aspect = round(64 * resolution.down / resolution.across) - 15
        if 1 <= aspect <= 255:
            data[:6], data[PIXEL_ASPECT] = b"GIF89a", aspect
        else:
            return ["the pixels' proportions"]
    return []


def _indexed(frame: Image.Image, lost: list[str]) -> Image.Image:
    """With a palette. Any loss joins `lost`. Pillow's own conversion changes colours that would fit."""
    rgba = np.asarray(frame.convert("RGBA"))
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
    if len(colours) > room or not np.isin(rgba[..., 3], (0, 255)).all():
        lost.append("more than 256 colours, or partial transparency")
    return image
