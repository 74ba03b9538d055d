"""Walking through the boxes of an MP4, and the elements of a WebM. Both files are trees of these."""

from collections.abc import Iterator
from typing import BinaryIO

SEGMENT, CLUSTER = 0x18538067, 0x1F43B675  # the elements of a WebM that hold its frames

Span = tuple[int, int]  # the first byte of some content, and the byte after it


def boxes(file: BinaryIO, span: Span) -> Iterator[tuple[bytes, Span]]:
    """The kind and the content of each. In a truncated file, the last one claims to go beyond `span`."""
    position, stop = span
    while position + 8 <= stop:
        file.seek(position)
        size = int.from_bytes(file.read(4))
        kind = file.read(4)
        if size == 0:  # it stands for all that is left
            size = stop - position
        elif size == 1:
            size = int.from_bytes(file.read(8))
        if size < 8:
            return
        yield kind, (file.tell(), position + size)
        position += size


def element_header(file: BinaryIO) -> tuple[int, int | None]:
    """The kind and the size of the element at the file's position. A live recording may state no size.

    Raises:
        ValueError: There is no element there.
    """
    kind, kind_bytes = _variable_integer(file)
    marked_size, size_bytes = _variable_integer(file)
    if not (1 <= kind_bytes <= 4 and 1 <= size_bytes <= 8):
        raise ValueError("an element is malformed")
    unknown_size = 2 ** (7 * size_bytes) - 1
    size = marked_size & unknown_size
    return kind, None if size == unknown_size else size


def _variable_integer(file: BinaryIO) -> tuple[int, int]:
    """Its bits, and its length in bytes, which its leading zeros tell. That is 0 at the end of the file."""
    first = file.read(1)
    length = 9 - int.from_bytes(first).bit_length()
    data = first + file.read(length - 1)
    return int.from_bytes(data), length if len(data) == length else 0
