"""What an image file holds."""

import io
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from PIL import Image, ImageCms

from ..core.sizes import parse_size
from ..core.types import AnyArray, Shape
from ..mapping.stacks import Stack
from .metadata.model import Metadata
from .quality import Compression
from .video.details import VideoDetails

# How the stored numbers differ from plain grey or RGB. They are edited as they are.
Coding = Literal["plain", "cmyk", "inverted", "premultiplied"]
TRANSPOSING = 5, 6, 7, 8  # the orientations of EXIF in which rows become columns


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: AnyArray  # NumPy, or Dask if it is large
    alpha: bool = False  # whether the last channel is opacity
    others: str = ""  # a letter for each axis before the rows, as in TIFF: T, Z, C and so on
    coding: Coding = "plain"
    metadata: Metadata = field(default_factory=Metadata)
    durations: tuple[float, ...] = ()  # of each frame, in milliseconds
    loop: int | None = None  # how many times the frames are played; 0 is for ever
    video: VideoDetails | None = None  # the exact timing, the colour coding and the sound of a video
    palette: tuple[int, ...] = ()  # only for labels, whose pixels are then its indices
    compression: Compression | None = None  # if its file is lossy
    is_planar: bool = False  # whether its TIFF stores one channel after another
    has_grey_channels: bool = False  # whether its TIFF says that three or four channels are not colours
    companions: tuple["Picture", ...] = ()  # further images of the same size in the file
    warnings: tuple[str, ...] = ()  # what the file has, and this has not
    is_edited: bool = False  # whether its file is to say so

    @property
    def has_samples(self) -> bool:
        """Whether an axis follows the columns."""
        return self.pixels.ndim > len(self.others) + 2

    @property
    def channels(self) -> int:
        """How many samples a pixel has along the last axis."""
        return int(self.pixels.shape[-1]) if self.has_samples else 1

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of planes along each of the `others`."""
        return tuple(self.pixels.shape[: len(self.others)])

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[len(self.others)], self.pixels.shape[len(self.others) + 1]

    @property
    def has_frames(self) -> bool:
        """Whether it has an axis other than rows, columns and channels."""
        return bool(self.others.strip("C"))

    @property
    def time_axis(self) -> int | None:
        return self.others.index("T") if "T" in self.others else None

    @property
    def pixel_aspect(self) -> Fraction:
        """A pixel's width over its height, when it is shown."""
        return self.metadata.pixel_aspect if self.video is None else self.video.pixel_aspect

    @property
    def is_lossy_as_tiff(self) -> bool:
        """Whether a TIFF of it has JPEG compression, as its source had."""
        is_8_bit = self.pixels.dtype == np.uint8 and self.channels in (1, 3)
        return (
            self.compression is not None and self.compression.is_in_tiff and is_8_bit and not self.is_planar
        )

    @property
    def stack(self) -> Stack:
        rows = len(self.others)
        named_channels = self.others.index("C") if "C" in self.others else None
        channel_axis = -1 if self.has_samples else named_channels
        return Stack.checked(self.pixels, (rows, rows + 1), channel_axis, self.alpha)

    def shape_for(self, size: str) -> Shape:
        """The (height, width) that a size such as `800x600` or `16:9` asks of it."""
        return parse_size(size, self.shape, self.video is not None, float(self.pixel_aspect))

    def plain(self) -> "Picture":
        """With its numbers as grey or RGB."""
        if self.coding == "plain":
            return self
        pixels = np.asarray(self.pixels)
        if self.coding == "inverted":
            return replace(self, pixels=-pixels if pixels.dtype.kind == "f" else ~pixels, coding="plain")
        if self.coding == "cmyk":
            rgb = _from_cmyk(pixels, self.metadata.profile)
            return replace(self, pixels=rgb, coding="plain", metadata=replace(self.metadata, profile=b""))
        opacity, white = pixels[..., -1:], peak(pixels.dtype)
        colour = (pixels[..., :-1] / np.where(opacity, opacity, 1) * white).clip(max=white)
        colour = (colour if pixels.dtype.kind == "f" else np.rint(colour)).astype(pixels.dtype)
        return replace(self, pixels=np.concatenate([colour, opacity], axis=-1), coding="plain", alpha=True)

    def for_viewer(self) -> tuple[AnyArray, bool]:
        """The pixels as napari takes them, and whether they are RGB. Other channels get a slider."""
        pixels = self.pixels
        if self.channels == 2 and self.alpha:  # napari shows opacity only beside three colours
            pixels = pixels[..., [0, 0, 0, 1]]
        is_rgb = self.alpha or (self.channels in (3, 4) and not self.has_grey_channels)
        is_rgb = is_rgb and pixels.shape[-1] in (3, 4)
        if self.has_samples and not is_rgb:
            pixels = np.moveaxis(pixels, -1, -3)
        return pixels, is_rgb

    def upright(self, orientation: object) -> "Picture":
        """Turned and mirrored as EXIF's `orientation`, from 1 to 8, says that it is to be shown."""
        if orientation not in range(2, 9):
            return self
        metadata = self.metadata.displaced()
        if self.metadata.is_georeferenced:
            metadata = replace(metadata, left_out=(*metadata.left_out, "the GeoTIFF tags"))
        if orientation in TRANSPOSING:
            metadata = metadata.transposed()
        return replace(self, pixels=turned(self.pixels, orientation, len(self.others)), metadata=metadata)


def turned(pixels: AnyArray, orientation: object, row_axis: int = 0) -> Any:
    """`pixels` as EXIF's `orientation` says that they are to be shown. Their columns follow their rows."""
    if orientation in TRANSPOSING:
        pixels = np.swapaxes(pixels, row_axis, row_axis + 1)
    if orientation in (3, 4, 7, 8):
        pixels = np.flip(pixels, row_axis)
    if orientation in (2, 3, 6, 7):
        pixels = np.flip(pixels, row_axis + 1)
    return pixels


def peak(dtype: np.dtype[Any]) -> float:
    """The value of white."""
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def _from_cmyk(pixels: AnyArray, profile: bytes) -> Any:
    inks = np.rint(pixels[..., :4] * (255 / peak(pixels.dtype))).astype(np.uint8)
    image = Image.frombytes("CMYK", (inks[..., 0].size, 1), inks.tobytes())
    try:
        rgb = ImageCms.profileToProfile(
            image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError:
        rgb = image.convert("RGB")
    return np.asarray(rgb).reshape(*pixels.shape[:-1], 3)
