"""What an image file holds."""

import io
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, Literal

import numpy as np
from PIL import Image, ImageCms

from ..core.stacks import Stack

MOST_DPI = 10**7  # PNG and BMP hold no more

# How the stored numbers differ from plain grey or RGB. They are edited as they are.
Coding = Literal["plain", "cmyk", "inverted", "premultiplied"]


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: Any  # NumPy, or Dask if it is large
    alpha: bool = False  # whether the last channel is opacity
    others: str = ""  # a letter for each axis before the rows, as in TIFF: T, Z, C and so on
    coding: Coding = "plain"
    profile: bytes | None = None  # ICC
    exif: bytes | None = None
    dpi: tuple[float, float] | None = None  # across, and down
    durations: tuple[float, ...] = ()  # of each frame, in milliseconds
    palette: tuple[int, ...] = ()  # only for labels, whose pixels are then its indices
    own: dict[str, dict[str, Any]] = field(default_factory=dict)  # by format: what only that one holds
    companions: tuple["Picture", ...] = ()  # further images of the same size in the file
    warnings: tuple[str, ...] = ()  # what the file has, and this has not

    @property
    def channels(self) -> int:
        """How many samples a pixel has along the last axis."""
        return int(self.pixels.shape[-1]) if self.pixels.ndim > len(self.others) + 2 else 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[len(self.others)], self.pixels.shape[len(self.others) + 1]

    @property
    def stack(self) -> Stack:
        rows = len(self.others)
        channel_axis = (
            -1 if self.pixels.ndim > rows + 2 else self.others.index("C") if "C" in self.others else None
        )
        return Stack.checked(self.pixels, (rows, rows + 1), channel_axis, self.alpha)

    def plain(self) -> "Picture":
        """With its numbers as grey or RGB."""
        if self.coding == "plain":
            return self
        pixels = np.asarray(self.pixels)
        if self.coding == "inverted":
            return replace(self, pixels=-pixels if pixels.dtype.kind == "f" else ~pixels, coding="plain")
        if self.coding == "cmyk":
            return replace(self, pixels=_from_cmyk(pixels, self.profile), coding="plain", profile=None)
        opacity = pixels[..., -1:]
        colour = (pixels[..., :-1] / np.where(opacity, opacity, 1) * peak(pixels.dtype)).clip(
            max=peak(pixels.dtype)
        )
        colour = (colour if pixels.dtype.kind == "f" else np.rint(colour)).astype(pixels.dtype)
        return replace(self, pixels=np.concatenate([colour, opacity], axis=-1), coding="plain", alpha=True)


def peak(dtype: np.dtype[Any]) -> float:
    """The value of white."""
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def _from_cmyk(pixels: Any, profile: bytes | None) -> Any:
    inks = np.rint(pixels[..., :4] * (255 / peak(pixels.dtype))).astype(np.uint8)
    image = Image.frombytes("CMYK", (inks[..., 0].size, 1), inks.tobytes())
    try:
        rgb = ImageCms.profileToProfile(
            image, io.BytesIO(profile or b""), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError:
        rgb = image.convert("RGB")
    return np.asarray(rgb).reshape(*pixels.shape[:-1], 3)


def as_image(picture: Picture, plane: Any) -> Image.Image:
    """One of its planes, for Pillow."""
    if picture.coding == "cmyk":
        return Image.frombytes("CMYK", picture.shape[::-1], plane.tobytes())
    image = Image.fromarray(np.ascontiguousarray(plane))
    if picture.palette:
        image.putpalette(picture.palette)
    return image


def save(image: Image.Image, file: BinaryIO, kind: str, **arguments: Any) -> None:
    """Given a real file, Pillow does not notice when its last write falls short on a full disk."""
    image.save(encoded := io.BytesIO(), kind, **arguments)
    file.write(encoded.getbuffer())
