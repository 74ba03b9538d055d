"""What each format can hold, and fitting a picture to that."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import size_text
from ..core.errors import InputError
from ..core.lazy import frame_of, lazy_frames
from ..core.types import Array, Shape
from .codecs import bmp, gif, heif, jpeg, pillow, png, webp
from .codecs.common import Encoded
from .metadata.model import COMMENT, Metadata
from .metadata.resolution import NO_UNIT
from .picture import Picture, peak
from .timing import with_timing_as_property
from .video import containers


class Format(NamedTuple):
    name: str  # Pillow's, or that of FFmpeg's muxer
    encode: Callable[[Picture, int | None], Encoded] | None  # TIFF and video are streamed instead
    holds: tuple[str, ...]
    longest: int = 2**31 - 1  # side, in pixels


_USUAL = "profile", "exif", "xmp", "resolution"
TIFF = Format("TIFF", None, (*_USUAL, "iptc", "science", "geotiff"))  # and pixels of any kind
PNG = Format(
    "PNG", png.encode, (*_USUAL, "iptc", "texts", "nclx", "gamma", "1 bit", "16 bits", "alpha", "frames")
)
JPEG = Format("JPEG", jpeg.encode, (*_USUAL, "iptc", "comments", "cmyk", "quality"), 65_500)
WEBP = Format("WEBP", webp.encode, (*_USUAL, "alpha", "frames", "quality"), 16_383)
HEIF = Format("HEIF", heif.encode, (*_USUAL, "nclx", "alpha", "quality"), 32_768)
GIF = Format("GIF", gif.encode, ("comments", "alpha", "frames"), 65_535)
BMP = Format("BMP", bmp.encode, ("resolution", "1 bit"))
MP4 = Format("mp4", None, ("video", "nclx", "quality"), 16_384)
MOV = MP4._replace(name="mov")
WEBM = MP4._replace(name="webm")
CLIP_FORMATS = {".mp4": MP4, ".m4v": MP4, ".mov": MOV, ".webm": WEBM}
FORMATS = {
    **{".png": PNG, ".webp": WEBP, ".gif": GIF, ".bmp": BMP},
    **dict.fromkeys((".jpg", ".jpeg", ".jfif", ".mpo"), JPEG),
    **dict.fromkeys((".tif", ".tiff"), TIFF),
    **dict.fromkeys((".heic", ".heif"), HEIF),
    **CLIP_FORMATS,
}
SOFT_SUFFIXES = {suffix for suffix, kind in FORMATS.items() if "quality" in kind.holds}  # they blur edges


def format_of(path: Path) -> Format:
    if (found := FORMATS.get(path.suffix.lower())) is None:
        raise InputError(f"{path} has no known image extension. Use one of {', '.join(FORMATS)}.")
    if found is HEIF:
        pillow.check_heif_installed(path)
    if "video" in found.holds:
        containers.check_installed(path)
    return found


def check_holds(path: Path, picture: Picture, shape: Shape) -> None:
    """Refuse what no conversion would make sense of. `shape` is the size that `picture` is to be given."""
    kind = format_of(path)
    if kind is not TIFF and picture.coding == "plain" and picture.channels - picture.alpha not in (1, 3):
        raise InputError(f"{path} cannot hold {picture.channels} channels. Use .tif, which holds anything.")
    if "video" in kind.holds and len(picture.others) > 1:
        raise InputError(
            f"{path} cannot hold a stack with more than one slider. Use .tif, which holds anything."
        )
    shape = written_shape(path, picture, shape)
    if max(shape) > kind.longest:
        raise InputError(
            f"{path} cannot hold an image {size_text(shape)}, because a side has at most "
            f"{kind.longest} pixels. Use .png or .tif."
        )
    if kind is WEBM and picture.video is not None and min(picture.video.timing.milliseconds) < 1:
        raise InputError(f"{path} cannot hold frames that are shorter than a millisecond. Use .mp4.")


def written_shape(path: Path, picture: Picture, shape: Shape) -> Shape:
    """PyAV 18 cannot state the pixels' proportions in a WebM, so there one side is stretched."""
    height, width = shape
    aspect = float(picture.pixel_aspect)
    if format_of(path) is not WEBM or math.isclose(aspect, 1, rel_tol=0.5 / max(shape)):
        return shape
    if aspect > 1:
        return height, 2 * round(width * aspect / 2) or 2
    return 2 * round(height / aspect / 2) or 2, width


def check_is_no_picture(path: Path, content: str, usual_suffix: str) -> None:
    """Refuse a name under which other programs would take a file of ours for a picture."""
    if path.suffix.lower() in FORMATS:
        raise InputError(f"{path} is the name of a picture, and cannot hold {content}. Use {usual_suffix}.")


def check_holds_labels(path: Path, picture: Picture) -> None:
    kind, pixels = format_of(path), picture.pixels
    if kind is not TIFF and not (kind is PNG and pixels.dtype.kind in "bu" and pixels.itemsize <= 2):
        whole = kind is PNG and pixels.dtype.kind in "iu" and pixels.itemsize > 2
        if not (whole and 0 <= pixels.min() <= pixels.max() < 2**16):
            raise InputError(f"{path} would change these labels. Use .tif, which holds anything.")


def fitted(picture: Picture, kind: Format) -> tuple[Picture, list[str]]:
    """`picture` as the format can hold it, and the names of what that loses."""
    lost: list[str] = []
    picture = _fit_clip(picture, kind, lost)
    if picture.companions and kind is not TIFF:
        lost.append("the file's other images")
    if kind is TIFF:
        picture = with_timing_as_property(picture, lost)
        if picture.pixels.dtype == bool and picture.channels > 1:  # it packs bits only in one channel
            picture = _fit_depth(picture, kind, lost)
    elif "video" not in kind.holds:  # a video's frames are converted as they are written
        for fit in (_fit_planes, _fit_coding, _fit_depth, _fit_alpha):
            picture = fit(picture, kind, lost)
    return replace(picture, metadata=_fitted_metadata(picture, kind, lost)), lost


def _fit_clip(picture: Picture, kind: Format, lost: list[str]) -> Picture:
    clip = picture.video
    if picture.durations and picture.counts != (len(picture.durations),):
        lost.append("the source's timing and any sound, because it had other frames")
        return replace(picture, durations=(), video=None)
    if clip is None or "video" in kind.holds:
        return picture
    lost += ["the sound"] if clip.sound_tracks else []
    lost += [f"the tags ({', '.join(clip.tags)})"] if clip.tags else []
    pixels = picture.pixels
    if "frames" in kind.holds and pixels.dtype == np.uint16:
        lost.append("uint16 values (they were scaled to 8 bits)")
        shallow = lazy_frames(lambda number: _high_bytes(frame_of(pixels, number)), pixels.shape, np.uint8)
        return replace(picture, pixels=shallow)
    return picture


def _high_bytes(frame: Array) -> Array:
    return (frame >> 8).astype(np.uint8)


def _fit_planes(picture: Picture, kind: Format, lost: list[str]) -> Picture:
    pixels, others = picture.pixels, picture.others
    plane_count = np.prod(picture.counts)
    if "frames" in kind.holds and len(others) == 1 and pixels.dtype.itemsize == 1 and plane_count > 1:
        if picture.video is not None:  # its frames are read as they are encoded
            return picture
        frames = np.asarray(pixels)
        if not picture.durations and any(map(np.array_equal, frames, frames[1:])):
            lost.append("a plane that repeats the one before it")
        return replace(picture, pixels=frames)
    if plane_count > 1:
        lost.append("any plane but the first")
    return replace(picture, pixels=np.asarray(pixels[(0,) * len(others)]), others="")


def _fit_coding(picture: Picture, kind: Format, lost: list[str]) -> Picture:
    if picture.channels == 1:
        picture = replace(picture, pixels=picture.pixels.reshape(picture.counts + picture.shape))
    if picture.coding in kind.holds and picture.channels == 4:
        return picture
    if picture.coding == "cmyk":
        lost.append("CMYK (it is now RGB)")
    return picture.plain()


def _fit_depth(picture: Picture, kind: Format, lost: list[str]) -> Picture:
    pixels, dtype = picture.pixels, picture.pixels.dtype.newbyteorder("=")
    if dtype == np.bool_:
        is_held = "1 bit" in kind.holds and picture.channels == 1 and not picture.others
        return picture if is_held else replace(picture, pixels=pixels * np.uint8(255))
    if dtype == np.uint8:
        return picture
    held = np.dtype(np.uint16 if "16 bits" in kind.holds and not picture.others else np.uint8)
    is_wide_integer = dtype.kind != "f" and dtype.itemsize > 2
    if dtype == held or (is_wide_integer and 0 <= pixels.min() <= pixels.max() <= peak(held)):
        return replace(picture, pixels=pixels.astype(held))
    lost.append(f"{dtype} values (they were scaled to {8 * held.itemsize} bits)")
    return replace(picture, pixels=_scaled(pixels, held, picture.alpha))


def _fit_alpha(picture: Picture, kind: Format, lost: list[str]) -> Picture:
    if not picture.alpha or "alpha" in kind.holds:
        return picture
    opacity = picture.pixels[..., -1:] / 255
    if opacity.min() < 1:
        lost.append("transparency (it is now white)")
    pixels = np.rint(picture.pixels[..., :-1] * opacity + 255 * (1 - opacity)).astype(np.uint8)
    return replace(picture, pixels=pixels[..., 0] if pixels.shape[-1] == 1 else pixels, alpha=False)


def _fitted_metadata(picture: Picture, kind: Format, lost: list[str]) -> Metadata:
    """Each codec writes only what its format holds. Here the rest is named."""
    metadata, holds = picture.metadata, set(kind.holds)
    if kind is WEBP and picture.channels < 3:  # it stores grey as colour, which a grey profile does not fit
        holds.remove("profile")
    has_own_colours = bool(metadata.profile) and "profile" in holds
    present = [
        ("profile", "the ICC profile", metadata.profile),
        ("nclx", "the nclx colour space", metadata.nclx and not (metadata.nclx.is_srgb or has_own_colours)),
        ("gamma", "PNG's gamma", metadata.gamma and not (b"sRGB" in metadata.gamma or has_own_colours)),
        ("exif", "EXIF", metadata.exif),
        ("xmp", "XMP", metadata.xmp),
        ("iptc", "IPTC", metadata.iptc),
        ("resolution", "the resolution", metadata.resolution and metadata.resolution.unit != NO_UNIT),
        ("science", "the pixel size", metadata.has_pixel_size),
        ("science", "the OME description", metadata.ome),
        ("science", "the ImageJ description", metadata.imagej),
        ("science", f"the properties {', '.join(metadata.properties)}", metadata.properties),
        ("geotiff", "the GeoTIFF tags" if metadata.is_georeferenced else "GDAL's tags", metadata.geotiff),
    ]
    lost += [name for needed, name, is_present in present if is_present and needed not in holds]

    texts = metadata.texts
    if "texts" not in holds:
        texts = tuple(text for text in texts if text.keyword == COMMENT and "comments" in holds)
        if keywords := dict.fromkeys(text.keyword for text in metadata.texts if text not in texts):
            lost.append(f"the text ({', '.join(keywords)})")
    return replace(
        metadata,
        exif=metadata.exif.with_size(picture.shape),
        texts=texts,
        profile=metadata.profile if "profile" in holds else b"",
    )


def _scaled(pixels: Array, dtype: np.dtype[Any], alpha: bool) -> Array:
    """From 0 to white if that is its range, as in a photograph; otherwise from its least to its most."""
    values, white = np.nan_to_num(pixels.astype(np.float64), posinf=0, neginf=0), peak(pixels.dtype)
    colours = values[..., :-1] if alpha else values
    low, high = colours.min(), colours.max()
    if not (low >= 0 and white / 16 <= high <= white):
        colours[...] = (colours - low) / (high - low or 1) * white
    return np.rint((values / white).clip(0, 1) * peak(dtype)).astype(dtype)
