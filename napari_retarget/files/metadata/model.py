"""`Metadata`, and what an edit does to it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from . import ome
from .directories import Tag
from .exif import FOCAL_PLANE_TAGS, Exif
from .imagej import ImageJ
from .resolution import NO_UNIT, Resolution, resolution_of

COMMENT = "Comment"  # the keyword of the text that JPEG and GIF hold too
ON_ANY_GRID = 42112, 42113  # GDAL's tags for the values' scale and unit, and for the one that means no data


class Nclx(NamedTuple):
    """A colour space by the numbers of ITU-T H.273, which HEIC's nclx box and PNG's cICP chunk use."""

    color_primaries: int
    transfer_characteristics: int
    matrix_coefficients: int = 6
    full_range_flag: int = 1

    @property
    def is_srgb(self) -> bool:
        unspecified = 2
        return self.color_primaries in (1, unspecified) and self.transfer_characteristics in (13, unspecified)


class Text(NamedTuple):
    """A comment, or one of PNG's texts. Bytes that are not UTF-8 are kept as surrogate escapes."""

    keyword: str
    value: str
    language: str = ""
    translated_keyword: str = ""


@dataclass(frozen=True, eq=False)
class Metadata:
    """All that a file says about its picture. Readers put nothing here that may hide a preview."""

    exif: Exif = field(default_factory=Exif)
    xmp: bytes = b""
    iptc: bytes = b""
    texts: tuple[Text, ...] = ()
    profile: bytes = b""  # ICC
    nclx: Nclx | None = None
    gamma: dict[bytes, bytes] = field(default_factory=dict)  # PNG's gAMA, cHRM and sRGB chunks
    resolution: Resolution | None = None
    geotiff: tuple[Tag, ...] = ()  # in the byte order of `exif`
    imagej: ImageJ | None = None
    ome: str = ""
    properties: dict[str, Any] = field(default_factory=dict)  # what tifffile's JSON description holds
    left_out: tuple[str, ...] = ()  # the names of what the file had, and this has not

    @property
    def has_content(self) -> bool:
        return any(vars(self).values())

    @property
    def has_pixel_size(self) -> bool:
        """Whether it has a microscope's calibration."""
        return ome.has_pixel_size(self.ome) or (self.imagej is not None and self.imagej.has_pixel_size)

    @property
    def pixel_aspect(self) -> Fraction:
        """A pixel's width over its height."""
        if self.resolution is None or ome.has_pixel_size(self.ome):
            return ome.pixel_aspect(self.ome)
        return self.resolution.down / self.resolution.across

    @property
    def is_georeferenced(self) -> bool:
        return any(tag.code not in ON_ANY_GRID for tag in self.geotiff)

    def displaced(self) -> "Metadata":
        """For a picture whose pixels are no longer where they were."""
        return replace(
            self,
            geotiff=tuple(tag for tag in self.geotiff if tag.code in ON_ANY_GRID),
            imagej=self.imagej and self.imagej.without_origin(),
        )

    def rescaled(self, rows: float, columns: float) -> "Metadata":
        """For pixels that cover `rows` times as much of the scene's height, and `columns` of its width.

        A resolution with no calibration is the size at which to print, and it stays.
        """
        resolution = self.resolution
        if resolution is not None and self.has_pixel_size:
            across, down = resolution.across / Fraction(columns), resolution.down / Fraction(rows)
            resolution = Resolution(across, down, resolution.unit)
        return replace(
            self,
            exif=self.exif.without(FOCAL_PLANE_TAGS),
            resolution=resolution,
            ome=ome.rescaled(self.ome, rows, columns),
        )

    def without_pixel_size(self) -> "Metadata":
        """For a picture in which no one size holds. The pixels' proportions and the planes' spacing stay."""
        resolution = (
            resolution_of(1 / self.pixel_aspect, 1, NO_UNIT) if self.has_pixel_size else self.resolution
        )
        return replace(
            self,
            exif=self.exif.without(FOCAL_PLANE_TAGS),
            resolution=resolution,
            ome=ome.without_pixel_size(self.ome),
            imagej=self.imagej and self.imagej.without_pixel_size(),
        )

    def transposed(self) -> "Metadata":
        """For a picture whose rows have become its columns."""
        return replace(
            self,
            exif=self.exif.transposed(),
            resolution=self.resolution and self.resolution.transposed(),
            ome=ome.transposed(self.ome),
        )
