"""Reading TIFF, with OME's and ImageJ's axes and pixel sizes."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from threading import get_ident
from typing import Any

import numpy as np
import tifffile
from PIL import Image
from tifffile import PHOTOMETRIC

from ..core.checks import check_pixel_count, size_text
from ..core.errors import InputError
from ..core.lazy import as_dask
from . import exif, ome
from .picture import MOST_DPI, Coding, Picture

MAGIC = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
IN_MEMORY_BYTES = 256 * 2**20  # a larger stack is mapped from disk, and streams through
PER_INCH = {2: 1.0, 3: 2.54}  # by resolution unit
IMAGEJ_OUTDATED = "ImageJ", "images", "channels", "slices", "frames", "hyperstack", "ROI", "Overlays"


def read(path: Path) -> Picture:
    with _strictly(), tifffile.TiffFile(path) as file:
        first, *rest = file.series
        check_pixel_count(_size(first), str(path))
        alike = [series for series in rest if _size(series) == _size(first)]
        pictures = [_picture(file, series) for series in (first, *alike)]
        if (
            first.kind != "ome" and len(pictures) > 1 and len(set(map(_kind, pictures))) == 1
        ):  # written page by page
            pages = np.stack([one.pixels for one in pictures])
            pictures = [replace(pictures[0], pixels=pages, others="I" + pictures[0].others)]
        unlike = [size_text(_size(series)) for series in rest if _size(series) != _size(first)]
        notes = [f"Images of other sizes in {path.name} were left out: {', '.join(unlike)}."] * bool(unlike)
        notes += [f"The reduced copies in {path.name} were left out."] * (len(first.levels) > 1)
        notes += [f"The ImageJ regions in {path.name} were left out."] * bool(
            {"ROI", "Overlays"} & set(file.imagej_metadata or ())
        )
    tags = None
    with suppress(OSError, ValueError), Image.open(path) as image:  # Pillow opens only the common kinds
        tags = exif.lasting(image.getexif(), descriptive_only=True)
    return replace(
        pictures[0], exif=tags, companions=tuple(pictures[1:]), warnings=(*pictures[0].warnings, *notes)
    )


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


def _picture(file: Any, series: Any) -> Picture:
    page, axes = series.keyframe, series.axes
    if any(one is None for one in series.pages):
        raise ValueError("some of its planes are missing")
    large = series.nbytes > IN_MEMORY_BYTES and series.ndim > page.ndim
    pixels = series.asarray(out="memmap" if large else None)
    if "Y" not in axes or "X" not in axes:  # tifffile squeezes a side of one pixel away
        axes = "Q" * (pixels.size > page.size) + page.axes
        pixels = pixels.reshape((-1,) * (pixels.size > page.size) + page.shape)
    others = "".join(letter for letter in axes if letter not in "YXS")
    order = [n for n, letter in enumerate(axes) if letter in others] + [
        axes.index(one) for one in "YXS" if one in axes
    ]
    pixels = pixels.transpose(order)
    pixels = as_dask(pixels, (1,) * len(others) + pixels.shape[len(others) :]) if large else pixels

    coding: Coding = "plain"
    notes: tuple[str, ...] = ()
    if page.photometric == PHOTOMETRIC.PALETTE and not file.is_imagej:
        colours = page.colormap.T
        pixels = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)[
            np.asarray(pixels).astype(int)
        ]
    elif page.photometric in (PHOTOMETRIC.SEPARATED, PHOTOMETRIC.MINISWHITE):
        coding = "cmyk" if page.photometric == PHOTOMETRIC.SEPARATED else "inverted"
    elif page.photometric > PHOTOMETRIC.PALETTE and not (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression in (6, 7)
    ):
        if others:
            raise InputError(
                f"A stack in {PHOTOMETRIC(page.photometric).name} cannot be edited. Convert it to RGB."
            )
        with Image.open(file.filehandle.path) as image:
            pixels = np.asarray(image.convert("RGB"))
        notes = (f"Its colours were converted from {PHOTOMETRIC(page.photometric).name} to RGB.",)
    if page.bitspersample in (2, 4) and page.photometric != PHOTOMETRIC.PALETTE:
        pixels = pixels * np.uint8(255 // (2**page.bitspersample - 1))
    opacity = page.extrasamples[-1] if page.extrasamples else None
    coding = "premultiplied" if opacity == tifffile.EXTRASAMPLE.ASSOCALPHA else coding

    own: dict[str, Any] = _flavour(file, series, others)
    dpi, unit = None, page.resolutionunit
    if "XResolution" in page.tags and min(page.resolution) > 0:
        if unit in PER_INCH and max(page.resolution) < MOST_DPI:
            dpi = PER_INCH[unit] * page.resolution[0], PER_INCH[unit] * page.resolution[1]
        own |= {"resolution": page.resolution, "resolutionunit": unit}
    picture = Picture(
        pixels,
        opacity == tifffile.EXTRASAMPLE.UNASSALPHA,
        others,
        coding,
        page.iccprofile,
        dpi=dpi,
        own={"TIFF": own},
        warnings=notes,
    )
    turned = exif.upright(picture, page.tags.valueof("Orientation"))
    if turned.dpi != dpi:
        own["resolution"] = own["resolution"][::-1]
    return turned


def _flavour(file: Any, series: Any, others: str) -> dict[str, Any]:
    """The arguments that write its description and its layout again."""
    page, own = series.keyframe, dict[str, Any]()
    if series.kind == "imagej":
        about = {key: value for key, value in file.imagej_metadata.items() if key not in IMAGEJ_OUTDATED}
        return {"imagej": True, "metadata": about, "colormap": page.colormap}
    if series.kind == "ome":
        own = {"ome": True, "metadata": ome.metadata(file.ome_metadata, file.series.index(series), others)}
    elif series.kind == "shaped":
        described = json.loads(page.shaped_description) if page.shaped_description.startswith("{") else {}
        about = {key: value for key, value in described.items() if key not in ("shape", "axes", "truncated")}
        own = {"metadata": about} if about else {}
    if series.kind != "ome" and page.description and page.description != page.shaped_description:
        own["description"] = page.description.encode("ascii", "xmlcharrefreplace").decode()
    if page.photometric == PHOTOMETRIC.MINISBLACK and page.samplesperpixel > 2:
        own["photometric"] = "minisblack"
    return own | ({"planarconfig": "separate"} if page.axes.startswith("S") else {})
