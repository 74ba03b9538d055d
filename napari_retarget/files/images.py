"""Reading and writing pictures and masks."""

import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np
import tifffile
from PIL import Image, ImageOps

from ..core.archive import replacing
from ..core.checks import check_pixel_count
from ..core.errors import InputError
from ..core.types import Array, Mask

TIFF_SUFFIXES = (".tif", ".tiff")
JPEG_QUALITY = 95

Image.MAX_IMAGE_PIXELS = None  # the same guard is applied below, with a clearer message


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: Array
    alpha: bool = False  # whether the last channel is opacity
    profile: bytes | None = None  # ICC


def read_picture(path: Path) -> Picture:
    """The file's pixels, upright."""
    try:
        return _read_tiff(path) if path.suffix.lower() in TIFF_SUFFIXES else _read_with_pillow(path)
    except InputError:
        raise
    except Exception as error:  # decoders raise nearly every kind of error on a damaged file
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from error


def _read_tiff(path: Path) -> Picture:
    with tifffile.TiffFile(path) as file:
        page = file.series[0].keyframe
        check_pixel_count((page.imagelength, page.imagewidth), str(path))
        if file.series[0].axes not in ("YX", "YXS", "SYX"):
            raise InputError(f"{path} is a stack with axes {file.series[0].axes}. Expected a single image.")
        if page.photometric not in (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.RGB):
            return _read_with_pillow(path)
        pixels = np.moveaxis(page.asarray(), 0, -1) if page.axes == "SYX" else page.asarray()
        return Picture(pixels, any(page.extrasamples), page.iccprofile)


def _read_with_pillow(path: Path) -> Picture:
    with Image.open(path) as opened:
        check_pixel_count(opened.size[::-1], str(path))
        image = ImageOps.exif_transpose(opened)
    profile = image.info.get("icc_profile") if image.mode != "CMYK" else None
    if opened.format == "PNG" and image.mode in ("RGB", "RGBA") and _png_depth(path) == 16:
        pixels = imagecodecs.png_decode(path.read_bytes())  # Pillow would drop the low byte
        return Picture(pixels, pixels.shape[2] != 3, profile)
    if image.mode == "1":
        image = image.convert("L")
    elif image.mode not in ("L", "LA", "RGB", "RGBA", "I", "I;16", "F"):
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    return Picture(np.asarray(image), image.mode in ("LA", "RGBA"), profile)


def _png_depth(path: Path) -> int:
    with path.open("rb") as file:
        return file.read(25)[24]


def read_plane(path: Path) -> Array:
    """A file as one value a pixel: its brightest channel, and nothing where it is transparent."""
    picture = read_picture(path)
    pixels = np.atleast_3d(picture.pixels)
    if not picture.alpha:
        return pixels.max(axis=2)
    plane = pixels[..., :-1].max(axis=2) * (pixels[..., -1] > 0)
    return plane if plane.any() or pixels[..., -1].all() else pixels[..., -1]  # black paint on a clear sheet


def read_mask(path: Path) -> Mask:
    """Nonzero is marked. In a lossy format, whose edges are soft, the brighter half is."""
    plane = read_plane(path)
    if path.suffix.lower() == ".png":
        with Image.open(path) as image:
            if image.mode == "P" and plane.all():  # no colour is black, so the indices are labels
                plane = np.asarray(ImageOps.exif_transpose(image))
    if path.suffix.lower() in (".jpg", ".jpeg", ".webp"):
        return plane > plane.max() / 2
    return plane != 0


def check_destination(path: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a path that should not or cannot be written."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass --overwrite.")


def check_format(path: Path, picture: Picture) -> None:
    """Refuse, before any work is done, a format that cannot hold such a picture."""
    if path.suffix.lower() not in TIFF_SUFFIXES and _pillow_format(path) not in Image.SAVE:
        raise InputError(f"{path} has no known image extension. Use .png, .jpg, .tif or .webp.")
    corner = picture.pixels[:2, :2].copy()
    if picture.alpha:
        corner[..., -1] = picture.pixels[..., -1].min()
    try:
        _encode(io.BytesIO(), path, replace(picture, pixels=corner))
    except (OSError, TypeError, ValueError) as error:
        what = f"{picture.pixels.dtype} pixels" + (" with transparency" if picture.alpha else "")
        raise InputError(f"{path} cannot hold {what} ({error}). Use .tif, which holds anything.") from error


def write_picture(path: Path, picture: Picture) -> None:
    """Write the whole file or nothing."""
    check_format(path, picture)
    with replacing(path) as temporary, temporary.open("wb") as file:
        _encode(file, path, picture)


def _encode(file: BinaryIO, path: Path, picture: Picture) -> None:
    pixels, kind = picture.pixels, _pillow_format(path)
    if path.suffix.lower() in TIFF_SUFFIXES:
        colours = np.atleast_3d(pixels).shape[2] - picture.alpha
        tifffile.imwrite(
            file,
            pixels,
            photometric="rgb" if colours == 3 else "minisblack",
            planarconfig="contig" if pixels.ndim == 3 else None,
            extrasamples=["unassalpha"] if picture.alpha and colours in (1, 3) else None,
            iccprofile=picture.profile,
        )
    elif kind == "PNG" and pixels.dtype == np.uint16 and pixels.ndim == 3:
        file.write(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    else:
        image = Image.fromarray(pixels)
        if kind == "JPEG" and picture.alpha and (pixels[..., -1] == 255).all():
            image = image.convert(image.mode[:-1])
        image.save(file, kind, quality=JPEG_QUALITY, icc_profile=picture.profile)


def _pillow_format(path: Path) -> str | None:
    return Image.registered_extensions().get(path.suffix.lower())
