"""Where a TIFF keeps its metadata: in the tags of its first page."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, BinaryIO

from PIL.ExifTags import TAGS, Base

from ..metadata import directories, exif, imagej, iptc, ome, xmp
from ..metadata.directories import BYTE, UNDEFINED, Tag
from ..metadata.model import Metadata
from ..metadata.previews import may_hide_picture
from ..metadata.resolution import most_telling

XMP, IPTC, PHOTOSHOP = 700, 33723, 34377
GDAL_METADATA = 42112
GEOTIFF = 33550, 33922, 34264, 34735, 34736, 34737, GDAL_METADATA, 42113, 50844
IMAGEJ = 50838, 50839
FIRST_PRIVATE = 32768  # makers number their own tags from here
LAYOUT_PROPERTIES = "shape", "axes", "truncated"
_STATISTIC = re.compile(rb'\s*<Item name="STATISTICS_[^>]*>[^<]*</Item>')


def read_metadata(file: BinaryIO, tiff: Any, kept_series: Sequence[Any]) -> Metadata:
    """`tiff` is tifffile's view of `file`, and `kept_series` are those of its images that are edited."""
    series, page = kept_series[0], kept_series[0].keyframe
    layout, _ = directories.read_header(file)
    directory = directories.read_directory(file, layout, page.offset)
    by_code = {tag.code: tag.data for tag in reversed(directory.tags)}

    # A maker's own tags may point into the old file, or make a reader expect that maker's layout.
    others = [tag for tag in directory.tags if tag.code not in GEOTIFF + IMAGEJ]
    private = [tag for tag in others if _is_private(tag.code)]
    public = directory._replace(tags=tuple(tag for tag in others if not _is_private(tag.code)))
    tags, left_out = exif.from_directory(file, layout, public)
    packet, xmp_left_out = xmp.lasting(by_code.get(XMP, b""))
    datasets, iptc_left_out = iptc.lasting(by_code.get(IPTC) or by_code.get(PHOTOSHOP, b""))
    left_out += [*xmp_left_out, *iptc_left_out, *(exif.name_of(tag.code) for tag in private)]

    metadata = Metadata(
        exif=tags.without(exif.RESOLUTION_TAGS).where(lambda tag: not tag.data.startswith(b"tifffile.py")),
        xmp=packet,
        iptc=datasets,
        profile=page.iccprofile or b"",
        resolution=most_telling(tags.resolution, iptc.photoshop_resolution(by_code.get(PHOTOSHOP, b""))),
        geotiff=tuple(_without_statistics(tag) for tag in directory.tags if tag.code in GEOTIFF),
    )
    if series.kind == "imagej":
        description = by_code[Base.ImageDescription]
        kept, more_left_out = imagej.lasting(description, tiff.imagej_metadata, page.colormap)
        return replace(metadata, imagej=kept, left_out=(*left_out, *more_left_out))
    if series.kind == "ome":
        described, more_left_out = ome.lasting(tiff.ome_metadata, list(map(tiff.series.index, kept_series)))
        return replace(metadata, ome=described, left_out=(*left_out, *more_left_out))
    properties = _properties(page.shaped_description or "")
    safe = {name: value for name, value in properties.items() if not may_hide_picture(json.dumps(value))}
    return replace(metadata, properties=safe, left_out=(*left_out, *(properties.keys() - safe.keys())))


def _is_private(code: int) -> bool:
    is_exif = code in TAGS and code < exif.DNG.start
    return code >= FIRST_PRIVATE and not is_exif and code not in exif.STRUCTURAL


def _without_statistics(tag: Tag) -> Tag:
    """GDAL notes the least, the most and the mean of the pixels, which an edit changes."""
    return tag._replace(data=_STATISTIC.sub(b"", tag.data)) if tag.code == GDAL_METADATA else tag


def _properties(description: str) -> dict[str, Any]:
    described = json.loads(description) if description.startswith("{") else {}
    return {name: value for name, value in described.items() if name not in LAYOUT_PROPERTIES}


def add_metadata(file: BinaryIO, metadata: Metadata) -> None:
    """Give a finished TIFF a new first directory, which has the old one's tags and those of `metadata`."""
    tags = metadata.exif
    if metadata.resolution is not None:
        tags = tags.with_resolution(metadata.resolution)
    added = list(metadata.geotiff)
    added += [Tag(XMP, BYTE, metadata.xmp)] if metadata.xmp else []
    added += [Tag(IPTC, UNDEFINED, metadata.iptc)] if metadata.iptc else []
    if not (added or tags):
        return
    layout, offset = directories.read_header(file)
    old = directories.read_directory(file, layout, offset)
    added += tags.append_subdirectories(file, layout)

    # There may be two descriptions: the picture's own, and then the one that tells the axes.
    replaced = {tag.code for tag in added} - {Base.ImageDescription}
    kept = [tag for tag in old.tags if tag.code not in replaced]
    merged = kept + added if metadata.imagej or metadata.ome else added + kept
    directories.write_header(
        file, layout, directories.append_directory(file, layout, merged, old.next_offset)
    )
