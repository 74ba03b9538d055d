"""Reading TIFF, with OME's and ImageJ's axes and pixel sizes."""

import logging
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Lock, get_ident
from typing import Any, BinaryIO, cast

import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ...core.checks import check_pixel_count, size_text
from ...core.errors import InputError
from ...core.lazy import as_dask, lazy_frames, with_axes_moved
from ...core.types import Array
from ..metadata import xmp
from ..metadata.model import Metadata
from ..picture import Coding, Picture
from ..quality import Compression
from .tiff_metadata import read_metadata

IN_MEMORY_BYTES = 256 * 2**20  # a larger stack streams from disk
CODINGS: dict[int, Coding] = {PHOTOMETRIC.SEPARATED: "cmyk", PHOTOMETRIC.MINISWHITE: "inverted"}
JPEG_COMPRESSIONS = COMPRESSION.OJPEG, COMPRESSION.JPEG


def read(path: Path) -> Picture:
    """The first image, with the others of its size as companions. Previews and pyramids are left out."""
    with _strictly(), path.open("rb") as file, tifffile.TiffFile(path) as tiff:
        first, *rest = sorted(tiff.series, key=lambda series: bool(series.keyframe.is_reduced))
        check_pixel_count(_size(first), str(path))
        kept = [first, *(series for series in rest if _size(series) == _size(first))]
        pictures = [_picture(tiff, series) for series in kept]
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
        if record.thread == thread and record.levelno >= logging.ERROR:
            faults.append(record.getMessage())
        return record.thread != thread

    tifffile.logger().addFilter(note)
    try:
        yield
    finally:
        tifffile.logger().removeFilter(note)
    if faults:
        raise ValueError(f"it is truncated or damaged ({faults[0]})")


def _kind(picture: Picture) -> tuple[Any, ...]:
    return picture.pixels.shape, picture.pixels.dtype, picture.alpha, picture.coding


def _size(series: Any) -> tuple[int, int]:
    return series.keyframe.imagelength, series.keyframe.imagewidth


def _picture(tiff: Any, series: Any) -> Picture:
    page = series.keyframe
    pixels, others = _pixels(series)
    notes: tuple[str, ...] = ()
    if page.photometric == PHOTOMETRIC.PALETTE and _is_converted(tiff, page):
        colours = page.colormap.T
        colours = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
        pixels = colours[np.asarray(pixels).astype(int)]
    elif _is_converted(tiff, page):
        space = PHOTOMETRIC(page.photometric).name
        if others:
            raise InputError(f"A stack in {space} cannot be edited. Convert it to RGB.")
        with Image.open(tiff.filehandle.path) as image:
            pixels = np.asarray(image.convert("RGB"))
        notes = (f"Its colours were converted from {space} to RGB.",)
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


def _pixels(series: Any) -> tuple[Any, str]:
    """The pixels, with rows, columns and samples last; and a letter for each axis before those."""
    page, axes = series.keyframe, series.axes
    if any(one is None for one in series.pages):
        raise ValueError("some of its planes are missing")
    is_large = series.nbytes > IN_MEMORY_BYTES and series.ndim > page.ndim
    is_page_by_page = (
        series.shape[-page.ndim :] == page.shape and len(series.pages) * page.size == series.size
    )
    if is_large and is_page_by_page and not series.is_multifile:
        pixels = _lazy_pages(series)
    else:
        pixels = series.asarray(out="memmap" if is_large else None)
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


def _lazy_pages(series: Any) -> Any:
    """Each page is read when it is asked for. The file stays open for as long as the array lasts."""
    path, page = series.parent.filehandle.path, series.keyframe
    number = series.parent.series.index(series)
    tiff, lock = tifffile.TiffFile(path), Lock()
    pages = tiff.series[number].pages

    def read(index: int) -> Array:
        try:
            with lock:
                return cast(Any, pages[index]).asarray()
        except Exception as error:  # decoders raise nearly every kind of error on a damaged file
            raise InputError(f"{path} cannot be read: plane {index} is damaged ({error}).") from error

    weakref.finalize(read, tiff.close)
    planes = lazy_frames(read, (len(pages), *page.shape), series.dtype)
    return planes if planes.shape == series.shape else planes.reshape(series.shape)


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
