"""Telling a clip by its first bytes, and checking that its container is whole.

FFmpeg stops quietly at the end of a truncated file, and skips the damaged parts of a WebM.
"""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from ...core.errors import InputError
from .layout import CLUSTER, SEGMENT, boxes, element_header

MOV, MATROSKA = "mov", "matroska"  # FFmpeg's demuxers: the first reads MP4 too, and the second WebM
EBML_MAGIC = b"\x1a\x45\xdf\xa3"
FIRST_BOXES = b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip"
PICTURE_BRANDS = b"hei", b"hev", b"mif", b"msf", b"avi", b"crx"  # how those of HEIC, AVIF and CR3 begin
NEEDED_BOXES = b"moov", b"moof", b"mdat"
BLOCKS = 0xA3, 0xA0  # the elements of a WebM that hold a packet, or a few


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
        try:
            if demuxer == MATROSKA:
                return _count_blocks(file, file_size)
            _check_boxes(file, file_size)
            return 0
        except ValueError as error:
            raise InputError(f"{path} cannot be read: it is truncated or damaged.") from error


def _check_boxes(file: BinaryIO, file_size: int) -> None:
    """Some phones append other data, which is no fault."""
    ends = {kind: stop for kind, (_, stop) in boxes(file, (0, file_size)) if kind in NEEDED_BOXES}
    if b"moov" not in ends or max(ends.values()) > file_size:
        raise ValueError("a box is missing or cut short")


def _count_blocks(file: BinaryIO, file_size: int) -> int:
    end = file_size
    count = 0
    while file.tell() < end:
        kind, size = element_header(file)
        is_entered = kind in (SEGMENT, CLUSTER)
        if is_entered and size is None:
            continue
        if size is None or file.tell() + size > end:
            raise ValueError("an element is cut short")
        if kind == SEGMENT:
            end = file.tell() + size
        if not is_entered:
            file.seek(size, os.SEEK_CUR)
        count += kind in BLOCKS
    return count
