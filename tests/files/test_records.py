"""`nr.record`, `nr.reproduce` and the note in a saved picture."""

import json
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from typer.testing import CliRunner

import napari_retarget as nr
from napari_retarget.cli.app import app
from napari_retarget.operations.alterations import Kind
from tests.clips import write_clip
from tests.files.samples import write_camera_jpeg
from tests.scenes import RGB, discs, ground, rolling_ball, with_ball

pytestmark = pytest.mark.usefixtures("no_network")

FRAMES, MASKS, _ = rolling_ball(6)
IMAGE, BALL = FRAMES[2], MASKS[2]
SHAPE = BALL.shape


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def altered(source, result, **layers):
    nr.record("record", source, result, overwrite=True, **layers)
    return tifffile.imread("record/altered.tif")


def kinds(values):
    return set(np.unique(values).tolist())


def command(line):
    return CliRunner().invoke(app, line, catch_exceptions=False)


def test_a_fill_is_told_exactly_and_no_file_has_the_removed_colour():
    result = nr.remove(IMAGE, BALL)
    np.testing.assert_array_equal(altered(IMAGE, result, images={"copy": IMAGE}), BALL * Kind.FILLED)
    np.testing.assert_array_equal(tifffile.imread("record/result.tif"), result.image)
    assert not any(IMAGE[BALL][:4].tobytes() in path.read_bytes() for path in Path("record").iterdir())
    text = Path("record/methods.md").read_text("utf-8")
    assert all(part in text for part in (nr.__version__, f"{100 * BALL.mean():.3g}%", "Pritch, Y."))
    assert "Avidan" not in text


def test_a_move_tells_the_object_from_the_hole_and_misses_no_changed_pixel():
    result = nr.rearrange(IMAGE, [nr.Move(BALL, (0, 50))])
    values = altered(IMAGE, result)
    assert (kinds(values[BALL]), kinds(values[np.roll(BALL, 50, axis=1)])) == ({Kind.FILLED}, {Kind.MOVED})
    assert values[(result.image != IMAGE).any(axis=2)].all()
    assert not values[:, :30].any()


@pytest.mark.parametrize(
    ("method", "shape", "expected"),
    [
        (nr.Crop(zoom_out=False), (90, 100), {Kind.OBSERVED}),
        (nr.Pad(crop=False), (160, 160), {Kind.OBSERVED, Kind.FILLED}),
        ("scale", (90, 100), {Kind.RESAMPLED}),
        ("seams", (90, 150), {Kind.OBSERVED, Kind.MOVED}),
    ],
)
def test_each_way_to_resize_has_its_kind(method, shape, expected):
    assert kinds(altered(IMAGE, nr.resize(IMAGE, shape, method))) == expected


@pytest.mark.parametrize("method", ["scale", "warp", "shiftmap", "auto"])
def test_a_fill_is_still_told_after_a_resize(method):
    in_one = nr.resize(IMAGE, (90, 150), method, remove=BALL)
    in_two = nr.Recipe(
        [nr.Request("remove", mask=BALL), nr.Request("resize", shape=(90, 150), method=method)]
    )
    for result in (in_one, in_two.apply(IMAGE)):
        assert 0.5 < (altered(IMAGE, result) == Kind.FILLED).sum() / BALL.sum() < 1.5


def test_an_expansion_and_an_object_from_another_image():
    values = altered(IMAGE, nr.expand(IMAGE, (90, 200)))
    assert (kinds(values[:, 20:180]), kinds(values[:, :20])) == ({Kind.OBSERVED}, {Kind.FILLED})
    result = nr.compose([IMAGE, FRAMES[5]], [nr.Placement(0), nr.Placement(1, MASKS[5])], SHAPE)
    with pytest.warns(nr.RetargetWarning, match="holds the further image"):
        assert kinds(altered(IMAGE, result, labels={"ball": BALL})[MASKS[5]]) == {Kind.BORROWED}


def test_a_clip_tells_what_was_borrowed_from_what_was_guessed_and_its_layers_follow():
    masks = discs([(45, 70 + 3 * time) for time in range(5)], radius=16)
    frames = with_ball(ground(5), masks)
    result = nr.remove_stack(frames, masks, **RGB)
    values = altered(frames, result, labels={"ball": masks}, points={"a": [(1, 45, 75), (1, 5, 6)]})
    np.testing.assert_array_equal(values != 0, masks)
    assert kinds(values[masks]) == {Kind.BORROWED, Kind.GUESSED}
    assert not tifffile.imread("record/layer-1-ball.tif").any()
    assert Path("record/layer-2-a.csv").read_text().split() == ["index,axis-0,axis-1,axis-2", "1,1.0,5.0,6.0"]


@pytest.mark.parametrize("solve", ["guide", "each", "follow"])
def test_a_stack_with_its_axes_in_any_order_is_reproduced(solve):
    stack = np.moveaxis(FRAMES[:3, :40, :60], (0, 3), (3, 0)).astype(
        np.uint16
    )  # channels, rows, columns, time
    tifffile.imwrite("in.tif", stack, photometric="minisblack")
    result = nr.resize_stack(stack, (40, 50), "crop", axes=(1, 2), channel_axis=0, solve=solve)
    assert altered(stack, result).shape == (40, 50, 3)
    assert nr.reproduce("record", "in.tif", "again.tif")
    np.testing.assert_array_equal(tifffile.imread("again.tif"), result.image, strict=True)


def test_the_script_runs_as_it_is_whatever_the_names(monkeypatch):
    name = "a \"b` *c*\n# <i>'.png"
    Image.fromarray(IMAGE).save(name)
    assert command(["remove", name, "--mask", "45,69", "-o", "out.png", "--record", "record"]).exit_code == 0
    assert "`` a \"b` *c* # <i>'.png ``" in Path("record/methods.md").read_text("utf-8")
    monkeypatch.delenv("NAPARI_RETARGET_WEIGHTS")  # The record knows that it was made without them.
    ran = subprocess.run([sys.executable, "record/reproduce.py", name, "again.png"], capture_output=True)
    assert (ran.returncode, ran.stdout.strip()) == (0, b"The pixels are those of the recorded result.")
    np.testing.assert_array_equal(Image.open("again.png"), Image.open("out.png"))


def test_the_weights_are_named_with_their_revisions(monkeypatch, weights_files):
    monkeypatch.delenv("NAPARI_RETARGET_WEIGHTS")
    altered(IMAGE, nr.remove(IMAGE, nr.Pick([(45, 69)])))
    text = Path("record/methods.md").read_text("utf-8")
    assert all(path.parent.name in text for path in weights_files)


def test_a_photograph_that_another_reader_left_on_its_side_is_reproduced():
    turned = Image.Exif()
    turned[274] = 6
    Image.fromarray(IMAGE).save("in.jpg", exif=turned)
    for number, image in enumerate(
        map(np.array, (Image.open("in.jpg"), ImageOps.exif_transpose(Image.open("in.jpg"))))
    ):
        altered(image, nr.resize(image, (60, 60), "scale"))
        assert nr.reproduce("record", "in.jpg", f"{number}.png")


def test_another_source_is_noticed(monkeypatch, capsys):
    altered(IMAGE, nr.remove(IMAGE, BALL))
    Image.fromarray(FRAMES[3]).save("other.png")
    monkeypatch.setattr(sys, "argv", ["reproduce.py", "other.png", "again.png"])
    runpy.run_path("record/reproduce.py", run_name="__main__")
    assert "NOT" in capsys.readouterr().out
    Image.fromarray(IMAGE[1:]).save("small.png")
    with pytest.raises(nr.InputError, match="not the source"):
        nr.reproduce("record", "small.png", "more.png")
    result = nr.remove(IMAGE, BALL)
    for wrong in (IMAGE[1:], result.image):
        with pytest.raises(nr.InputError, match="as it was before"):
            altered(wrong, result)


def test_a_record_replaces_only_a_record_and_only_when_asked():
    result = nr.remove(IMAGE, BALL)
    altered(IMAGE, result, labels={"../old": BALL})
    with pytest.raises(nr.InputError, match="holds a record already"):
        nr.record("record", IMAGE, result)
    Path("record/notes.txt").write_text("mine")
    altered(IMAGE, result)
    files = json.loads(Path("record/record.json").read_text())["files"]
    assert {path.name for path in Path("record").iterdir()} == {*files, "record.json", "notes.txt"}
    with pytest.raises(nr.InputError, match="holds other files"):
        nr.record(".", IMAGE, result, overwrite=True)


def test_a_video_is_recorded_and_reproduced():
    write_clip(Path("in.mp4"), FRAMES)
    assert command("resize in.mp4 -o out.mp4 --size 1:1 --method crop --record record").exit_code == 0
    assert b"Edited with napari-retarget" in Path("out.mp4").read_bytes()
    assert nr.reproduce("record", "in.mp4", "again.mp4")


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".gif"])
def test_a_saved_picture_says_that_it_was_edited_unless_metadata_is_stripped(suffix):
    write_camera_jpeg(Path("in.jpg"), IMAGE)
    for source, output, flag in (
        ("in.jpg", "a", ""),
        (f"a{suffix}", "b", ""),
        ("in.jpg", "c", "--strip-metadata"),
    ):
        assert (
            command(f"resize {source} -o {output}{suffix} --size 90%x100% --method scale {flag}").exit_code
            == 0
        )
    note = f"napari-retarget {nr.__version__}".encode()
    assert [Path(name + suffix).read_bytes().count(note) for name in "abc"] == [1, 2, 0]


def test_the_citation_has_this_version():
    root = Path(__file__).parents[2]
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    lines = (root / "CITATION.cff").read_text().splitlines()
    assert {f"version: {nr.__version__}", f"license: {project['license']}"} <= set(lines)
