"""HEIC, through the optional pillow-heif."""

from pathlib import Path

import numpy as np
from PIL import Image

from ...core.types import Array
from ..metadata.model import Metadata, Nclx
from ..metadata.resolution import NO_UNIT, resolution_of
from ..picture import Picture
from ..quality import Compression
from .common import DEFAULT_QUALITY, Encoded, encode_frames, exif_with_resolution, gathered, metadata_settings


def decode_deep(path: Path) -> Array:
    """A picture of 10 or 12 bits, as 16."""
    import pillow_heif

    return np.asarray(pillow_heif.open_heif(path, convert_hdr_to_8bit=False))


def read_metadata(image: Image.Image) -> Metadata:
    info = image.info
    nclx = info.get("nclx_profile")
    width, height = info.get("pixel_aspect_ratio") or (1, 1)  # of one pixel
    extras = {"depth_images": "the depth map", "aux": "the auxiliary images"}
    return gathered(
        info,
        left_out=[name for key, name in extras.items() if info.get(key)],
        nclx=Nclx(*(nclx[name] for name in Nclx._fields)) if nclx else None,
        resolution=resolution_of(height, width, NO_UNIT),
    )


def compression_of(image: Image.Image, file_size: int, plane: Array) -> Compression:
    size = file_size - sum(len(image.info.get(key) or b"") for key in ("exif", "xmp", "icc_profile"))
    return Compression("HEIF", plane, size / (len(plane) * plane.shape[1]))


def encode(picture: Picture, quality: int | None) -> Encoded:
    metadata = picture.metadata
    if quality is None:
        quality = picture.compression.quality_for("HEIF") if picture.compression else DEFAULT_QUALITY
    settings = metadata_settings(metadata, exif_with_resolution(metadata))
    if metadata.nclx is not None:
        settings |= metadata.nclx._asdict()
    if metadata.resolution is not None and metadata.resolution.across != metadata.resolution.down:
        settings["pixel_aspect_ratio"] = metadata.resolution.proportions(0xFFFF)[::-1]
    return Encoded(encode_frames(picture, "HEIF", quality=quality, **settings))
