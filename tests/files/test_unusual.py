"""Files that are sound, though a library stumbles on them; and files that only look like pictures."""

import os
import struct
import warnings
import zlib
from dataclasses import replace
from pathlib import Path

import imageio.v3 as imageio
import numpy as np
import psutil
import pytest
import tifffile
from PIL import Image

from napari_retarget import InputError
from napari_retarget.core.lazy import frame_of
from napari_retarget.files.codecs import tiff_reading
from napari_retarget.files.picture import turned
from napari_retarget.files.reading import read_labels, read_mask, read_picture, read_plane
from napari_retarget.files.writing import check_writable, write_picture
from tests.clips import write_clip
from tests.files.samples import chunk, write_png
from tests.helpers import disc

HOLE = disc((40, 60), (20, 30), 5)
MASK_WRITERS = {
    "tifffile": tifffile.imwrite,
    "imageio": imageio.imwrite,
    "Pillow": lambda path, mask: Image.fromarray(mask).save(path),
    "a stack": lambda path, mask: tifffile.imwrite(path, np.stack([mask, mask & False])),
    "ImageJ's inverting table": lambda path, mask: tifffile.imwrite(
        path, mask * np.uint8(255), photometric="miniswhite"
    ),
}


@pytest.mark.parametrize("writer", MASK_WRITERS)
def test_the_stored_nonzero_values_of_a_tiff_are_the_marked_ones(tmp_path, writer):
    MASK_WRITERS[writer](path := tmp_path / "mask.tif", HOLE)
    np.testing.assert_array_equal(read_mask(path, HOLE.shape), HOLE)
    np.testing.assert_array_equal(read_plane(path) > 0, HOLE)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("mode", "read"), [("LAB", read_picture), ("YCbCr", read_picture), ("P", read_labels)]
)
def test_a_tiff_that_is_not_rgb_is_turned_once(tmp_path, noise, mode, read, orientation):
    image = Image.fromarray(noise).convert(mode)
    image.save(tmp_path / "a.tif", tiffinfo={274: orientation})
    expected = np.asarray(image if mode == "P" else image.convert("RGB"))
    np.testing.assert_array_equal(read(tmp_path / "a.tif").pixels, turned(expected, orientation))


@pytest.mark.parametrize("tags", [[(50706, "B", 4, b"\1\4\0\0", True)], []], ids=["DNG", "a maker's own"])
def test_a_raw_file_is_refused_and_its_thumbnail_is_not_edited(tmp_path, noise, tags):
    with tifffile.TiffWriter(tmp_path / "a.dng") as file:
        file.write(noise[:8, :12], subfiletype=1, subifds=1, extratags=tags, metadata=None)
        file.write(noise[..., 0].astype(np.uint16), photometric="cfa", metadata=None)
    with pytest.raises(InputError, match="raw file"):
        read_picture(tmp_path / "a.dng")


def with_damaged_tag(path, code, place):
    """Byte 2 of a tag's entry begins its type, and byte 8 the offset of its value."""
    with tifffile.TiffFile(path) as file:
        start = file.pages[0].tags[code].offset + place
    data = path.read_bytes()
    path.write_bytes(
        data[:start] + b"\xff\xff\xff"[: 2 if place == 2 else 3] + data[start + (2 if place == 2 else 3) :]
    )
    return path


@pytest.mark.parametrize("place", [2, 8])
def test_a_damaged_tag_matters_only_if_the_pixels_depend_on_it(tmp_path, noise, place):
    path, tags = (
        tmp_path / "a.tif",
        [(65000, "s", 0, "a maker's note", True), (315, "s", 0, "NASA's own", True)],
    )
    for code in (65000, 315):
        tifffile.imwrite(path, noise, extratags=tags)
        picture = read_picture(with_damaged_tag(path, code, place))
        np.testing.assert_array_equal(picture.pixels, noise)
        assert "damaged metadata" not in picture.metadata.left_out != ()
    tifffile.imwrite(path, noise)
    with pytest.raises(InputError, match="cannot be read"):
        read_picture(with_damaged_tag(path, 258, place))  # the bits of a sample


def test_a_png_with_megabytes_of_compressed_metadata_opens_upright_and_keeps_it(tmp_path, noise):
    text, profile = "a long story. " * 150_000, bytes(2 * 10**6)
    xmp = f'<x xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="3">{text}</x>'
    chunks = (
        chunk(b"iCCP", b"name\0\0" + zlib.compress(profile)),
        chunk(b"zTXt", b"Comment\0\0" + zlib.compress(text.encode())),
        chunk(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(xmp.encode())),
    )
    write_png(tmp_path / "a.png", noise, *chunks)
    write_picture(tmp_path / "b.png", read_picture(tmp_path / "a.png"))
    picture = read_picture(tmp_path / "b.png")
    np.testing.assert_array_equal(picture.pixels, noise[::-1, ::-1])
    assert (picture.metadata.texts[0].value == text, picture.metadata.profile == profile) == (True, True)


@pytest.mark.parametrize("side", [10_001, 100_000])
def test_a_header_that_claims_too_many_pixels_is_refused_with_pillows_guard_on(tmp_path, side):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    (tmp_path / "a.png").write_bytes(
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b"") + chunk(b"IEND", b"")
    )
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match="limit of 100 megapixels"):
        read_picture(tmp_path / "a.png")


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    attempts = []

    def deny(path, *_):
        attempts.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(os, "open", deny)
    with pytest.raises(InputError, match="Permission denied"):
        check_writable(tmp_path)
    assert len(attempts) == 1


STACK = np.arange(5 * 32 * 48, dtype=np.uint16).reshape(5, 32, 48)
LAZY_FILES = {
    "pages.tif": lambda path: tifffile.imwrite(path, STACK, compression="zlib"),
    "one-page.tif": lambda path: tifffile.imwrite(path, STACK, imagej=True, truncate=True, byteorder=">"),
    "volume.tif": lambda path: tifffile.imwrite(path, np.stack([STACK] * 2), volumetric=True, tile=(16, 16)),
    "clip.mp4": write_clip,
}


@pytest.mark.parametrize("name", LAZY_FILES)
def test_a_file_that_is_read_lazily_is_closed_when_it_is_replaced(tmp_path, monkeypatch, name):
    """Windows cannot replace a file that is open or mapped."""
    monkeypatch.setattr(tiff_reading, "IN_MEMORY_BYTES", 0)
    LAZY_FILES[name](path := tmp_path / name)
    picture = read_picture(path)
    original, held, replace_file = picture.pixels.compute(), [], Path.replace
    assert name == "clip.mp4" or (original == STACK).all()

    def replace_noting_what_is_open(temporary, target):
        process = psutil.Process()
        held.extend(one.path for one in (*process.open_files(), *process.memory_maps()))
        return replace_file(temporary, target)

    monkeypatch.setattr(Path, "replace", replace_noting_what_is_open)
    scrubbed = read_picture(path).pixels
    frame_of(scrubbed, 0)
    write_picture(path, replace(picture, pixels=picture.pixels[::-1]))
    assert held
    assert str(path) not in held
    np.testing.assert_array_equal(scrubbed.compute(), original)
