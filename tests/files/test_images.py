from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

import napari_retarget as nr
from napari_retarget.files.metadata.model import Metadata
from napari_retarget.files.picture import Picture
from napari_retarget.files.reading import read_mask, read_picture
from napari_retarget.files.writing import write_picture
from tests.helpers import disc

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def camera(orientation=1):
    exif = Image.Exif()
    exif[0x0112], exif[0x010F], exif[0x8769] = orientation, "Maker", {0x8827: 400}
    return exif


@pytest.mark.parametrize(
    ("name", "dtype", "shape"),
    [
        *((name, "u1", (5, 7, 4)) for name in ("a.png", "a.webp", "a.tif")),
        *((name, "?", (5, 9)) for name in ("a.png", "a.bmp", "a.tif")),
        *(("a.png", "u2", shape) for shape in ((5, 7), (5, 7, 2), (5, 7, 3), (5, 7, 4))),
        ("снимок 1.TIF", "u2", (5, 7, 3)),
        ("a.tif", "f4", (5, 7, 4)),
        ("a.tif", "i1", (1, 7)),
        ("a.tif", "f8", (5, 1, 6)),
        ("a.GIF", "u1", (5, 7, 3)),
        ("a.bmp", "u1", (5, 7, 3)),
    ],
)
def test_pixels_survive_a_round_trip(tmp_path, rng, name, dtype, shape):
    picture = Picture(
        rng.integers(0, 2 if dtype == "?" else 60_000, shape).astype(dtype), shape[2:] in ((2,), (4,))
    )
    assert write_picture(tmp_path / name, picture) == []
    loaded = read_picture(tmp_path / name)
    np.testing.assert_array_equal(loaded.pixels, picture.pixels, strict=True)
    assert loaded.alpha == picture.alpha


@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.png"])
def test_an_animation_keeps_its_frames_and_timing(tmp_path, rng, name):
    picture = Picture(rng.integers(0, 256, (3, 5, 7, 3), np.uint8), others="T", durations=(40, 200, 70))
    write_picture(tmp_path / name, picture)
    loaded = read_picture(tmp_path / name)
    np.testing.assert_array_equal(loaded.pixels, picture.pixels)
    assert loaded.durations == picture.durations


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.webp"])
def test_orientation_is_applied_once(tmp_path, noise, name, orientation):
    Image.fromarray(noise).save(tmp_path / name, exif=camera(orientation))
    write_picture(tmp_path / "b.png", read_picture(tmp_path / name))
    np.testing.assert_array_equal(
        *(ImageOps.exif_transpose(Image.open(tmp_path / one)) for one in (name, "b.png"))
    )


def test_a_tiffs_orientation_is_applied(tmp_path, noise):
    tifffile.imwrite(tmp_path / "a.tif", noise, extratags=[(274, "H", 1, 6, True)])
    np.testing.assert_array_equal(read_picture(tmp_path / "a.tif").pixels, np.rot90(noise, -1))


@pytest.mark.parametrize(
    ("name", "dtype"), [("b.png", "u1"), ("b.png", "u2"), ("b.jpg", "u1"), ("b.tif", "u1")]
)
def test_profile_resolution_and_exif_carry_over(tmp_path, noise, name, dtype):
    Image.fromarray(noise).save(tmp_path / "a.jpg", exif=camera(6), icc_profile=PROFILE, dpi=(300, 150))
    picture = read_picture(tmp_path / "a.jpg")
    assert write_picture(tmp_path / name, replace(picture, pixels=picture.pixels.astype(dtype))) == []
    with Image.open(tmp_path / name) as image:
        assert image.info["icc_profile"] == PROFILE
        assert tuple(map(float, image.info["dpi"])) == pytest.approx((150, 300), abs=0.1)
        assert (image.getexif()[0x010F], image.getexif().get_ifd(0x8769)[0x8827]) == ("Maker", 400)


def test_heic_is_read_and_written(tmp_path):
    smooth = np.dstack([np.add.outer(np.arange(64), np.arange(96)).astype(np.uint8)] * 3)
    write_picture(tmp_path / "a.HEIC", Picture(smooth, metadata=Metadata(profile=PROFILE)))
    loaded = read_picture(tmp_path / "a.HEIC")
    np.testing.assert_allclose(loaded.pixels, smooth, atol=4)
    assert loaded.metadata.profile == PROFILE


@pytest.mark.parametrize(
    ("picture", "name", "loss", "first_pixel"),
    [
        (Picture(np.full((4, 4), 32896, np.uint16)), "a.bmp", "uint16 values", 128),
        (Picture(np.full((4, 4), 0.5)), "a.png", "float64 values", 32768),
        (Picture(np.zeros((4, 4, 4), np.uint8), True), "a.jpg", "transparency", (255, 255, 255)),
        (
            Picture(np.full((4, 4, 4), (255, 0, 0, 0), np.uint8), coding="cmyk"),
            "a.png",
            "CMYK",
            (0, 255, 255),
        ),
        (Picture(np.full((2, 4, 4), 9, np.uint8), others="Z"), "a.bmp", "any plane but the first", 9),
        (
            Picture(np.full((4, 4), 9, np.uint8), metadata=Metadata(profile=PROFILE)),
            "a.bmp",
            "ICC profile",
            9,
        ),
    ],
)
def test_a_warning_says_what_a_format_cannot_hold(tmp_path, picture, name, loss, first_pixel):
    (warning,) = write_picture(tmp_path / name, picture)
    assert loss in warning
    assert Image.open(tmp_path / name).getpixel((0, 0)) == first_pixel


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_cmyk_stays_cmyk(tmp_path, name):
    Image.new("CMYK", (8, 8), (200, 10, 60, 30)).save(tmp_path / "in.jpg", quality=100)
    write_picture(tmp_path / name, read_picture(tmp_path / "in.jpg"))
    with Image.open(tmp_path / name) as image:
        assert (image.mode, image.getpixel((0, 0))) == ("CMYK", (200, 10, 60, 30))


@pytest.mark.parametrize("name", ["mask.jpg", "mask.jfif", "mask.mpo"])
def test_a_soft_jpeg_mask_marks_the_same_pixels(tmp_path, name):
    mask = disc((40, 60), (20, 30), 11)
    Image.fromarray(mask * np.uint8(255)).save(tmp_path / name, "JPEG")
    np.testing.assert_array_equal(read_mask(tmp_path / name, mask.shape), mask)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.gif", "a.webp", "a.bmp", "a.tif"])
@pytest.mark.parametrize("share", [0, 0.1, 0.7])
def test_a_truncated_file_is_refused(tmp_path, rng, name, share):
    write_picture(path := tmp_path / name, Picture(rng.integers(0, 256, (4, 40, 60), np.uint8), others="T"))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(nr.InputError, match="cannot be read"):
        read_picture(path)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.jpg").write_text("old")
    with pytest.raises(nr.InputError, match="cannot hold"):
        write_picture(path, Picture(np.zeros((4, 4, 7), np.float32)))
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_tiff_written_page_by_page_is_a_stack(tmp_path, noise):
    for plane in np.moveaxis(noise, 2, 0):
        tifffile.imwrite(tmp_path / "a.tif", plane, append=True)
    np.testing.assert_array_equal(read_picture(tmp_path / "a.tif").pixels, np.moveaxis(noise, 2, 0))


@pytest.mark.parametrize(
    "arguments",
    [
        {"photometric": "minisblack", "metadata": {"axes": "ZYX", "spacing": 2.5, "unit": "um"}},
        {"photometric": "minisblack", "planarconfig": "separate", "metadata": {"axes": "SYX"}},
        {"photometric": "rgb", "planarconfig": "separate", "description": "A caption", "metadata": None},
        {
            "photometric": "minisblack",
            "ome": True,
            "metadata": {"axes": "TYX", "Name": "001", "Plane": {"DeltaT": [0, 1.5, 4]}},
        },
    ],
)
def test_a_tiff_keeps_its_layout_and_description(tmp_path, noise, arguments):
    tifffile.imwrite(tmp_path / "a.tif", np.moveaxis(noise, 2, 0), **arguments)
    write_picture(tmp_path / "b.tif", read_picture(tmp_path / "a.tif"))
    with tifffile.TiffFile(tmp_path / "a.tif") as before, tifffile.TiffFile(tmp_path / "b.tif") as after:
        np.testing.assert_array_equal(after.asarray(), before.asarray())
        assert (after.series[0].axes, after.pages[0].photometric) == (
            before.series[0].axes,
            before.pages[0].photometric,
        )
        for text in ("2.5", '"um"', "A caption", '"001"', 'DeltaT="1.5"'):
            assert (text in after.pages[0].description) == (text in before.pages[0].description)


def test_masks_with_other_backgrounds_than_black(tmp_path):
    mask = disc((40, 60), (20, 30), 11)
    tifffile.imwrite(tmp_path / "nan.tif", np.where(mask, 1.0, np.nan))
    indexed = Image.fromarray(mask.astype(np.uint8))
    indexed.putpalette([255, 255, 255, 255, 0, 0])
    sheet = np.zeros((40, 60, 4), np.uint8)
    sheet[mask, 3], sheet[:20, :, 0] = 255, 255
    for name, image in (
        ("a.gif", indexed),
        ("a.tif", indexed),
        ("a.bmp", indexed),
        ("a.png", Image.fromarray(sheet)),
    ):
        image.save(tmp_path / name)
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(read_mask(path, mask.shape), mask, path.name)
