"""The directories of tags that TIFF files and EXIF are made of (TIFF 6.0, §2).

Pillow and tifffile decode each value and encode it anew, which changes types, byte order and any text
beyond ASCII. Here a tag's value stays the bytes that it was.
"""

import io
import struct
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, IFD, LONG8, IFD8, UTF8 = 1, 2, 3, 4, 5, 7, 13, 16, 18, 129
# The `struct` format of one value of each type.
VALUE_FORMATS = {
    **dict.fromkeys((BYTE, ASCII, UNDEFINED, UTF8), "B"),
    **dict.fromkeys((LONG, IFD), "I"),
    **dict.fromkeys((LONG8, IFD8), "Q"),
    **{SHORT: "H", RATIONAL: "II", 6: "b", 8: "h", 9: "i", 10: "ii", 11: "f", 12: "d", 17: "q"},
}
BIG_TIFF = 43  # the version number in its header, where others have 42
MOST_TAGS = 4096  # a directory that claims more is damaged


class Tag(NamedTuple):
    code: int
    type: int
    data: bytes

    @property
    def value_count(self) -> int:
        return len(self.data) // struct.calcsize("<" + VALUE_FORMATS[self.type])


class NumberFormat(NamedTuple):
    """How a file stores its numbers."""

    order: str = "<"  # of bytes, as `struct` writes it
    is_big: bool = False  # whether offsets have 8 bytes

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "I"))

    @property
    def tag_count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "H"))

    @property
    def entry(self) -> struct.Struct:
        """A tag's code, its type, its number of values, and those values or else their offset."""
        return struct.Struct(self.order + ("HHQ8s" if self.is_big else "HHI4s"))

    def numbers(self, tag: Tag) -> tuple[float, ...]:
        """A tag's values. A rational gives its numerator and its denominator."""
        return struct.unpack(self.order + VALUE_FORMATS[tag.type] * tag.value_count, tag.data)

    def tag(self, code: int, type: int, *value: int) -> Tag:
        """A tag with one value."""
        return Tag(code, type, struct.pack(self.order + VALUE_FORMATS[type], *value))


class Directory(NamedTuple):
    tags: tuple[Tag, ...]
    next_offset: int = 0  # of the next page's directory
    damaged: tuple[int, ...] = ()  # the codes of tags that could not be read


def read_header(file: BinaryIO) -> tuple[NumberFormat, int]:
    """The file's layout, and the offset of its first directory."""
    file.seek(0)
    header = file.read(16)
    order = {b"II": "<", b"MM": ">"}.get(header[:2])
    if order is None:
        raise ValueError("it has no TIFF header")
    (version,) = struct.unpack_from(order + "H", header, 2)
    layout = NumberFormat(order, version == BIG_TIFF)
    (first_offset,) = layout.offset.unpack_from(header, layout.offset.size)
    return layout, first_offset


def write_header(file: BinaryIO, layout: NumberFormat, first_offset: int) -> None:
    file.seek(0)
    file.write(b"II" if layout.order == "<" else b"MM")
    version = (BIG_TIFF, 8, 0) if layout.is_big else (42,)
    file.write(struct.pack(layout.order + "H" * len(version), *version))
    file.write(layout.offset.pack(first_offset))


def read_directory(file: BinaryIO, layout: NumberFormat, offset: int) -> Directory:
    file_size = file.seek(0, io.SEEK_END)
    file.seek(offset)
    (count,) = layout.tag_count.unpack(file.read(layout.tag_count.size))
    if count > MOST_TAGS:
        raise ValueError("a directory has too many tags")
    entries = list(layout.entry.iter_unpack(file.read(count * layout.entry.size)))
    (next_offset,) = layout.offset.unpack(file.read(layout.offset.size).ljust(layout.offset.size, b"\0"))

    tags, damaged = [], []
    for code, type, value_count, field in entries:
        size = value_count * struct.calcsize("<" + VALUE_FORMATS.get(type, ""))
        (start,) = layout.offset.unpack(field)
        if type not in VALUE_FORMATS or (size > len(field) and start + size > file_size):
            damaged.append(code)
        elif size <= len(field):
            tags.append(Tag(code, type, field[:size]))
        else:
            file.seek(start)
            tags.append(Tag(code, type, file.read(size)))
    return Directory(tuple(tags), next_offset, tuple(damaged))


def append_directory(file: BinaryIO, layout: NumberFormat, tags: Iterable[Tag], next_offset: int = 0) -> int:
    """Write a directory and its values at the end of the file, and return its offset."""
    if file.seek(0, io.SEEK_END) % 2:
        file.write(b"\0")  # offsets must be even
    offset = file.tell()
    ordered = sorted(tags, key=lambda tag: tag.code)
    values_offset = offset + layout.tag_count.size + len(ordered) * layout.entry.size + layout.offset.size

    entries, values = bytearray(), bytearray()
    for tag in ordered:
        field = tag.data
        if len(field) > layout.offset.size:
            field = layout.offset.pack(values_offset + len(values))
            values += tag.data + b"\0" * (len(tag.data) % 2)
        entries += layout.entry.pack(tag.code, tag.type, tag.value_count, field)
    file.write(layout.tag_count.pack(len(ordered)) + entries + layout.offset.pack(next_offset) + values)
    return offset
