"""Writing TIFF as it was read."""

import json
import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL.ExifTags import Base

from ...core.lazy import frame_of
from ...core.progress import Progress, silent
from ...core.types import Array
from ..metadata import ome
from ..metadata.directories import ASCII
from ..metadata.model import Metadata
from ..metadata.resolution import rational
from ..picture import Picture
from .tiff_metadata import add_metadata

CLASSIC_BYTES = 2**32 - 2**26  # more needs BigTIFF
CAMERA_TAGS = Base.Make, Base.Model, Base.DateTime, Base.Artist, Base.Copyright, Base.ExifVersion


def write(file: BinaryIO, picture: Picture, quality: int | None, progress: Progress) -> list[str]:
    """Plane by plane, so that a lazy stack streams through. Returns what could not be held."""
    metadata, pictures = picture.metadata, (picture, *picture.companions)
    is_large = sum(one.pixels.nbytes for one in pictures) > CLASSIC_BYTES
    is_big_tiff = is_large and metadata.imagej is None  # ImageJ reads past the end of a classic file instead
    with tifffile.TiffWriter(file, bigtiff=is_big_tiff, byteorder=metadata.exif.order, ome=False) as writer:  # type: ignore[arg-type]
        for one in pictures:
            settings = _layout_settings(one) | _compression_settings(one, quality)
            if metadata.imagej is not None:
                settings |= _imagej_settings(metadata, is_large)
            elif metadata.ome:
                settings["description"] = _ome_description(pictures) if one is picture else None
            elif picture.companions and one.shape[1] > 1:
                settings["metadata"] = one.metadata.properties | {"axes": _axes(one)}
            elif picture.companions or _needs_axes(one):
                layout = {"shape": _stored_shape(one), "axes": _axes(one)}
                settings["description"] = json.dumps(layout | one.metadata.properties)
            if one is not picture and settings["metadata"] is not None:
                settings |= _text_settings(one)
            _write_planes(writer, one, settings, progress if one is picture else silent)
    if is_large and not is_big_tiff:
        has_tags = metadata.exif or metadata.xmp or metadata.iptc or metadata.geotiff
        return ["tags beside ImageJ's, in over 4 GB"] if has_tags else []
    add_metadata(file, metadata)
    has_more = any(
        one.metadata.exif.photo or one.metadata.xmp or one.metadata.iptc for one in picture.companions
    )
    return ["the EXIF, XMP and IPTC of its further images"] if has_more else []


def _write_planes(
    writer: tifffile.TiffWriter, picture: Picture, settings: dict[str, Any], progress: Progress
) -> None:
    if picture.shape[1] > 1 or picture.channels > 1:
        writer.write(_planes(picture, progress), **settings)
        return
    # In a stack that is one pixel wide, tifffile would take the columns for samples.
    settings = settings | {"shape": None, "dtype": None, "compression": None, "compressionargs": None}
    for plane in _planes(picture, progress):
        writer.write(plane.reshape(picture.shape), contiguous=picture.metadata.imagej is not None, **settings)
        settings["description"] = None


def _planes(picture: Picture, progress: Progress) -> Iterator[Array]:
    for number, index in enumerate(np.ndindex(picture.counts)):
        progress(number / math.prod(picture.counts), "Writing planes")
        plane = frame_of(picture.pixels, *index)
        yield np.ascontiguousarray(np.moveaxis(plane, -1, 0) if picture.is_planar else plane)


def _stored_shape(picture: Picture) -> tuple[int, ...]:
    return (*picture.counts, picture.channels, *picture.shape) if picture.is_planar else picture.pixels.shape


def _axes(picture: Picture) -> str:
    if picture.is_planar:
        return picture.others + "SYX"
    return picture.others + ("YXS" if picture.has_samples else "YX")


def _needs_axes(picture: Picture) -> bool:
    """Whether a reader needs more than the tags to give the array its shape, or there is more to tell."""
    has_one_sample = picture.has_samples and picture.channels == 1
    return bool(picture.others or picture.metadata.properties or has_one_sample)


def _layout_settings(picture: Picture) -> dict[str, Any]:
    has_opacity = picture.alpha or picture.coding == "premultiplied"
    is_rgb = picture.channels - has_opacity in (3, 4) and not picture.has_grey_channels
    photometric = {"cmyk": "separated", "inverted": "miniswhite"}.get(picture.coding)
    photometric = photometric or ("rgb" if is_rgb else "minisblack")
    extra_samples = ["unspecified"] * (picture.channels - {"separated": 4, "rgb": 3}.get(photometric, 1))
    if has_opacity:
        extra_samples[-1] = "unassalpha" if picture.alpha else "assocalpha"

    settings: dict[str, Any] = {
        "shape": _stored_shape(picture) if picture.channels > 1 else (*picture.counts, *picture.shape),
        "dtype": picture.pixels.dtype,
        "photometric": photometric,
        "planarconfig": "contig" if picture.channels > 1 else None,
        "extrasamples": extra_samples or None,
        "iccprofile": picture.metadata.profile or None,
        "software": False,
        "metadata": None,
    }
    if picture.is_planar:
        settings["planarconfig"] = "separate"
    if picture.palette:
        colormap = np.zeros((256, 3), np.uint16)
        colormap.flat[: len(picture.palette)] = np.multiply(picture.palette, 257)
        settings |= {"photometric": "palette", "colormap": colormap.T}
    if (resolution := picture.metadata.resolution) is not None:
        settings["resolution"] = rational(resolution.across), rational(resolution.down)
        settings["resolutionunit"] = resolution.unit
    return settings


def _compression_settings(picture: Picture, quality: int | None) -> dict[str, Any]:
    if picture.compression is not None and picture.is_lossy_as_tiff:
        level = quality or picture.compression.quality_for("JPEG")
        return {"compression": "jpeg", "compressionargs": {"level": level}}
    # Deflating a photograph takes ten times as long as writing it, and gains little.
    is_from_camera = any(tag.code in CAMERA_TAGS for tag in picture.metadata.exif)
    is_photograph = is_from_camera and picture.pixels.dtype == np.uint8 and not picture.others
    return {} if is_photograph or picture.pixels.dtype == bool else {"compression": "zlib"}


def _text_settings(companion: Picture) -> dict[str, Any]:
    """A further image's tags that are text. `add_metadata` serves only the first page."""
    texts = {tag.code: tag.data.rstrip(b"\0") for tag in companion.metadata.exif.main if tag.type == ASCII}
    description = texts.pop(Base.ImageDescription, None)
    return {
        "description": description,
        "extratags": [(code, "s", 0, text, True) for code, text in texts.items()],
    }


def _imagej_settings(metadata: Metadata, is_large: bool) -> dict[str, Any]:
    """ImageJ wants the planes uncompressed and in one piece."""
    assert metadata.imagej is not None
    settings: dict[str, Any] = {
        "description": metadata.imagej.description,
        "extratags": tifffile.imagej_metadata_tag(metadata.imagej.extras, metadata.exif.order),  # type: ignore[arg-type]
        "compression": None,
        "compressionargs": None,
        "truncate": is_large,
    }
    if metadata.imagej.colormap is not None:
        settings |= {"photometric": "palette", "colormap": metadata.imagej.colormap}
    return settings


def _ome_description(pictures: tuple[Picture, ...]) -> bytes:
    images = [(math.prod(one.counts), *one.shape) for one in pictures]
    return ome.for_file(pictures[0].metadata.ome, images, pictures[0].metadata.exif.order)
