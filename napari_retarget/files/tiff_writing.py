"""Writing TIFF as it was read."""

from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image

from . import exif, ome
from .picture import Picture, as_image, save

CLASSIC_BYTES = 2**32 - 2**26  # more needs BigTIFF


def has_pixel_size(picture: Picture) -> bool:
    """Whether it has a scientific calibration, which only TIFF holds."""
    about = picture.own.get("TIFF", {}).get("metadata", {})
    return any(key.startswith((*ome.PIXELS, "unit", "spacing", "finterval")) for key in about)


def write(file: BinaryIO, picture: Picture) -> list[str]:
    """Plane by plane, so that a lazy stack streams through. Returns what could not be held."""
    own, pictures = picture.own.get("TIFF", {}), (picture, *picture.companions)
    is_simple = (
        picture.pixels.dtype == np.uint8
        and picture.coding in ("plain", "cmyk")
        and picture.channels in (1, 3 + (picture.alpha or picture.coding == "cmyk"))
    )
    is_plain = not (picture.others or picture.companions or own.keys() & {"metadata", "photometric"})
    if picture.palette or (picture.exif and is_simple and is_plain):
        # tifffile cannot write EXIF's nested directories.
        about = {
            "dpi": picture.dpi,
            "icc_profile": picture.profile,
            "exif": picture.exif,
            "description": own.get("description"),
        }
        save(
            as_image(picture, np.asarray(picture.pixels)),
            file,
            "TIFF",
            **{key: one for key, one in about.items() if one},
        )
        return []
    tags = Image.Exif()
    tags.load(picture.exif or b"")
    big = sum(one.pixels.nbytes for one in pictures) > CLASSIC_BYTES and not own.get("imagej")
    with tifffile.TiffWriter(
        file, bigtiff=big, imagej=own.get("imagej", False), ome=own.get("ome", False)
    ) as writer:
        for one in pictures:
            texts = [(tag, "s", 0, str(tags[tag]).encode(), True) for tag in exif.DESCRIPTIVE if tag in tags]
            writer.write(_planes(one), extratags=texts, **_arguments(one))
    lost = ["the EXIF camera settings"] * bool(set(tags) - set(exif.DESCRIPTIVE))
    return lost + ["the frames' timing"] * bool(picture.durations)


def _planes(picture: Picture) -> Iterator[Any]:
    for index in np.ndindex(picture.pixels.shape[: len(picture.others)]):
        plane = np.asarray(picture.pixels[index])
        yield np.ascontiguousarray(np.moveaxis(plane, -1, 0) if _is_planar(picture) else plane)


def _is_planar(picture: Picture) -> bool:
    return "planarconfig" in picture.own.get("TIFF", {}) and picture.channels > 1


def _arguments(picture: Picture) -> dict[str, Any]:
    own = {key: value for key, value in picture.own.get("TIFF", {}).items() if key not in ("imagej", "ome")}
    opaque = picture.channels - (picture.alpha or picture.coding == "premultiplied")
    photometric = {"cmyk": "separated", "inverted": "miniswhite"}.get(
        picture.coding, "rgb" if opaque in (3, 4) else "minisblack"
    )
    photometric = own.get("photometric", photometric)
    extra = ["unspecified"] * (picture.channels - {"separated": 4, "rgb": 3}.get(photometric, 1))
    if opaque < picture.channels:
        extra[-1] = "unassalpha" if picture.alpha else "assocalpha"
    samples = picture.pixels.ndim > len(picture.others) + 2
    counts, axes = (
        picture.pixels.shape[: len(picture.others)],
        "SYX" if _is_planar(picture) else "YX" + "S" * samples,
    )
    arguments = {
        "shape": (*counts, picture.channels, *picture.shape) if _is_planar(picture) else picture.pixels.shape,
        "dtype": picture.pixels.dtype,
        "photometric": None if own.get("colormap") is not None else photometric,
        "planarconfig": "contig" if samples else None,
        "extrasamples": extra or None,
        "iccprofile": picture.profile,
        "resolution": picture.dpi,
        "compression": None
        if picture.own.get("TIFF", {}).get("imagej") or picture.pixels.dtype == bool
        else "zlib",
    }
    return arguments | own | {"metadata": own.get("metadata", {}) | {"axes": picture.others + axes}}
