"""IPTC: the captions and credits of news photographs, as a run of datasets (IIM 4.2)."""

import struct
from collections.abc import Iterator

from .previews import may_hide_picture
from .resolution import INCH, NO_UNIT, Resolution, resolution_of

MARKER = 0x1C  # starts each dataset
PREVIEW = (2, 200), (2, 201), (2, 202)  # as (record, number)
LAST_TEXT_RECORD = 2  # later records describe or hold the pixels
RESOURCE = b"8BIM"  # starts each of Photoshop's resources
RESOURCE_NUMBER = 0x0404  # of the one that holds IPTC
RESOLUTION, PIXEL_ASPECT = 0x03ED, 0x0428
NAMED_RESOURCES = {0x040A: "copyright flag", 0x040B: "URL", 0x07D0: "paths"}


def lasting(data: bytes) -> tuple[bytes, list[str]]:
    """The datasets that are text, and the names of what was left out.

    `data` may be Photoshop's resources. Most of the others hold previews and that program's settings.
    """
    left_out = []
    if data.startswith(RESOURCE):
        resources = dict(_resources(data))
        data = resources.get(RESOURCE_NUMBER, b"")
        left_out += [
            f"Photoshop's {name}"
            for number, name in NAMED_RESOURCES.items()
            if resources.get(number, b"").strip(b"\0")
        ]
    kept = []
    for (record, number), dataset in _datasets(data):
        if (record, number) in PREVIEW or record > LAST_TEXT_RECORD:
            continue
        if may_hide_picture(dataset):
            left_out.append(f"IPTC's dataset {record}:{number}")
        else:
            kept.append(dataset)
    return b"".join(kept), left_out


def photoshop_resolution(data: bytes) -> Resolution | None:
    """What Photoshop's resources say of the pixels' size and proportions."""
    resources = dict(_resources(data))
    density, unit, aspect = 1.0, NO_UNIT, 1.0
    if len(resources.get(RESOLUTION, b"")) >= 4:
        density, unit = int.from_bytes(resources[RESOLUTION][:4]) / 2**16, INCH
    if len(resources.get(PIXEL_ASPECT, b"")) == 12:
        _, aspect = struct.unpack(">Id", resources[PIXEL_ASPECT])
    return resolution_of(density, density * aspect, unit)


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
