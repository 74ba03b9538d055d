"""IPTC: the captions and credits of news photographs, as a run of datasets (IIM 4.2)."""

import struct
from collections.abc import Iterator

from .previews import may_hide_picture

MARKER = 0x1C  # starts each dataset
PREVIEW = (2, 200), (2, 201), (2, 202)  # as (record, number)
LAST_TEXT_RECORD = 2  # later records describe or hold the pixels
RESOURCE = b"8BIM"  # starts each of Photoshop's resources
RESOURCE_NUMBER = 0x0404  # of the one that holds IPTC


def lasting(data: bytes) -> bytes:
    """The datasets that are text. `data` may be Photoshop's resources, of which the others hold previews."""
    if data.startswith(RESOURCE):
        data = dict(_resources(data)).get(RESOURCE_NUMBER, b"")
    kept = [
        dataset
        for name, dataset in _datasets(data)
        if name not in PREVIEW and name[0] <= LAST_TEXT_RECORD and not may_hide_picture(dataset)
    ]
    return b"".join(kept)


def as_resource(data: bytes) -> bytes:
    """Wrapped as Photoshop does it, which is how JPEG and PNG hold it."""
    return struct.pack(">4sHHI", RESOURCE, RESOURCE_NUMBER, 0, len(data)) + data + bytes(len(data) % 2)


def _datasets(data: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    start = 0
    while start + 5 <= len(data) and data[start] == MARKER:
        record, number, length = struct.unpack_from(">BBH", data, start + 1)
        value_start = start + 5
        if length >= 0x8000:  # the length is in the next few bytes
            length_size = length - 0x8000
            length = int.from_bytes(data[value_start : value_start + length_size])
            value_start += length_size
        end = value_start + length
        if end > len(data):
            return
        yield (record, number), data[start:end]
        start = end


def _resources(data: bytes) -> Iterator[tuple[int, bytes]]:
    start = 0
    while data.startswith(RESOURCE, start) and start + 12 <= len(data):
        number, name_length = struct.unpack_from(">HB", data, start + 4)
        length_start = start + 6 + (name_length + 2) // 2 * 2
        length = int.from_bytes(data[length_start : length_start + 4])
        value_start = length_start + 4
        yield number, data[value_start : value_start + length]
        start = value_start + length + length % 2
