"""Reading pictures, masks and importance maps."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps, ImageSequence
from PIL.ExifTags import Base

from ..core.checks import check_pixel_count
from ..core.errors import InputError
from ..core.outlines import rasterise
from ..core.types import Array, Mask, Shape
from .codecs import gif, heif, jpeg, pillow, png, webp
from .codecs.common import gathered
from .formats import SOFT_SUFFIXES
from .metadata.model import Metadata
from .metadata.resolution import INCH, resolution_of
from .picture import Picture
from .quality import Compression
from .shapes import read_shapes
from .timing import with_timing_from_property
from .video import containers

AS_STORED = "1", "L", "LA", "RGB", "RGBA", "CMYK", "I", "I;16", "F"
TIFF_MAGIC = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
ANIMATED = "GIF", "PNG", "WEBP"


def read_picture(path: Path, streams: bool = False) -> Picture:
    """The file's pixels, upright. Its content decides how it is read, not its name.

    `streams` says that a stack will only be read one plane at a time.
    """
    try:
        start = _first_bytes(path)
        if demuxer := containers.demuxer_for(start):
            containers.check_installed(path)
            from .video import reading as video_reading

            return video_reading.read(path, demuxer)
        if start.startswith(TIFF_MAGIC):
            from .codecs import tiff_reading  # tifffile is slow to import

            return with_timing_from_property(tiff_reading.read(path, streams))
        return _read_with_pillow(path)
    except (InputError, MemoryError):
        raise
    except Image.UnidentifiedImageError as error:
        raise InputError(f"{path} cannot be read: it is not an image in a known format") from error
    except Exception as error:  # decoders raise nearly every kind of error on a damaged file
        reason = str(getattr(error, "strerror", None) or error).strip()
        raise InputError(f"{path} cannot be read: {reason}") from error


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(12)


def _opened(path: Path, in_memory: bool = False) -> Image.Image:
    if _first_bytes(path).startswith(png.SIGNATURE):
        return png.opened(path)
    return pillow.opened(path, path.read_bytes() if in_memory else None)


def _read_with_pillow(path: Path) -> Picture:
    with _opened(path) as image:
        check_pixel_count(image.size[::-1], str(path))
        info = dict(image.info)  # a later frame has its own
        frame_count = getattr(image, "n_frames", 1)
        notes = []
        if frame_count > 1 and image.format in ANIMATED:
            pixels, durations = _frames(image)
            if info.get("default_image"):
                notes.append(f"The poster of the animation {path.name} was left out.")
        else:
            pixels, durations = _still(image, path), ()
            if frame_count > 1:
                notes.append(f"Only the main image of the {frame_count} in {path.name} was used.")
        is_cmyk = image.mode == "CMYK"
        plane = pixels[0] if durations else pixels
        picture = Picture(
            pixels,
            alpha=not is_cmyk and plane.shape[2:] in ((2,), (4,)),
            others="T" if durations else "",
            coding="cmyk" if is_cmyk else "plain",
            metadata=_metadata(image, info, path),
            durations=durations,
            loop=info.get("loop"),
            compression=_compression(image, path, plane),
            warnings=tuple(notes),
        )
        return picture.upright(_orientation(image))


def _still(image: Image.Image, path: Path) -> Array:
    pixels = np.asarray(_as_stored(image))
    if image.format == "PNG" and png.needs_libpng(data := path.read_bytes(), image):
        return png.decode(data)
    if image.format == "HEIF" and image.info.get("bit_depth", 8) > 8:
        return heif.decode_deep(path)
    return pixels


def _frames(image: Image.Image) -> tuple[Array, tuple[float, ...]]:
    """An animation's frames, and the duration of each. A PNG's first image may be only a poster."""
    first = 1 if image.info.get("default_image") else 0
    planes, durations = [], []
    for frame in islice(ImageSequence.Iterator(image), first, None):
        planes.append(np.asarray(_as_stored(frame) if image.format == "PNG" else frame.convert("RGBA")))
        durations.append(frame.info.get("duration", 0))
    pixels = np.stack(planes)
    is_opaque = image.format != "PNG" and (pixels[..., 3] == 255).all()
    return pixels[..., :3] if is_opaque else pixels, tuple(durations)


def _metadata(image: Image.Image, info: dict[Any, Any], path: Path) -> Metadata:
    try:
        if image.format in ("JPEG", "MPO"):
            return jpeg.read_metadata(image)
        if image.format == "PNG":
            return png.read_metadata(path.read_bytes())
        if image.format == "GIF":
            return gif.read_metadata(info, path.read_bytes())
        if image.format == "HEIF":
            return heif.read_metadata(image)
        across, down = info.get("dpi", (0, 0))
        return gathered(info, resolution=resolution_of(round(across, 2), round(down, 2), INCH))
    except Exception:  # whatever is wrong with it, the picture can still be edited
        return Metadata(left_out=("damaged metadata",))


def _compression(image: Image.Image, path: Path, plane: Array) -> Compression | None:
    if image.format in ("JPEG", "MPO"):
        return jpeg.compression_of(image, plane)
    if image.format == "WEBP":
        return webp.compression_of(path.read_bytes(), plane)
    if image.format == "HEIF":
        return heif.compression_of(image, path.stat().st_size, plane)
    return None


def stated_orientation(path: Path) -> int:
    """EXIF's number, from 1 to 8, for how a file's pixels are to be turned. Only its header is read."""
    with suppress(Exception):
        if demuxer := containers.demuxer_for(_first_bytes(path)):
            from .video import reading as video_reading

            return video_reading.stated_orientation(path, demuxer)
        with _opened(path) as image:
            if isinstance(orientation := _orientation(image), int) and 1 <= orientation <= 8:
                return orientation
    return 1


def _orientation(image: Image.Image) -> object:
    """Pillow finds it in EXIF or in XMP."""
    try:
        return image.getexif().get(Base.Orientation)
    except Exception:  # damaged EXIF has been noted already
        return None


def _as_stored(image: Image.Image) -> Image.Image:
    if image.mode == "I;16" or (image.mode in AS_STORED and "transparency" not in image.info):
        return image
    colour = "L" if image.mode in ("1", "L") else "RGB"
    return image.convert(colour + "A" * image.has_transparency_data)


def read_labels(path: Path) -> Picture:
    """Like `read_picture`, but the stored numbers are kept: a palette's indices, and a mask's ones."""
    picture = _with_stored_values(read_picture(path))
    if picture.others:
        return picture
    # Pillow garbles a turned TIFF that it maps.
    with suppress(OSError), _opened(path, in_memory=True) as image:
        if image.mode == "P":
            indices = np.asarray(ImageOps.exif_transpose(image))
            return Picture(indices, metadata=picture.metadata, palette=tuple(image.getpalette() or ()))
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


def _with_stored_values(picture: Picture) -> Picture:
    """tifffile and imageio tag every boolean array as "zero is white", which does not say what is marked."""
    return replace(picture, coding="plain") if picture.coding == "inverted" else picture


def _brightest(picture: Picture) -> tuple[Array, Mask]:
    """And where it is not wholly transparent."""
    picture = _with_stored_values(picture).plain()
    pixels = np.nan_to_num(picture.pixels) if picture.pixels.dtype.kind == "f" else picture.pixels
    pixels = np.atleast_3d(np.asarray(pixels.max(axis=tuple(range(len(picture.others))))))
    opaque = pixels[..., -1] > 0 if picture.alpha else np.ones(picture.shape, bool)
    return pixels[..., : pixels.shape[2] - picture.alpha].max(axis=2) * opaque, opaque
