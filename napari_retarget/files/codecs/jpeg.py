"""JPEG. Its thumbnails and appended images (MPF) are never read, so none is ever written."""

import struct
from typing import Any

from PIL import JpegImagePlugin

from ...core.types import Array
from ..metadata import exif, iptc
from ..metadata.model import COMMENT, Metadata, Text
from ..metadata.resolution import NO_UNIT, Resolution, resolution_of
from ..picture import Picture
from ..quality import Compression
from .common import DEFAULT_QUALITY, Encoded, encode_frames, exif_with_resolution, gathered, metadata_settings

FULL_COLOUR = 90  # the quality from which colour is not subsampled
SEGMENT_BYTES = 65_533
XMP_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
PHOTOSHOP_PREFIX = b"Photoshop 3.0\0"
KNOWN_SEGMENTS = b"JF", exif.PREFIX, XMP_PREFIX, b"ICC_PROFILE", b"MPF", PHOTOSHOP_PREFIX, b"Adobe"
APP13, COM = 0xFFED, 0xFFFE
JFIF_DENSITY = slice(13, 18)  # where the file holds the unit and the two densities


def read_metadata(image: Any) -> Metadata:
    comments = [data for name, data in image.applist if name == "COM"]
    segments = [(name, data) for name, data in image.applist if name != "COM"]
    resources = [data for _, data in segments if data.startswith(PHOTOSHOP_PREFIX)]
    across, down = image.info.get("jfif_density", (1, 1))
    return gathered(
        image.info,
        iptc_data=b"".join(data.removeprefix(PHOTOSHOP_PREFIX) for data in resources),
        texts=[Text(COMMENT, data.decode("utf-8", "surrogateescape")) for data in comments],
        left_out=[f"an {name} segment" for name, data in segments if not data.startswith(KNOWN_SEGMENTS)],
        resolution=resolution_of(across, down, image.info.get("jfif_unit", 0) + NO_UNIT),
    )


def compression_of(image: Any, plane: Array) -> Compression:
    settings: dict[str, Any] = {"subsampling": JpegImagePlugin.get_sampling(image)}
    if image.quantization:
        settings["qtables"] = list(image.quantization.values())
    return Compression("JPEG", plane, jpeg_settings=settings)


def encode(picture: Picture, quality: int | None) -> Encoded:
    metadata = picture.metadata
    density = _density(metadata.resolution)
    tags = metadata.exif if density else exif_with_resolution(metadata)
    tags, too_large = tags.within(SEGMENT_BYTES - len(exif.PREFIX))
    settings = metadata_settings(metadata, tags) | _quality_settings(picture, quality)
    if len(XMP_PREFIX + metadata.xmp) > SEGMENT_BYTES:
        too_large.append("XMP")
        del settings["xmp"]

    segments = [(APP13, "IPTC", PHOTOSHOP_PREFIX + iptc.as_resource(metadata.iptc))] if metadata.iptc else []
    for text in metadata.texts:
        segments.append((COM, "a comment", text.value.encode("utf-8", "surrogateescape")))
    settings["extra"] = b""
    for marker, name, data in segments:
        if len(data) <= SEGMENT_BYTES:
            settings["extra"] += struct.pack(">HH", marker, len(data) + 2) + data
        else:
            too_large.append(name)

    if density:
        settings["dpi"] = 1, 1  # Pillow then writes a JFIF segment, in which it knows only inches
    data = encode_frames(picture, "JPEG", **settings)
    if density:
        data = data[: JFIF_DENSITY.start] + density + data[JFIF_DENSITY.stop :]
    return Encoded(data, tuple(f"{name} of over 64 kB" for name in too_large))


def _density(resolution: Resolution | None) -> bytes:
    """The resolution as JFIF holds it; or nothing, if its whole numbers cannot."""
    if resolution is None:
        return b""
    if resolution.unit == NO_UNIT:
        return struct.pack(">BHH", 0, *resolution.proportions(0xFFFF))
    densities = resolution.across, resolution.down
    if all(1 <= round(one) <= 0xFFFF and abs(round(one) / one - 1) < 1e-3 for one in densities):
        return struct.pack(">BHH", resolution.unit - NO_UNIT, *map(round, densities))
    return b""


def _quality_settings(picture: Picture, quality: int | None) -> dict[str, Any]:
    source = picture.compression
    if quality is None and source is not None:
        if source.jpeg_settings is not None:
            return source.jpeg_settings
        return {"quality": source.quality_for("JPEG")}
    quality = quality or DEFAULT_QUALITY
    return {"quality": quality, "subsampling": 0} if quality >= FULL_COLOUR else {"quality": quality}
