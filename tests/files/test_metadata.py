import struct
import zlib
from itertools import product

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms
from skimage import data

import napari_retarget as nr
from napari_retarget.files.edited import edited
from napari_retarget.files.metadata import exif, iptc, xmp
from napari_retarget.files.metadata.model import Metadata, Nclx, Text
from napari_retarget.files.metadata.previews import may_hide_picture
from napari_retarget.files.metadata.resolution import resolution_of
from napari_retarget.files.picture import Picture
from napari_retarget.files.reading import read_picture
from napari_retarget.files.writing import write_picture
from tests.files import samples
from tests.files.samples import CAPTION, COMMENT, COPYRIGHT, chunk, exiftool, shows_preview
from tests.helpers import disc

WITH_EXIF = ["b.jpg", "b.png", "b.tif", "b.webp", "b.heic"]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def convert(source, name, mapping=None, **arguments):
    """The path of `source` written again as `name`, and the notices."""
    picture = read_picture(source)
    if mapping is not None:
        picture = edited(picture, picture.stack.after(mapping), mapping)
    notices = write_picture(source.with_name(name), picture, **arguments)
    return source.with_name(name), " ".join([*picture.warnings, *notices])


@pytest.fixture
def camera(tmp_path, noise):
    samples.write_camera_jpeg(tmp_path / "a.jpg", noise)
    return tmp_path / "a.jpg"


@pytest.mark.parametrize("name", [*WITH_EXIF, "b.gif", "b.bmp"])
def test_no_preview_survives(camera, name):
    assert shows_preview(camera.read_bytes())
    path, notices = convert(camera, name)
    assert not shows_preview(path.read_bytes())
    assert "MakerNote" in notices


def test_no_preview_survives_in_a_tiff_or_a_png(tmp_path, noise):
    hidden = samples.preview()
    tags = [(code, 7, len(hidden), hidden, True) for code in (34377, 37724, 50740, 65000)]
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(noise, subifds=1, extratags=[*tags, (700, 1, len(samples.XMP), samples.XMP, True)])
        file.write(np.frombuffer(hidden, np.uint8)[None], subfiletype=1)
    raw = b"Raw profile type exif\0\nexif\n1\n" + samples.camera_exif().hex().encode()
    text = b"thumb\0" + hidden.hex().encode()
    samples.write_png(
        tmp_path / "a.png", noise, chunk(b"prVw", hidden), chunk(b"tEXt", raw), chunk(b"tEXt", text)
    )
    for suffix in (".tif", ".png"):
        path, _ = convert(tmp_path / f"a{suffix}", f"b{suffix}")
        assert not shows_preview(path.read_bytes())
    assert COPYRIGHT.encode() in path.read_bytes()
    assert len(tifffile.TiffFile(tmp_path / "b.tif").series) == 1


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", WITH_EXIF)
def test_every_kept_tag_has_the_same_bytes_and_meaning(tmp_path, noise, name, order):
    samples.write_camera_jpeg(source := tmp_path / "a.jpg", noise, order)
    path, _ = convert(source, name, nr.Mapping.scaling(noise.shape[:2], (40, 50)))
    before, after = (read_picture(one).metadata.exif for one in (source, path))
    assert after.order == order
    assert set(before.without([0xA002])) <= set(after)
    found = exiftool(path)
    assert "ExifTool:Warning" not in found
    assert (found["EXIF:Copyright"], found["EXIF:UserComment"]) == (COPYRIGHT, COMMENT)
    assert (found["EXIF:XPTitle"], found["XMP:Title"], found["XMP:Rating"]) == (CAPTION, CAPTION, 4)
    assert (found["EXIF:ExposureTime"], found["EXIF:ExifImageWidth"]) == (0.004, 50)
    assert found["EXIF:GPSLatitude"] == pytest.approx(52.50343, abs=1e-5)
    assert read_picture(path).metadata.resolution.per_inch == (300, 150)


@pytest.mark.parametrize("name", [*WITH_EXIF, "b.gif", "b.bmp"])
def test_iptc_and_comments_are_kept_or_named(camera, name):
    path, notices = convert(camera, name)
    found = exiftool(path)
    assert (found.get("IPTC:Caption-Abstract") == CAPTION) != ("IPTC" in notices)
    assert (COMMENT in (found.get("File:Comment"), found.get("PNG:Comment"))) != ("Comment" in notices)
    assert notices.count("cannot hold") <= 1


@pytest.mark.parametrize("name", WITH_EXIF)
def test_all_metadata_can_be_stripped(camera, name):
    path, notices = convert(camera, name, strip_metadata=True)
    assert not any(text in str(exiftool(path)) for text in ("Maker", "GPS", CAPTION, COMMENT, "XMP:"))
    assert not notices


def test_exif_that_is_too_large_for_jpeg_loses_only_its_largest_tag(tmp_path, noise):
    samples.write_png(tmp_path / "a.png", noise, chunk(b"eXIf", samples.camera_exif(">", b"word " * 20_000)))
    path, notices = convert(tmp_path / "a.png", "b.jpg")
    assert "ImageDescription of over 64 kB" in notices
    assert exiftool(path)["EXIF:Copyright"] == COPYRIGHT


def test_metadata_that_a_library_refuses_does_not_cost_the_picture(tmp_path, noise):
    picture = Picture(noise, metadata=Metadata(texts=(Text("Not Latin: 写", "text"),)))
    (notice,) = write_picture(tmp_path / "a.png", picture)
    assert "cannot hold this picture's metadata" in notice
    np.testing.assert_array_equal(Image.open(tmp_path / "a.png"), noise)


@settings(max_examples=300)
@given(st.integers(0, 400), st.binary(min_size=1, max_size=4), st.integers(0, 3000))
def test_damaged_exif_is_read_as_far_as_it_goes(place, damage, length):
    blob = bytearray(samples.camera_exif())
    blob[place : place + len(damage)] = damage
    tags, _ = exif.from_bytes(bytes(blob[:length]))
    assert set(exif.from_bytes(tags.to_bytes())[0].main) == set(tags.main)


@pytest.mark.parametrize("line", ["Channel{}Exposure=100", "word{}"])
def test_lines_of_plain_text_are_not_taken_for_a_picture(line):
    assert not may_hide_picture("\n".join(map(line.format, range(200))))


def test_a_tiffs_further_images_keep_their_profiles_and_descriptions(tmp_path, noise):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(noise, metadata=None)
        file.write(noise.astype(np.uint16), iccprofile=PROFILE, description="Deep", metadata=None)
    (companion,) = read_picture(convert(tmp_path / "a.tif", "b.tif")[0]).companions
    assert (companion.metadata.profile, companion.metadata.exif.main[0].data) == (PROFILE, b"Deep\0")


def test_photoshops_pixel_aspect_is_kept_and_its_rights_are_named(tmp_path, noise):
    resources = samples.resource(0x0428, struct.pack(">Id", 2, 2.0)) + samples.resource(0x040A, b"\1")
    Image.fromarray(noise).save(
        tmp_path / "a.jpg", extra=samples.segment(0xED, b"Photoshop 3.0\0" + resources)
    )
    path, notices = convert(tmp_path / "a.jpg", "b.jpg")
    assert Image.open(path).info["jfif_density"] == (1, 2)
    assert "copyright flag" in notices


def test_a_grey_png_keeps_its_transparent_value(tmp_path):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 2, 1, 4, 0, 0, 0, 0))
    body = chunk(b"tRNS", b"\0\3") + chunk(b"IDAT", zlib.compress(b"\0\x3f")) + chunk(b"IEND", b"")
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + body)
    assert read_picture(tmp_path / "a.png").pixels.tolist() == [[[51, 0], [255, 255]]]


def test_an_animations_poster_is_not_a_frame(tmp_path):
    poster, *frames = (Image.new("RGB", (8, 6), (level, 0, 0)) for level in (9, 100, 200))
    poster.save(
        tmp_path / "a.png", save_all=True, append_images=frames, default_image=True, duration=[30, 70]
    )
    picture = read_picture(tmp_path / "a.png")
    assert (picture.pixels[:, 0, 0, 0].tolist(), picture.durations) == ([100, 200], (30, 70))


@pytest.mark.parametrize("name", [*WITH_EXIF, "b.gif", "b.bmp"])
def test_gamma_and_pixel_aspect_are_kept_or_named(tmp_path, noise, name):
    chunks = chunk(b"gAMA", struct.pack(">I", 100_000)), chunk(b"pHYs", struct.pack(">IIB", 1, 2, 0))
    samples.write_png(tmp_path / "a.png", noise, *chunks)
    path, notices = convert(tmp_path / "a.png", name)
    assert (exiftool(path).get("PNG:Gamma") == 1) != ("gamma" in notices)
    resolution = read_picture(path).metadata.resolution
    assert (resolution is not None and resolution.down == 2 * resolution.across) != ("resolution" in notices)
    assert ("resolution" in notices) == (name == "b.bmp")


def test_a_heics_colour_space_is_kept_or_named(tmp_path, noise):
    Image.fromarray(noise).save(tmp_path / "a.heic", color_primaries=9, transfer_characteristics=16)
    for name in ("b.heic", "b.png"):
        found = exiftool(convert(tmp_path / "a.heic", name)[0])
        assert [value for key, value in found.items() if key.endswith(":ColorPrimaries")] == [9]
    assert "nclx" in convert(tmp_path / "a.heic", "b.jpg")[1]


def test_geotiff_tags_are_kept_only_on_the_same_grid(tmp_path, noise):
    tags = [(33550, 12, 3, (2, 2, 0)), (33922, 12, 6, (0, 0, 0, 5e5, 4e6, 0)), (42113, 2, 0, "-9999")]
    heights = noise[..., 0].astype(np.float32)
    tifffile.imwrite(tmp_path / "a.tif", heights, extratags=tags, byteorder=">")
    hole = disc(heights.shape, (20, 10), 3)
    for mapping, is_kept in (
        (nr.remove(heights, hole).mapping, True),
        (nr.remove(heights, hole, "seams").mapping, False),
        (nr.resize(heights, (40, 50), "seams").mapping, False),
    ):
        path, notices = convert(tmp_path / "a.tif", "b.tif", mapping)
        with tifffile.TiffFile(path) as file:
            found = file.pages[0].tags
            assert found.valueof(33922) == ((0, 0, 0, 5e5, 4e6, 0) if is_kept else None)
            assert found.valueof(42113) == "-9999"
            np.testing.assert_array_equal(file.asarray(), mapping.apply(heights))
        assert ("no longer hold" in notices) != is_kept


@pytest.mark.parametrize("flavour", ["ome", "imagej"])
def test_a_pixel_size_follows_an_even_scaling_and_no_warp(tmp_path, noise, flavour):
    about = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5} if flavour == "ome" else {"unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", noise, resolution=(4, 2), metadata=about, **{flavour: True})
    path, notices = convert(tmp_path / "a.tif", "b.tif", nr.Mapping.scaling((40, 60), (40, 30)))
    with tifffile.TiffFile(path) as file:
        assert file.pages[0].resolution == (2, 2)
        assert flavour != "ome" or 'PhysicalSizeX="0.5"' in file.ome_metadata
    assert not notices
    warped = nr.resize(noise, (40, 40), "warp", disc((40, 60), (20, 20), 8)).mapping
    path, notices = convert(tmp_path / "a.tif", "c.tif", warped)
    assert "pixel size was left out" in notices
    with tifffile.TiffFile(path) as file:
        assert (file.pages[0].resolution, file.pages[0].resolutionunit) == ((2, 1), tifffile.RESUNIT.NONE)
        assert "PhysicalSize" not in file.pages[0].description
        assert "unit=um" not in file.pages[0].description


def test_an_ome_tiff_keeps_its_annotations_and_its_other_images(tmp_path, noise):
    with tifffile.TiffWriter(tmp_path / "a.tif", ome=True) as file:
        file.write(np.stack([noise] * 2), metadata={"axes": "TYXS", "MapAnnotation": {"Stain": "DAPI µ"}})
        file.write(noise[:9, :9, 0], metadata={"Name": "overview"})
        file.write(noise[..., 0].astype(np.uint16), metadata={"Name": "labels"})
    path, _ = convert(tmp_path / "a.tif", "b.tif")
    with tifffile.TiffFile(path) as file:
        assert [(one.axes, one.name) for one in file.series] == [("TYXS", "Image0"), ("YX", "labels")]
        np.testing.assert_array_equal(file.series[1].asarray(), noise[..., 0])
        assert "DAPI µ" in str(tifffile.xml2dict(file.ome_metadata))


@pytest.mark.parametrize("dtype", ["f8", "i4", "u1"])
@pytest.mark.parametrize("lines", [b"images=3\n", b"images=3\nslices=3\nunit=\xb5m\n"])
def test_an_imagej_file_that_tifffile_would_not_write_is_written(tmp_path, rng, dtype, lines):
    stack, description = rng.integers(0, 99, (3, 8, 9)).astype(dtype), b"ImageJ=1.54\n" + lines
    tifffile.imwrite(
        tmp_path / "a.tif", stack, description=description, metadata=None, photometric="minisblack"
    )
    path, notices = convert(tmp_path / "a.tif", "b.tif")
    assert description in path.read_bytes()
    np.testing.assert_array_equal(tifffile.imread(path), stack, strict=True)
    assert not notices


@pytest.mark.parametrize(
    ("suffix", "quality"), [*product([".jpg", ".webp", ".tif"], [40, 75, 92]), (".heic", 40), (".heic", 60)]
)
def test_a_lossy_source_keeps_about_its_quality(tmp_path, suffix, quality):
    source = tmp_path / f"a{suffix}"
    if suffix == ".tif":
        tifffile.imwrite(source, data.coffee(), compression="jpeg", compressionargs={"level": quality})
    else:
        Image.fromarray(data.coffee()).save(source, quality=quality)
    narrowed = nr.resize(data.coffee(), (400, 480), "seams").mapping
    path, _ = convert(source, f"b{suffix}", narrowed)
    assert 0.7 < path.stat().st_size / source.stat().st_size < 1.25


def test_a_quality_for_a_lossless_format_is_named(camera):
    assert "quality has no effect" in convert(camera, "b.png", quality=50)[1]


METADATA = st.builds(
    Metadata,
    exif=st.sampled_from([exif.Exif(), *(exif.from_bytes(samples.camera_exif(order))[0] for order in "<>")]),
    xmp=st.sampled_from([b"", xmp.lasting(samples.XMP)[0], b"<a>" + b"word " * 20_000 + b"</a>"]),
    iptc=st.sampled_from([b"", iptc.lasting(samples.IPTC)[0], samples.dataset(2, 25, b"word " * 99) * 200]),
    texts=st.lists(st.builds(Text, st.sampled_from(["Comment", "Title"]), st.text()), max_size=2).map(tuple),
    profile=st.sampled_from([b"", PROFILE]),
    nclx=st.sampled_from([None, Nclx(9, 16), Nclx(1, 13)]),
    resolution=st.builds(resolution_of, st.floats(1e-6, 1e12), st.floats(1e-6, 1e12), st.integers(0, 3)),
)


@settings(max_examples=250)
@given(
    st.sampled_from(["?", "u1", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "f2", "f4", "f8"]),
    st.sampled_from([(), (), (1,), (2,), (2, 3)]),
    st.sampled_from([(1, 1), (1, 7), (5, 1), (6, 9)]),
    st.sampled_from([(), (1,), (2,), (3,), (4,)]),
    METADATA,
    st.permutations([".png", ".jpg", ".webp", ".gif", ".bmp", ".heic", ".tif"]),
)
def test_whatever_opens_can_be_written(tmp_path_factory, dtype, counts, shape, samples, metadata, suffixes):
    """Through TIFF, which loses nothing, and on through two formats that may lose what they name."""
    pixels = np.random.default_rng(0).integers(0, 2 if dtype == "?" else 120, counts + shape + samples)
    picture = Picture(pixels.astype(dtype), samples in ((2,), (4,)), "TZ"[: len(counts)], metadata=metadata)
    folder = tmp_path_factory.mktemp("formats")
    for suffix in (".tif", *suffixes[:2]):
        notices = " ".join(write_picture(folder / f"a{suffix}", picture))
        assert "this picture's metadata" not in notices
        written, picture = picture, read_picture(folder / f"a{suffix}")
        assert picture.shape == shape
        if suffix == ".tif" and not (written.pixels.dtype == bool and written.channels > 1):
            np.testing.assert_array_equal(picture.pixels.ravel(), written.pixels.ravel(), strict=True)
        for name, field in (("XMP", "xmp"), ("IPTC", "iptc"), ("ICC", "profile")):
            assert getattr(picture.metadata, field) == getattr(written.metadata, field) or name in notices
        assert set(written.metadata.exif.gps) == set(picture.metadata.exif.gps) or "EXIF" in notices
