import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import napari_retarget as nr
from tests.helpers import box, disc


def pixels(path):
    return np.asarray(Image.open(path))


def test_resize_writes_what_the_library_returns(run, noise):
    protect = box(noise.shape, (5, 15), (5, 15))
    Image.fromarray(protect).save("mask.png")
    outcome = run("resize in.png -o out.png --size 75%x30 --method seams --energy e1 --protect mask.png")
    assert outcome.exit_code == 0
    assert "100%" in outcome.stderr
    np.testing.assert_array_equal(
        pixels("out.png"), nr.resize(noise, (30, 45), nr.Seams("e1"), protect).image
    )


def test_the_version_is_the_installed_one(run):
    assert run("--version").stdout.strip() == version("napari-retarget")


def test_a_warning_is_one_line(run, noise):
    Image.fromarray(disc(noise.shape, (20, 30), 18)).save("mask.png")
    outcome = run("resize in.png -o out.png --size 20x --method seams --protect mask.png")
    assert outcome.exit_code == 0
    assert outcome.stderr.count("Warning: The protected region") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("'[red]:smile:.png' -o out.png --size 9x9", "[red]:smile:.png cannot be read"),
        ("in.png -o in.png --size 9x9", "--overwrite"),
        ("in.png -o out.xyz --size 9x9", "extension"),
        ("in.png -o no/out.png --size 9x9", "does not exist"),
        ("in.png -o out.png --size 0x9", "at least 1"),
        ("in.png -o out.png --size big", "not understood"),
        ("in.png -o out.png --size 100000x100000", "100 megapixels"),
        ("in.png -o out.png --size 9x9 --method magic", "'magic'"),
        ("in.png -o out.png --size 9x9 --method crop --energy e1", "--energy is not an option"),
        ("in.png -o out.png --size 9x9 --method seams --step 0", "step"),
    ],
)
def test_a_failure_names_its_cause_and_writes_nothing(run, noise, arguments, message):
    outcome = run(f"resize {arguments}")
    assert outcome.exit_code == 1
    assert message in outcome.stderr.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["in.png"]
    np.testing.assert_array_equal(pixels("in.png"), noise)


def test_no_command_opens_the_viewer(run):
    opened = []
    run("", obj=opened.append)
    run("in.png", obj=opened.append)
    assert opened == [None, Path("in.png")]


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "napari_retarget", "--help"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "resize" in outcome.stdout
    loaded = {line.split("|")[-1].strip() for line in outcome.stderr.splitlines()}
    assert not loaded & {"numba", "scipy", "napari", "skimage"}


def test_remove(run, noise):
    mask = box(noise.shape, (5, 25), (10, 16))
    Image.fromarray(mask).save("mask.png")
    run("remove in.png --mask mask.png -o out.png --method seams --no-keep-size")
    np.testing.assert_array_equal(pixels("out.png"), nr.remove(noise, mask, "seams", keep_size=False).image)


def test_amplify(run, noise):
    run("amplify in.png -o out.png --factor 1.3 --importance harris --gradient-domain")
    expected = nr.amplify(noise, 1.3, nr.Seams(gradient_domain=True), importance="harris")
    np.testing.assert_array_equal(pixels("out.png"), expected.image)


def test_an_importance_map_is_written_and_read_back(run, noise):
    run("importance in.png -o map.png --kind e2")
    np.testing.assert_allclose(pixels("map.png") / 255, nr.importance(noise, "e2"), atol=0.002)
    run("resize in.png -o out.png --size 30x --method crop --importance map.png")
    np.testing.assert_array_equal(
        pixels("out.png"), nr.resize(noise, (40, 30), "crop", importance=pixels("map.png")).image
    )


def test_multisize(run, noise):
    run("multisize build in.png -o in.npz --energy e1")
    run("multisize at in.npz -o out.png --size 44x")
    np.testing.assert_array_equal(pixels("out.png"), nr.resize(noise, (40, 44), nr.Seams("e1")).image)


def test_a_mistyped_command_is_named(run):
    assert "resiz" in run("resiz in.png -o out.png").stderr


def test_warp_takes_lines_and_pins(run, noise):
    run("resize in.png -o out.png --size 45x --method warp --line 2,2:35,50 --pin 20,30:22,20")
    options = nr.Warp(lines=[[(2, 2), (35, 50)]], pins=[[(20, 30), (22, 20)]])
    np.testing.assert_array_equal(pixels("out.png"), nr.resize(noise, (40, 45), options).image)
    assert "ROW,COLUMN" in run("resize in.png -o b.png --size 45x --method warp --pin here").stderr


def test_shift_map_commands(run, noise):
    mask = box(noise.shape, (5, 15), (10, 16))
    Image.fromarray(mask).save("mask.png")
    Image.fromarray(~np.roll(mask, 9, 1)).save("source.png")
    Image.fromarray(255 - noise).save("other.png")
    expected = {
        "remove in.png --mask mask.png --source source.png --other other.png --no-blend": nr.remove(
            noise, mask, nr.ShiftMap(blend=False), source=~np.roll(mask, 9, 1), others=[255 - noise]
        ),
        "rearrange in.png --move mask.png@20,-5 --copy mask.png@0,30": nr.rearrange(
            noise, [nr.Move(mask, (20, -5)), nr.Move(mask, (0, 30), copy=True)]
        ),
        "compose in.png other.png --place 0@0,0 --place 1=mask.png@9,9": nr.compose(
            [noise, 255 - noise], [nr.Placement(0), nr.Placement(1, mask, (9, 9))], (40, 60)
        ),
        "compose in.png --size 80x50": nr.expand(noise, (50, 80)),
    }
    for line, result in expected.items():
        run(f"{line} -o out.png --overwrite")
        np.testing.assert_array_equal(pixels("out.png"), result.image)


def test_tear_takes_masks_and_a_shapes_file(run, noise):
    mask = box(noise.shape, (10, 30), (20, 35))
    Image.fromarray(mask).save("mask.png")
    Path("a.csv").write_text("index,shape-type,vertex-index,axis-0,axis-1\n0,line,0,29,20\n0,line,1,29,34\n")
    run("tear in.png -o out.png --size 40x --object mask.png --shapes a.csv --offset 2,3")
    expected = nr.recompose(noise, [nr.TearObject(mask, [[(29, 20), (29, 34)]])], [(2, 3)], shape=(40, 40))
    np.testing.assert_array_equal(pixels("out.png"), expected.image)


def test_transport_draws_the_order_from_corner_to_corner(run):
    assert run("transport in.png --size 56x37 -o order.png").exit_code == 0
    path = np.asarray(Image.open("order.png")) == 255
    assert (path.shape, path.sum(), path[0, 0], path[-1, -1]) == ((4, 5), 8, True, True)
    assert "no order to choose" in run("transport in.png --size 56x -o none.png").output


def test_compare_writes_a_sheet_of_all_the_candidates(run):
    outcome = run("compare in.png --size 1:1 -o sheet.png")
    assert "Chose" in outcome.stderr
    assert min(pixels("sheet.png").shape[:2]) > 3 * 240


def test_a_command_imports_only_what_its_job_needs(run):
    line = "resize in.png -o out.jpg --size 50x --method seams --overwrite"
    assert run(line).exit_code == 0  # compiling imports more
    program = f"""
import sys
from napari_retarget.cli.app import app
app({line.split()}, standalone_mode=False)
print({{"scipy.ndimage", "scipy.sparse", "skimage", "tifffile", "maxflow", "dask"}} & set(sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"


def test_after_warming_nothing_is_left_to_compile(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # or other tests would have done the work
    subprocess.run([sys.executable, "-m", "napari_retarget", "warm"], check=True)
    program = """
import numpy as np
from numba.core import event
from skimage import data
import napari_retarget as nr
image, mask = data.coffee(), np.zeros((400, 600), bool)
mask[100:160, 200:260] = True
with event.install_recorder("numba:compile") as recorder:
    for dtype in (np.uint8, np.uint16):
        for method in ("seams", "warp", "shiftmap", "multiop", "tear", "auto"):
            nr.resize(image.astype(dtype), (420, 400), method, remove=mask)
    nr.select(image, [(150, 290)])
    for picture in (image, np.tile(image, (1, 3, 1))):
        for method in ("seams", "multiop"):
            nr.resize(picture, (400, picture.shape[1] - 50), method)
print({entry.data["dispatcher"].__name__ for _, entry in recorder.buffer})
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"
