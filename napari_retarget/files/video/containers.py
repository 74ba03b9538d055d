"""Telling a clip by its first bytes, and checking that its container is whole.

FFmpeg stops quietly at the end of a truncated file, and skips the damaged parts of a WebM.
"""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from ...core.errors import InputError

MOV, MATROSKA = "mov", "matroska"  # FFmpeg's demuxers: the first reads MP4 too, and the second WebM
EBML_MAGIC = b"\x1a\x45\xdf\xa3"
FIRST_BOXES = b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip"
PICTURE_BRANDS = b"hei", b"hev", b"mif", b"msf", b"avi", b"crx"  # how those of HEIC, AVIF and CR3 begin
NEEDED_BOXES = b"moov", b"moof", b"mdat"
SEGMENT, CLUSTER = 0x18538067, 0x1F43B675  # the elements of a WebM that hold its frames
BLOCKS = 0xA3, 0xA0  # those that hold a packet, or a few


def is_installed() -> bool:
    return find_spec("av") is not None


def check_installed(path: Path) -> None:
    if not is_installed():
        raise InputError(f"{path} is video, which needs the extra [video]. Run: pip install av")


def demuxer_for(start: bytes) -> str | None:
    """For a file with these first 12 bytes. None if it is no clip."""
    if start.startswith(EBML_MAGIC):
        return MATROSKA
    is_picture = start[4:8] == b"ftyp" and start[8:11] in PICTURE_BRANDS
    return MOV if start[4:8] in FIRST_BOXES and not is_picture else None


def check_whole(path: Path, demuxer: str) -> int:
    """Returns how many packets the file must give at least. That is known only of a WebM."""
    with path.open("rb") as file:
        file_size = os.fstat(file.fileno()).st_size
        if demuxer == MATROSKA:
            return _count_blocks(file, file_size, path)
        _check_boxes(file, file_size, path)
        return 0


def _check_boxes(file: BinaryIO, file_size: int, path: Path) -> None:
    """An MP4 is a series of boxes, each with its size. Some phones append other data, which is no fault."""
    position = 0
    has_index = False
    while position + 8 <= file_size:
        file.seek(position)
        size = int.from_bytes(file.read(4))
        kind = file.read(4)
        has_index |= kind == b"moov"
        if size == 1:
            size = int.from_bytes(file.read(8))
        if size < 8:  # 0 stands for the rest of the file
            break
        position += size
        if position > file_size and kind in NEEDED_BOXES:
            raise _broken(path)
    if not has_index:
        raise _broken(path)


def _count_blocks(file: BinaryIO, file_size: int, path: Path) -> int:
    """A WebM is a tree of elements. In a live recording, the outer ones state no size."""
    end = file_size
    count = 0
    while file.tell() < end:
        identifier, identifier_bytes = _variable_integer(file)
        marked_size, size_bytes = _variable_integer(file)
        if not (1 <= identifier_bytes <= 4 and 1 <= size_bytes <= 8):
            raise _broken(path)
        unknown_size = 2 ** (7 * size_bytes) - 1
        size = marked_size & unknown_size
        is_entered = identifier in (SEGMENT, CLUSTER)
        if is_entered and size == unknown_size:
            continue
        if file.tell() + size > end:
            raise _broken(path)
        if identifier == SEGMENT:
            end = file.tell() + size
        if not is_entered:
            file.seek(size, os.SEEK_CUR)
        count += identifier in BLOCKS
    return count


def _broken(path: Path) -> InputError:
    return InputError(f"{path} cannot be read: it is truncated or damaged.")


def _variable_integer(file: BinaryIO) -> tuple[int, int]:
    """Its bits, and its length in bytes, which its leading zeros tell. That is 0 at the end of the file."""
    first = file.read(1)
    length = 9 - int.from_bytes(first).bit_length()
    data = first + file.read(length - 1)
    return int.from_bytes(data), length if len(data) == length else 0
