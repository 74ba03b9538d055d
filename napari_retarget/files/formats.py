"""What each format can hold, and fitting a picture to that."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import size_text
from ..core.errors import InputError
from ..core.types import Array
from .picture import Picture, peak
from .tiff_writing import has_pixel_size

heif: Any
try:
    import pillow_heif as heif
except ImportError:
    heif = None
else:
    heif.register_heif_opener()


class Format(NamedTuple):
    name: str  # Pillow's
    holds: tuple[str, ...]
    longest: int = 2**31 - 1  # side, in pixels


TIFF = Format("TIFF", ())  # it holds anything
JPEG = Format("JPEG", ("cmyk", "profile", "exif", "dpi"), 65_500)
HEIF = Format("HEIF", ("alpha", "profile", "exif"), 32_768)
FORMATS = {
    ".png": Format("PNG", ("1 bit", "16 bits", "alpha", "frames", "profile", "exif", "dpi")),
    ".webp": Format("WEBP", ("alpha", "frames", "profile", "exif"), 16_383),
    ".gif": Format("GIF", ("alpha", "frames"), 65_535),
    ".bmp": Format("BMP", ("1 bit", "dpi")),
    **dict.fromkeys((".jpg", ".jpeg", ".jfif", ".mpo"), JPEG),
    **dict.fromkeys((".tif", ".tiff"), TIFF),
    **dict.fromkeys((".heic", ".heif"), HEIF),
}
DESCRIBED = {"profile": "the ICC profile", "exif": "EXIF", "dpi": "the resolution"}


def format_of(path: Path) -> Format:
    if (found := FORMATS.get(path.suffix.lower())) is None:
        raise InputError(f"{path} has no known image extension. Use one of {', '.join(FORMATS)}.")
    if found is HEIF:
        need_heif(path)
    return found


def need_heif(path: Path) -> None:
    if heif is None:
        raise InputError(f"{path} is HEIC, which needs the extra [heic]. Run: pip install pillow-heif")


def check_holds(path: Path, picture: Picture) -> None:
    """Refuse what no conversion would make sense of."""
    kind = format_of(path)
    if kind is not TIFF and picture.coding == "plain" and picture.channels - picture.alpha not in (1, 3):
        raise InputError(f"{path} cannot hold {picture.channels} channels. Use .tif, which holds anything.")
    if max(picture.shape) > kind.longest:
        raise InputError(f"{path} cannot hold an image {size_text(picture.shape)}. Use .png or .tif.")


def check_holds_labels(path: Path, picture: Picture) -> None:
    kind, pixels = format_of(path), picture.pixels
    if kind is not TIFF and not (kind.name == "PNG" and pixels.dtype.kind in "bu" and pixels.itemsize <= 2):
        whole = kind.name == "PNG" and pixels.dtype.kind in "iu" and pixels.itemsize > 2
        if not (whole and 0 <= pixels.min() <= pixels.max() < 2**16):
            raise InputError(f"{path} would change these labels. Use .tif, which holds anything.")


def fitted(picture: Picture, kind: Format) -> tuple[Picture, list[str]]:
    """`picture` as a format other than TIFF can hold it, and what that loses."""
    lost = ["the file's other images"] * bool(picture.companions) + ["the pixel size"] * has_pixel_size(
        picture
    )
    if picture.others and not (
        "frames" in kind.holds and len(picture.others) == 1 and picture.pixels.itemsize == 1
    ):
        lost += ["any plane but the first"] * bool(np.prod(picture.pixels.shape[: len(picture.others)]) > 1)
        picture = replace(picture, pixels=picture.pixels[(0,) * len(picture.others)], others="")
    picture = replace(picture, pixels=np.asarray(picture.pixels))
    if picture.coding not in kind.holds or picture.channels != 4:
        lost += ["CMYK (it is now RGB)"] * (picture.coding == "cmyk")
        picture = picture.plain()

    pixels, dtype = picture.pixels, picture.pixels.dtype.newbyteorder("=")
    if dtype == np.bool_:
        pixels = pixels if "1 bit" in kind.holds and picture.channels == 1 else pixels * np.uint8(255)
    elif dtype != np.uint8:
        narrower = np.dtype(np.uint16 if "16 bits" in kind.holds and not picture.others else np.uint8)
        fits = (
            dtype.kind != "f" and dtype.itemsize > 2 and 0 <= pixels.min() <= pixels.max() <= peak(narrower)
        )
        if fits or dtype == narrower:
            pixels = pixels.astype(narrower)
        else:
            lost.append(f"{dtype} values (they were scaled to {8 * narrower.itemsize} bits)")
            pixels = _scaled(pixels, narrower, picture.alpha)
    if picture.alpha and "alpha" not in kind.holds:
        opacity = pixels[..., -1:] / 255
        lost += ["transparency (it is now white)"] * bool(opacity.min() < 1)
        pixels = np.rint(pixels[..., :-1] * opacity + 255 * (1 - opacity)).astype(np.uint8)
        picture, pixels = replace(picture, alpha=False), pixels[..., 0] if pixels.shape[-1] == 1 else pixels

    dropped = [name for name in DESCRIBED if getattr(picture, name) and name not in kind.holds]
    if picture.profile and kind.name == "WEBP" and picture.channels < 3:  # it stores grey as colour
        dropped.append("profile")
    lost += [DESCRIBED[name] for name in dropped]
    nothing: dict[str, Any] = dict.fromkeys(dropped)
    return replace(picture, pixels=pixels, **nothing), lost


def _scaled(pixels: Array, dtype: np.dtype[Any], alpha: bool) -> Array:
    """From 0 to white if that is its range, as in a photograph; otherwise from its least to its most."""
    values, white = np.nan_to_num(pixels.astype(np.float64), posinf=0, neginf=0), peak(pixels.dtype)
    colours = values[..., :-1] if alpha else values
    low, high = colours.min(), colours.max()
    if not (low >= 0 and white / 16 <= high <= white):
        colours[...] = (colours - low) / (high - low or 1) * white
    return np.rint((values / white).clip(0, 1) * peak(dtype)).astype(dtype)
