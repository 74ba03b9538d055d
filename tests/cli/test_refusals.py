"""What would be a wrong result in silence is right, or is refused before the work."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import napari_retarget as nr
from napari_retarget.cli.jobs import Opened
from napari_retarget.files.reading import read_picture
from tests.clips import numbered_frames, write_clip
from tests.helpers import disc

pytestmark = pytest.mark.usefixtures("no_network")


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("compare in.png -o out.png --size 1:1 --size 9:16", "--size"),
        ("resize in.png -o other.png --output out.png --size 1:1", "--output"),
        ("remove in.png -o out.png --mask 5,5 --mask=9,9", "--mask"),
        ("remove in.png -o out.png --mask 5,5 --blend --no-blend", "--blend or --no-blend"),
        ("multisize build in.png -o out.png --energy e1 --energy e2", "--energy"),
    ],
)
def test_a_flag_that_takes_one_value_is_not_given_twice(run, line, flag):
    outcome = run(line)
    assert (outcome.exit_code, f"{flag} is given 2 times" in outcome.stderr) == (2, True)
    assert not Path("out.png").exists()


def test_a_switch_may_be_repeated(run):
    assert run("resize in.png -o out.png --size 9x9 --method scale --overwrite --overwrite").exit_code == 0


def test_a_boolean_tiff_mask_changes_only_what_it_marks(run, noise):
    tifffile.imwrite("mask.tif", hole := disc(noise.shape, (20, 30), 5))
    assert run("remove in.png --mask mask.tif -o out.png").exit_code == 0
    np.testing.assert_array_equal((np.asarray(Image.open("out.png")) != noise).any(axis=2), hole)
    nr.Mapping.identity(hole.shape).save("same.mapping")
    assert run("apply same.mapping mask.tif --labels -o mask.png").exit_code == 0
    np.testing.assert_array_equal(Image.open("mask.png"), hole)


@pytest.mark.parametrize(
    "line",
    [
        "resize wide.mp4 -o out.mp4",
        "resize wide.mp4 -o out.webm",
        "resize wide.mp4 -o out.mp4 --method scale",
        "resize wide.png -o out.png",
        "compose wide.png -o out.tif",
        "resize wide.ome.tif -o out.ome.tif --method seams",
    ],
)
def test_a_ratio_is_that_of_the_picture_as_it_is_shown(run, line):
    frames = numbered_frames(2, (96, 96))
    write_clip("wide.mp4", frames, sample_aspect_ratio=Fraction(4, 3))
    Image.fromarray(frames[0]).save("wide.png", dpi=(75, 100))
    tifffile.imwrite("wide.ome.tif", frames[0], metadata={"PhysicalSizeX": 0.4, "PhysicalSizeY": 0.3})
    outcome = run(f"{line} --size 9:16")
    picture = read_picture(Path(line.split()[3]))
    assert f", {picture.shape[1]} wide" in outcome.stderr
    assert picture.shape[1] * picture.pixel_aspect / picture.shape[0] == pytest.approx(9 / 16, abs=0.025)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("resize clip.mp4 -o out.mp4 --size 17000x64", "a side has at most 16384 pixels"),
        ("compose in.png -o out.webp --size 17000x", "a side has at most 16383 pixels"),
        ("resize in.png -o out.png --size 1:1 --save-mapping edit.jpg", "is the name of a picture"),
        ("multisize build in.png -o out.png", "is the name of a picture"),
    ],
)
def test_what_cannot_be_written_is_refused_before_the_work(run, monkeypatch, line, cause):
    write_clip("clip.mp4", numbered_frames(2))
    monkeypatch.delattr(Opened, "_solved")
    assert cause in run(line).stderr
    assert not list(Path().glob("out.*"))


def test_one_line_says_that_the_compiler_must_not_be_switched_off(run, tmp_path):
    command = [
        sys.executable,
        "-m",
        "napari_retarget",
        *["resize", "in.png", "-o", "out.png", "--size", "1:1", "--method", "seams"],
    ]
    variables = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    outcome = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert outcome.returncode == 1
    assert (
        outcome.stderr.strip()
        == "Error: NUMBA_DISABLE_JIT is set, but this work needs compiled code. Unset it."
    )
