"""Reading TIFF, with OME's and ImageJ's axes and pixel sizes."""

import logging
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import get_ident
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ...core.checks import check_pixel_count, size_text
from ...core.errors import InputError
from ...core.lazy import as_dask, with_axes_moved
from ...core.types import Array
from ..metadata import xmp
from ..metadata.model import Metadata
from ..picture import Coding, Picture
from ..quality import Compression
from .tiff_metadata import FIRST_PRIVATE, read_metadata
from .tiff_planes import can_be_lazy, lazy_planes

IN_MEMORY_BYTES = 256 * 2**20  # a larger stack streams from disk
STREAMED_BYTES = 16 * 2**20  # the same for one that is only read a plane at a time
CODINGS: dict[int, Coding] = {PHOTOMETRIC.SEPARATED: "cmyk", PHOTOMETRIC.MINISWHITE: "inverted"}
JPEG_COMPRESSIONS = COMPRESSION.OJPEG, COMPRESSION.JPEG
PILLOW_MODES: dict[int, str] = {PHOTOMETRIC.CIELAB: "LAB", PHOTOMETRIC.YCBCR: "YCbCr"}
SENSOR_DATA = PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW
CR2_MARK = slice(8, 11), b"CR\x02"  # its place in Canon's raw files, and its bytes
# Below the private tags, those that only describe the picture: its texts, its date, its resolution and XMP.
DESCRIBING_TAGS = 269, 271, 272, 282, 283, 285, 305, 306, 315, 316, 700
SHAPING_TAGS = 32997, 32998  # among the private ones, those that give a volume its depth


def read(path: Path, streams: bool = False) -> Picture:
    """The first image, with the others of its size as companions. Previews and pyramids are left out."""
    with _strictly(), path.open("rb") as file, tifffile.TiffFile(path) as tiff:
        _check_not_raw(file, tiff.pages.first, path)
        first, *rest = sorted(tiff.series, key=lambda series: bool(series.keyframe.is_reduced))
        check_pixel_count(_size(first), str(path))
        kept = [first, *(series for series in rest if _size(series) == _size(first))]
        pictures = [_picture(tiff, series, streams) for series in kept]
        metadata = _metadata(file, tiff, kept)
        if first.kind != "ome":  # whose description is of all its images
            for number, series in enumerate(kept[1:], 1):
                pictures[number] = replace(pictures[number], metadata=_metadata(file, tiff, [series]))

        notes = list(pictures[0].warnings)
        if unlike := [size_text(_size(series)) for series in rest if _size(series) != _size(first)]:
            notes.append(f"Images of other sizes in {path.name} were left out: {', '.join(unlike)}.")
        if len(first.levels) > 1:
            notes.append(f"The reduced copies in {path.name} were left out.")
        if metadata.ome and any(_is_converted(tiff, series.keyframe) for series in kept):
            metadata = replace(metadata, ome="", left_out=(*metadata.left_out, "OME's description"))
        orientation = first.keyframe.tags.valueof("Orientation")
        orientation = orientation or xmp.orientation(first.keyframe.tags.valueof("XMP", b""))

    was_written_page_by_page = len(pictures) > 1 and len(set(map(_kind, pictures))) == 1
    if was_written_page_by_page and first.kind != "ome":
        if any(_differs(picture.metadata, metadata) for picture in pictures[1:]):
            metadata = replace(metadata, left_out=(*metadata.left_out, "the later pages' own tags"))
        pages = np.stack([picture.pixels for picture in pictures])
        pictures = [replace(pictures[0], pixels=pages, others="I" + pictures[0].others)]
    companions = tuple(picture.upright(orientation) for picture in pictures[1:])
    main = replace(pictures[0], metadata=metadata, companions=companions, warnings=tuple(notes))
    return main.upright(orientation)


def _check_not_raw(file: BinaryIO, page: Any, path: Path) -> None:
    """A camera's raw file is a TIFF too, but the only picture in it that can be read is a preview."""
    place, mark = CR2_MARK
    is_raw = page.is_dng or file.read(place.stop)[place] == mark
    if is_raw or any(one.keyframe.photometric in SENSOR_DATA for one in (page, *(page.pages or ()))):
        raise InputError(f"{path} is a camera's raw file. Develop it into a TIFF or a JPEG first.")


def _metadata(file: BinaryIO, tiff: Any, series: list[Any]) -> Metadata:
    try:
        return read_metadata(file, tiff, series)
    except Exception:  # whatever is wrong with it, the picture can still be edited
        return Metadata(left_out=("damaged metadata",))


def _differs(page: Metadata, first: Metadata) -> bool:
    """Whether a later page says something that the first does not."""
    has_own_profile = page.profile not in (b"", first.profile)
    has_own_resolution = page.resolution not in (None, first.resolution)
    return has_own_profile or has_own_resolution or not set(page.exif) <= set(first.exif)


@contextmanager
def _strictly() -> Iterator[None]:
    """tifffile logs that pages are missing, and reads on."""
    faults, thread = [], get_ident()

    def note(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.ERROR and not _is_harmless(record):
            faults.append(record.getMessage())
        return record.thread != thread

    tifffile.logger().addFilter(note)
    try:
        yield
    finally:
        tifffile.logger().removeFilter(note)
    if faults:
        raise ValueError(f"it is truncated or damaged ({faults[0]})")


def _is_harmless(record: logging.LogRecord) -> bool:
    """Whether it tells of a damaged tag that the pixels do not depend on. The metadata will name that tag."""
    found = re.search(r"TiffTag (\d+) @", record.getMessage())
    if found is None:
        return False
    code = int(found[1])
    return code in DESCRIBING_TAGS or (code >= FIRST_PRIVATE and code not in SHAPING_TAGS)


def _kind(picture: Picture) -> tuple[Any, ...]:
    return picture.pixels.shape, picture.pixels.dtype, picture.alpha, picture.coding


def _size(series: Any) -> tuple[int, int]:
    return series.keyframe.imagelength, series.keyframe.imagewidth


def _picture(tiff: Any, series: Any, streams: bool) -> Picture:
    page = series.keyframe
    pixels, others = _pixels(series, streams)
    notes: tuple[str, ...] = ()
    if page.photometric == PHOTOMETRIC.PALETTE and _is_converted(tiff, page):
        colours = page.colormap.T
        colours = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
        pixels = colours[np.asarray(pixels).astype(int)]
    elif _is_converted(tiff, page):
        pixels = _as_rgb(pixels, page, tiff.filename)
        notes = (f"Its colours were converted from {PHOTOMETRIC(page.photometric).name} to RGB.",)
    if page.bitspersample in (2, 4) and page.photometric != PHOTOMETRIC.PALETTE:
        pixels = pixels * np.uint8(255 // (2**page.bitspersample - 1))

    opacity = page.extrasamples[-1] if page.extrasamples else None
    coding = CODINGS.get(page.photometric, "plain")
    return Picture(
        pixels,
        alpha=opacity == EXTRASAMPLE.UNASSALPHA,
        others=others,
        coding="premultiplied" if opacity == EXTRASAMPLE.ASSOCALPHA else coding,
        compression=_compression(page, pixels, others),
        is_planar=page.axes.startswith("S"),
        has_grey_channels=page.photometric == PHOTOMETRIC.MINISBLACK,
        warnings=notes,
    )


def _as_rgb(pixels: Array, page: Any, name: str) -> Array:
    mode = PILLOW_MODES.get(page.photometric)
    if mode is None or pixels.shape[2:] != (3,) or pixels.itemsize != 1:
        space = PHOTOMETRIC(page.photometric).name
        raise InputError(f"{name} is in {space}, and cannot be edited as it is. Convert it to RGB.")
    return np.asarray(Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes()).convert("RGB"))


def _pixels(series: Any, streams: bool) -> tuple[Any, str]:
    """The pixels, with rows, columns and samples last; and a letter for each axis before those."""
    page, axes = series.keyframe, series.axes
    if any(one is None for one in series.pages):
        raise ValueError("some of its planes are missing")
    is_large = series.nbytes > (STREAMED_BYTES if streams else IN_MEMORY_BYTES) and series.ndim > page.ndim
    if not is_large:
        pixels = series.asarray()
    elif can_be_lazy(series):
        pixels = lazy_planes(series)
    else:
        with tempfile.TemporaryFile() as scratch:  # a map of the file itself would keep it open
            pixels = series.asarray(out=np.memmap(scratch, series.dtype, "w+", shape=series.shape))
    if "Y" not in axes or "X" not in axes:  # tifffile squeezes a side of one pixel away
        is_stack = pixels.size > page.size
        axes = "Q" + page.axes if is_stack else page.axes
        pixels = pixels.reshape((-1, *page.shape) if is_stack else page.shape)
    other_axes = [number for number, letter in enumerate(axes) if letter not in "YXS"]
    order = other_axes + [axes.index(letter) for letter in "YXS" if letter in axes]
    pixels = with_axes_moved(pixels, order, range(len(order)))
    if is_large:
        pixels = as_dask(pixels, (1,) * len(other_axes) + pixels.shape[len(other_axes) :])
    return pixels, "".join(axes[number] for number in other_axes)


def _is_converted(tiff: Any, page: Any) -> bool:
    """Whether its numbers cannot be edited as they are. ImageJ's palette is only a way to show grey."""
    if page.photometric == PHOTOMETRIC.PALETTE:
        return not tiff.is_imagej
    is_decoded_as_rgb = page.photometric == PHOTOMETRIC.YCBCR and page.compression in JPEG_COMPRESSIONS
    return (
        page.photometric > PHOTOMETRIC.PALETTE and page.photometric not in CODINGS and not is_decoded_as_rgb
    )


def _compression(page: Any, pixels: Array, others: str) -> Compression | None:
    if page.compression not in JPEG_COMPRESSIONS or pixels.dtype != np.uint8:
        return None
    bytes_per_pixel = sum(page.databytecounts) / (page.imagelength * page.imagewidth)
    return Compression("JPEG", np.asarray(pixels[(0,) * len(others)]), bytes_per_pixel, is_in_tiff=True)
