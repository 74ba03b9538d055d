import shlex
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import napari_retarget as nr
from napari_retarget.files.codecs import tiff_reading
from napari_retarget.files.reading import read_picture
from tests.files.samples import write_camera_jpeg
from tests.helpers import moving_dot

STACK, DOTS = moving_dot()


def test_every_sample_file_goes_through(run, public_data, no_network):
    for path in (public_data / "formats").rglob("*.*"):
        command = f"resize {shlex.quote(str(path))} -o out{path.suffix} --overwrite --size"
        assert run(f"{command} 70%x100% --method seams").exit_code == 0, path.name
        assert run(f"{command} 100%x100%").exit_code == 0, path.name
        if read_picture(path).compression is None:
            before, after = (read_picture(one).pixels for one in (path, Path(f"out{path.suffix}")))
            np.testing.assert_array_equal(after, before, path.name, strict=True)


@pytest.mark.parametrize("large", [False, True])
def test_ome_axes_and_channels_carry_over_and_the_mapping_replays(run, monkeypatch, large):
    monkeypatch.setattr(tiff_reading, "IN_MEMORY_BYTES", 0 if large else 10**9)
    stack, about = np.stack([STACK, STACK // 2], axis=1), {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}
    tifffile.imwrite(
        "in.ome.tif",
        stack,
        tile=(16, 16),
        compression="zlib",
        metadata={"axes": "TCYX", "Channel": {"Name": ["a", "b"]}, **about},
    )
    tifffile.imwrite("labels.tif", DOTS * np.uint8(7))
    assert (
        run("resize in.ome.tif -o out.ome.tif --size 55x --method warp --save-mapping m.mapping").exit_code
        == 0
    )
    assert run("apply m.mapping labels.tif -o moved.tif --labels").exit_code == 0
    mapping = nr.Mapping.load("m.mapping")
    with tifffile.TiffFile("out.ome.tif") as file:
        assert file.series[0].axes == "TCYX"
        assert 'Name="b"' in file.ome_metadata
        assert "PhysicalSize" not in file.ome_metadata
        np.testing.assert_array_equal(file.asarray(), mapping.apply(stack, (2, 3)), strict=True)
    np.testing.assert_array_equal(tifffile.imread("moved.tif"), 7 * mapping.apply_labels(DOTS, (1, 2)))
    assert "The mapping is for images 90 wide" in run("apply m.mapping in.png -o wrong.png").stderr
    assert "not a mapping file" in run("apply in.png in.png -o wrong.png").stderr


@pytest.mark.parametrize("solve", ["guide", "each", "2"])
def test_an_imagej_stack_keeps_only_the_calibration_that_holds(run, solve):
    tifffile.imwrite(
        "in.tif", STACK, imagej=True, resolution=(4, 2), metadata={"axes": "ZYX", "unit": "um", "spacing": 3}
    )
    assert run(f"resize in.tif -o out.tif --size 60x --method seams --stack {solve}").exit_code == 0
    with tifffile.TiffFile("out.tif") as file:
        assert (file.series[0].axes, file.pages[0].resolution) == ("ZYX", (2, 1))
        assert [file.imagej_metadata[key] for key in ("unit", "zunit", "spacing")] == ["pixel", "um", 3]
        expected = nr.resize_stack(STACK, (48, 60), "seams", solve=int(solve) if solve == "2" else solve)
        np.testing.assert_array_equal(file.asarray(), expected.image)
    Image.fromarray(DOTS[0]).save("dot.png")
    assert run(f"remove in.tif -o filled.tif --mask dot.png --stack {solve}").exit_code == 0
    with tifffile.TiffFile("filled.tif") as file:
        assert (file.pages[0].resolution, file.imagej_metadata["unit"]) == ((4, 2), "um")


def test_marks_come_from_a_csv_that_a_spreadsheet_saved(run, noise):
    corners = enumerate(["4,5;4,5", "4,5;14,5", "14,5;14,5", "14,5;4,5"])
    rows = [
        "index;shape-type;vertex-index;axis-0;axis-1",
        *(f"0;rectangle;{n};{corner}" for n, corner in corners),
    ]
    Path("marks.csv").write_text("\n".join(rows), "utf-8-sig", newline="\r\n")
    assert run("remove in.png --mask marks.csv -o out.png").exit_code == 0
    changed = np.argwhere((np.asarray(Image.open("out.png")) != noise).any(axis=2))
    assert (changed.min(), changed.max(), len(changed)) == (5, 14, 100)
    Path("marks.csv").write_text("\n".join(rows).replace("14,5;14,5", "1.400;14,5"))
    assert (
        "'1.400' may be a decimal or thousands" in run("remove in.png --mask marks.csv -o other.png").stderr
    )


def test_jpeg_quality_can_be_set(run):
    for quality in (20, 98):
        run(f"resize in.png -o {quality}.jpg --size 60x --quality {quality}")
    assert Path("20.jpg").stat().st_size < Path("98.jpg").stat().st_size / 3


def test_a_header_that_claims_too_much_is_refused(run):
    data = Path("in.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 100_000, 100_000) + data[24:29]
    Path("huge.png").write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
    assert "100 megapixels" in run("resize huge.png -o out.png --size 9x9").stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
@pytest.mark.parametrize("name", ["out.png", "out.tif", "out.jpg"])
def test_a_full_disk_gives_one_line_and_no_file(run, name):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    code = f"from napari_retarget.__main__ import main; import napari_retarget.cli.jobs; {limit}; main()"
    run("resize in.png -o warm.png --size 60x --method scale")
    command = [
        sys.executable,
        "-B",
        "-c",
        code,
        "resize",
        "in.png",
        "-o",
        name,
        "--size",
        "60x",
        "--method",
        "scale",
    ]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert (outcome.returncode, outcome.stderr) == (1, f"Error: {name} cannot be written: File too large.\n")
    assert {path.name for path in Path().iterdir()} == {"in.png", "warm.png"}


def test_labels_keep_their_numbers(run):
    labels = DOTS[0] * 3 + DOTS[5]
    (mapping := nr.Mapping.scaling(labels.shape, (30, 70))).save("m.mapping")
    indexed = Image.fromarray(labels.astype(np.uint8))
    indexed.putpalette(range(12))
    indexed.save("indexed.png")
    tifffile.imwrite("wide.tif", labels.astype(np.int32))
    for source, output in (("indexed.png", "a.png"), ("indexed.png", "b.tif"), ("wide.tif", "c.png")):
        run(f"apply m.mapping {source} --labels -o {output}")
        np.testing.assert_array_equal(Image.open(output), mapping.apply_labels(labels))
    assert "would change these labels" in run("apply m.mapping wide.tif --labels -o d.jpg").stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such permissions")
def test_overwriting_keeps_a_files_permissions(run):
    Path("out.png").touch()
    Path("out.png").chmod(0o640)
    assert run("resize in.png -o out.png --size 50x --method scale --overwrite").exit_code == 0
    assert Path("out.png").stat().st_mode & 0o777 == 0o640


def test_metadata_is_stripped_on_request(run, noise):
    write_camera_jpeg(Path("in.jpg"), noise)
    for flag in ("", "--strip-metadata"):
        run(f"resize in.jpg -o out.jpg --size 50x --method scale --overwrite {flag}")
        assert (b"Maker" in Path("out.jpg").read_bytes()) == (not flag)


@pytest.mark.parametrize(
    "line",
    [
        "amplify in.png --scale-first",
        "resize in.png --size 50x --method shiftmap --mirror",
        "resize in.png --size 50x --method scale --importance e1",
        "resize in.png --size 50x --method scale --stack each",
        "resize in.png --size 50x --method scale --workers 2",
        "resize in.png --size 50x --method scale --quality 50",
    ],
)
def test_a_flag_that_cannot_apply_is_named_once(run, line):
    outcome = run(f"{line} -o out.png")
    assert (outcome.exit_code, outcome.stderr.count("has no effect")) == (0, 1)
