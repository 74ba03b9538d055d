"""Reading pictures, masks and importance maps."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, ImageSequence
from PIL.ExifTags import Base

from ..core.checks import check_pixel_count
from ..core.errors import InputError
from ..core.outlines import rasterise
from ..core.types import Array, Mask, Shape
from . import exif, png, tiff_reading
from .formats import heif, need_heif
from .picture import MOST_DPI, Picture
from .shapes import read_shapes

AS_STORED = "1", "L", "LA", "RGB", "RGBA", "CMYK", "I", "I;16", "F"
SOFT_SUFFIXES = ".jpg", ".jpeg", ".webp", ".heic", ".heif"


def read_picture(path: Path) -> Picture:
    """The file's pixels, upright. Its content decides how it is read, not its name."""
    try:
        with path.open("rb") as file:
            start = file.read(12)
        if start[4:] in (b"ftypheic", b"ftypheix", b"ftypmif1"):
            need_heif(path)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Pillow's, about odd tags
            return (
                tiff_reading.read(path) if start.startswith(tiff_reading.MAGIC) else _read_with_pillow(path)
            )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # decoders raise nearly every kind of error on a damaged file
        reason = (
            "it is not an image in a known format"
            if isinstance(error, Image.UnidentifiedImageError)
            else error
        )
        text = str(getattr(error, "strerror", None) or reason).strip()
        raise InputError(f"{path} cannot be read: {text}") from error


def _read_with_pillow(path: Path) -> Picture:
    with Image.open(path) as image:
        check_pixel_count(image.size[::-1], str(path))
        info, kind = dict(image.info), image.format
        frames = getattr(image, "n_frames", 1)
        animated = frames > 1 and kind in ("GIF", "PNG", "WEBP")
        planes, durations = [], []
        for frame in ImageSequence.Iterator(image) if animated else [image]:
            planes.append(
                np.asarray(frame.convert("RGBA") if animated and kind != "PNG" else _as_stored(frame))
            )
            durations.append(frame.info.get("duration", 0))
        pixels, tags = np.stack(planes) if animated else planes[0], image.getexif()
        cmyk = image.mode == "CMYK"
    own = {"animation": {"loop": info["loop"]}} if "loop" in info else {}
    if kind == "PNG":
        data = path.read_bytes()
        own["PNG"] = png.carried_chunks(data)
        pixels = png.decode(data) if png.is_deep(data) and not animated else pixels
    elif kind == "HEIF" and info.get("bit_depth", 8) > 8:
        pixels = np.asarray(heif.open_heif(path, convert_hdr_to_8bit=False))
    if animated and pixels.shape[-1:] == (4,) and kind != "PNG" and (pixels[..., 3] == 255).all():
        pixels = pixels[..., :3]
    dpi = tuple(map(float, info.get("dpi", (0, 0))))
    picture = Picture(
        pixels,
        not cmyk and pixels.ndim == 3 + animated and pixels.shape[-1] in (2, 4),
        "T" * animated,
        "cmyk" if cmyk else "plain",
        info.get("icc_profile") or None,
        exif.lasting(tags),
        (dpi[0], dpi[1]) if 0 < min(dpi) <= max(dpi) < MOST_DPI else None,
        tuple(durations) if animated else (),
        own=own,
    )
    if frames > 1 and not animated:
        picture = replace(
            picture, warnings=(f"Only the main image of the {frames} in {path.name} was used.",)
        )
    return exif.upright(picture, tags.get(Base.Orientation))


def _as_stored(image: Image.Image) -> Image.Image:
    if image.mode in AS_STORED and "transparency" not in image.info:
        return image
    colour = "L" if image.mode in ("1", "L", "I;16") else "RGB"
    return image if image.mode == "I;16" else image.convert(colour + "A" * image.has_transparency_data)


def read_labels(path: Path) -> Picture:
    """Like `read_picture`, but a palette's indices are kept."""
    picture = read_picture(path)
    with suppress(OSError), Image.open(path) as image:
        if image.mode == "P" and not picture.others:
            indices = np.asarray(ImageOps.exif_transpose(image))
            return Picture(indices, dpi=picture.dpi, palette=tuple(image.getpalette() or ()))
    return picture


def read_plane(path: Path) -> Array:
    """A file as one value a pixel: its brightest channel and plane, and nothing where it is transparent."""
    return _brightest(read_picture(path))[0]


def read_mask(path: Path, shape: Shape) -> Mask:
    """Nonzero is marked; in a lossy format, whose edges are soft, the brighter half is.

    A Shapes CSV is drawn on an image of `shape`.
    """
    if path.suffix.lower() == ".csv":
        if not (mask := rasterise(read_shapes(path), shape)).any():
            raise InputError(f"No shape in {path} touches the image.")
        return mask
    plane, opaque = _brightest(read_picture(path))
    if np.count_nonzero(~opaque) > np.count_nonzero(opaque & (plane == 0)):
        return opaque  # paint on a clear sheet, even if it is black
    if plane.all() and (labels := read_labels(path)).palette:  # no colour is black, so index 0 is nothing
        return labels.pixels != 0
    return plane > plane.max() / 2 if path.suffix.lower() in SOFT_SUFFIXES else plane != 0


def _brightest(picture: Picture) -> tuple[Array, Mask]:
    """And where it is not wholly transparent."""
    picture = picture.plain()
    pixels = np.nan_to_num(picture.pixels) if picture.pixels.dtype.kind == "f" else picture.pixels
    pixels = np.atleast_3d(np.asarray(pixels.max(axis=tuple(range(len(picture.others))))))
    opaque = pixels[..., -1] > 0 if picture.alpha else np.ones(picture.shape, bool)
    return pixels[..., : pixels.shape[2] - picture.alpha].max(axis=2) * opaque, opaque
