"""EXIF: the camera's and the author's tags, kept with their byte order, types and bytes."""

import io
import re
import struct
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import BinaryIO

from PIL.ExifTags import GPSTAGS, IFD, TAGS, Base

from ...core.types import Shape
from . import directories
from .directories import ASCII, LONG, RATIONAL, SHORT, UTF8, NumberFormat, Tag
from .previews import may_hide_picture
from .resolution import INCH, Resolution, rational, resolution_of

PREFIX = b"Exif\0\0"  # comes before the TIFF header in JPEG
POINTERS = IFD.Exif, IFD.GPSInfo, IFD.Interop
RESOLUTION_TAGS = Base.XResolution, Base.YResolution, Base.ResolutionUnit
FOCAL_PLANE_TAGS = Base.FocalPlaneXResolution, Base.FocalPlaneYResolution, Base.FocalPlaneResolutionUnit

# Tags that say how the file's own pixels are stored, or that hold what has another place in `Metadata`.
STRUCTURAL = frozenset(
    (
        *range(254, 269),
        *(273, 274, *range(277, 282), 284, *range(288, 294), 297, 317, *range(320, 331), *range(332, 513)),
        *(*range(512, 531), 532, 700, 32997, 32998, 33723, 34377, 34675, *POINTERS),
    )
)
POSITIONS = Base.SubjectLocation, 0x9214  # the second is SubjectArea
DNG = range(50706, 52600)  # these describe a sensor's data, and hold previews
# Text that is stored as bytes: Windows' fields, the comment, and two notes on the position.
TEXT_AS_BYTES = (*range(Base.XPTitle, Base.XPSubject + 1), Base.UserComment, 27, 28)
LONGEST_BINARY = 512  # bytes; a longer value that is not text may be a picture in a maker's own coding
_DESCRIBES_LAYOUT = re.compile(rb'(SC)?I(mageJ|FIO)=|shape=|\{.*"shape":|.*OME>[\s\0]*$', re.DOTALL)

Tags = tuple[Tag, ...]


@dataclass(frozen=True)
class Exif:
    """Four directories of tags. It is false if all are empty."""

    order: str = "<"  # of the bytes in every tag
    main: Tags = ()
    photo: Tags = ()
    gps: Tags = ()
    interop: Tags = ()

    def __bool__(self) -> bool:
        return bool(self.main or self.photo or self.gps)

    def __iter__(self) -> Iterator[Tag]:
        return iter(self.main + self.photo + self.gps + self.interop)

    @property
    def layout(self) -> NumberFormat:
        return NumberFormat(self.order)

    @property
    def has_focal_plane(self) -> bool:
        """Whether it states the size of a pixel on the camera's sensor."""
        return any(tag.code in FOCAL_PLANE_TAGS for tag in self)

    def where(self, wanted: Callable[[Tag], bool]) -> "Exif":
        groups = self.main, self.photo, self.gps, self.interop
        return Exif(self.order, *(tuple(filter(wanted, tags)) for tags in groups))

    def without(self, codes: Collection[int]) -> "Exif":
        return self.where(lambda tag: tag.code not in codes)

    @property
    def resolution(self) -> Resolution | None:
        values = {tag.code: self.layout.numbers(tag) for tag in self.main if tag.code in RESOLUTION_TAGS}
        try:
            across = Fraction(*values[Base.XResolution])
            down = Fraction(*values[Base.YResolution])
            (unit,) = values.get(Base.ResolutionUnit, (INCH,))
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            return None
        return resolution_of(across, down, int(unit))

    def with_resolution(self, resolution: Resolution) -> "Exif":
        """Its own tags stay if they say the same."""
        if self.resolution is not None and self.resolution.agrees_with(resolution):
            return self
        tags = (
            self.layout.tag(Base.XResolution, RATIONAL, *rational(resolution.across)),
            self.layout.tag(Base.YResolution, RATIONAL, *rational(resolution.down)),
            self.layout.tag(Base.ResolutionUnit, SHORT, resolution.unit),
        )
        return replace(self, main=self.without(RESOLUTION_TAGS).main + tags)

    def with_size(self, shape: Shape) -> "Exif":
        """The tags that state the picture's size, if it has them, now state `shape`."""
        sides: dict[int, int] = {Base.ExifImageHeight: shape[0], Base.ExifImageWidth: shape[1]}
        sides |= {Base.RelatedImageLength: shape[0], Base.RelatedImageWidth: shape[1]}

        def corrected(tag: Tag) -> Tag:
            if tag.code not in sides:
                return tag
            stays_short = tag.type == SHORT and sides[tag.code] < 2**16
            return self.layout.tag(tag.code, SHORT if stays_short else LONG, sides[tag.code])

        groups = self.main, self.photo, self.gps, self.interop
        return Exif(self.order, *(tuple(map(corrected, tags)) for tags in groups))

    def transposed(self) -> "Exif":
        """For a picture whose rows have become its columns."""
        swaps: dict[int, int] = {}
        for across, down, _ in (RESOLUTION_TAGS, FOCAL_PLANE_TAGS):
            swaps |= {across: down, down: across}

        def swapped(tags: Tags) -> Tags:
            return tuple(tag._replace(code=swaps.get(tag.code, tag.code)) for tag in tags)

        return replace(self, main=swapped(self.main), photo=swapped(self.photo))

    def append_subdirectories(self, file: BinaryIO, layout: NumberFormat) -> Tags:
        """Write all but the main directory, and return that one's tags with the pointers to the others."""

        def pointer(code: int, tags: Tags) -> Tags:
            if not tags:
                return ()
            offset = directories.append_directory(file, layout, tags)
            return (layout.tag(code, directories.IFD8 if layout.is_big else LONG, offset),)

        photo = self.photo + pointer(IFD.Interop, self.interop)
        return self.main + pointer(IFD.Exif, photo) + pointer(IFD.GPSInfo, self.gps)

    def to_bytes(self) -> bytes:
        """As a TIFF structure with no image, which is how every format but TIFF holds it."""
        # Some readers expect the main directory to come first, so its size is found by a trial.
        trial = io.BytesIO()
        directories.append_directory(
            trial, self.layout, self.append_subdirectories(io.BytesIO(), self.layout)
        )
        header_size = 8
        rest = io.BytesIO(bytes(header_size + trial.tell()))
        main = self.append_subdirectories(rest, self.layout)

        start = io.BytesIO()
        directories.write_header(start, self.layout, header_size)
        directories.append_directory(start, self.layout, main)
        return start.getvalue() + rest.getvalue()[start.tell() :]

    def within(self, size: int) -> tuple["Exif", list[str]]:
        """Without its largest tags, until it has at most `size` bytes; and the names of those."""
        exif, names = self, []
        while len(exif.to_bytes()) > size:
            largest = max(exif, key=lambda tag: len(tag.data))
            exif = exif.where(largest.__ne__)
            names.append(name_of(largest.code))
        return exif, names


def name_of(code: int) -> str:
    return TAGS.get(code) or GPSTAGS.get(code) or f"tag {code}"


def from_bytes(data: bytes) -> tuple[Exif, list[str]]:
    """The EXIF in `data` that may outlast an edit, and the names of what was left out."""
    file = io.BytesIO(data.removeprefix(PREFIX))
    try:
        layout, offset = directories.read_header(file)
        main = directories.read_directory(file, layout, offset)
    except (ValueError, OverflowError, struct.error):
        return Exif(), ["damaged EXIF"]
    return from_directory(file, layout, main)


def from_directory(
    file: BinaryIO, layout: NumberFormat, main: directories.Directory
) -> tuple[Exif, list[str]]:
    """Like `from_bytes`, given the main directory. The next one, which is the thumbnail's, is never read."""
    left_out = [name_of(code) for code in main.damaged]

    def subdirectory(parent: Tags, code: int) -> Tags:
        pointer = next((tag for tag in parent if tag.code == code), None)
        if pointer is None:
            return ()
        try:
            found = directories.read_directory(file, layout, int(layout.numbers(pointer)[0]))
        except (ValueError, OverflowError, IndexError, OSError, struct.error):
            left_out.append("damaged EXIF")
            return ()
        left_out.extend(map(name_of, found.damaged))
        return found.tags

    photo = subdirectory(main.tags, IFD.Exif)
    gps = subdirectory(main.tags, IFD.GPSInfo)
    exif = Exif(layout.order, main.tags, photo, gps, subdirectory(photo, IFD.Interop))
    exif = exif.where(_stays_true)
    left_out += [name_of(tag.code) for tag in exif if not _is_safe(tag)]
    return exif.where(_is_safe), left_out


def _stays_true(tag: Tag) -> bool:
    if tag.code == Base.ImageDescription and _DESCRIBES_LAYOUT.match(tag.data):
        return False
    return tag.code not in STRUCTURAL and tag.code not in POSITIONS


def _is_safe(tag: Tag) -> bool:
    """Whether it can neither hold a picture nor point at one."""
    if tag.code == Base.MakerNote or tag.type in (directories.IFD, directories.IFD8):
        return False
    if tag.code in DNG and tag.type != ASCII:
        return False
    is_text = tag.type in (ASCII, UTF8) or tag.code in TEXT_AS_BYTES
    return (is_text or len(tag.data) <= LONGEST_BINARY) and not may_hide_picture(tag.data)
