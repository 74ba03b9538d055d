"""What the formats that go through Pillow share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from ...core.lazy import frame_of
from ..metadata import exif, iptc, xmp
from ..metadata.exif import Exif
from ..metadata.model import Metadata, Text
from ..metadata.previews import may_hide_picture
from ..metadata.resolution import most_telling
from ..picture import Picture
from . import pillow

DEFAULT_QUALITY = 95  # for a picture that came from a lossless file
FRAME_MILLISECONDS = 100  # for planes that have no timing
GIF_MILLISECONDS = 10  # the unit of its delays


class Encoded(NamedTuple):
    data: bytes
    lost: tuple[str, ...] = ()  # what turned out not to fit


def gathered(
    info: dict[Any, Any],
    iptc_data: bytes = b"",
    texts: Iterable[Text] = (),
    left_out: Iterable[str] = (),
    **fields: Any,
) -> Metadata:
    """The metadata of a file whose `info` Pillow has read, without anything that may hide a preview."""
    tags, tags_left_out = exif.from_bytes(info["exif"]) if info.get("exif") else (Exif(), [])
    packet, xmp_left_out = xmp.lasting(info.get("xmp") or b"")
    datasets, iptc_left_out = iptc.lasting(iptc_data)
    safe_texts, texts_left_out = [], []
    for text in texts:
        if may_hide_picture(text.value.encode("utf-8", "surrogateescape")):
            texts_left_out.append(f"the text {text.keyword!r}")
        else:
            safe_texts.append(text)
    metadata = Metadata(
        exif=tags,
        xmp=packet,
        iptc=datasets,
        texts=tuple(safe_texts),
        profile=info.get("icc_profile") or b"",
        left_out=(*tags_left_out, *xmp_left_out, *iptc_left_out, *texts_left_out, *left_out),
        **fields,
    )
    stated = metadata.resolution, tags.resolution, iptc.photoshop_resolution(iptc_data)
    return replace(metadata, resolution=most_telling(*stated))


def metadata_settings(metadata: Metadata, tags: Exif) -> dict[str, Any]:
    """The arguments by which Pillow writes a profile, EXIF and XMP."""
    settings = {
        "icc_profile": metadata.profile,
        "exif": exif.PREFIX + tags.to_bytes() if tags else b"",
        "xmp": metadata.xmp,
    }
    return {name: value for name, value in settings.items() if value}


def exif_with_resolution(metadata: Metadata) -> Exif:
    """For a format that has no other place for the resolution."""
    if metadata.resolution is None or not metadata.resolution.is_informative:
        return metadata.exif
    return metadata.exif.with_resolution(metadata.resolution)


def frames_of(picture: Picture) -> list[Image.Image]:
    frames = []
    for number in range(picture.counts[0] if picture.others else 1):
        plane = frame_of(picture.pixels, number) if picture.others else picture.pixels
        if picture.coding == "cmyk":
            frames.append(Image.frombytes("CMYK", picture.shape[::-1], plane.tobytes()))
        else:
            frames.append(Image.fromarray(np.ascontiguousarray(plane)))
        if picture.palette:
            frames[-1].putpalette(picture.palette)
    return frames


def rounded_durations(durations: Iterable[float], step: int) -> list[int]:
    """In whole steps of some milliseconds. It is the frames' ends that are rounded, so no error adds up."""
    ends = [step * round(end / step) for end in accumulate(durations, initial=0)]
    return [end - start for start, end in pairwise(ends)]


def _durations(picture: Picture, format_name: str) -> list[float] | list[int]:
    if format_name == "PNG":  # it stores fractions
        return list(picture.durations)
    return rounded_durations(picture.durations, GIF_MILLISECONDS if format_name == "GIF" else 1)


def encode_frames(picture: Picture, name: str, frames: Sequence[Image.Image] = (), **settings: Any) -> bytes:
    """`name` is Pillow's for the format. Any `frames` stand for the picture's own."""
    frames = frames or frames_of(picture)
    if picture.others:
        settings |= {
            "save_all": True,
            "append_images": frames[1:],
            "duration": _durations(picture, name) or FRAME_MILLISECONDS,
        }
        if picture.loop is not None:
            settings["loop"] = picture.loop
        elif picture.durations and name != "GIF":  # a GIF that states no loop is played once
            settings["loop"] = 1
    return pillow.encoded(frames[0], name, **settings)
