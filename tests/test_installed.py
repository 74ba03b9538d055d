"""The main jobs, through the installed command. scripts/check-install runs these on a wheel."""

import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
import tifffile
from npe2 import PluginManifest
from PIL import Image
from skimage import data

from tests.clips import beep_time, decoded_frames, write_clip
from tests.helpers import moving_dot
from tests.scenes import rolling_ball


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: subprocess.run(["napari-retarget", *line.split()], check=True)


def test_a_photograph_is_resized(command):
    Image.fromarray(data.rocket()).save("in.jpg")
    command("resize in.jpg -o out.jpg --size 1:1")
    with Image.open("out.jpg") as result:
        assert result.size == (427, 427)


def test_an_object_is_removed_from_a_stack(command):
    stack, dots = moving_dot()
    tifffile.imwrite("in.ome.tif", stack, metadata={"axes": "TYX"})
    tifffile.imwrite("dots.tif", dots)
    command("remove in.ome.tif --mask dots.tif -o out.ome.tif")
    result = tifffile.imread("out.ome.tif")
    assert result.max() < 1100
    np.testing.assert_array_equal(result[:, ~dots.any(axis=0)], stack[:, ~dots.any(axis=0)])


def test_a_video_is_reframed_with_its_sound(command):
    write_clip("clip.mp4", rolling_ball()[0], sounds=["aac"])
    command("resize clip.mp4 --size 9:16 -o tall.mp4")
    assert [(frame.width, frame.height) for frame in decoded_frames("tall.mp4")] == [(50, 90)] * 12
    assert beep_time("tall.mp4") is not None


def test_the_package_has_its_data_and_the_library_needs_no_napari():
    program = """
import sys
import napari_retarget as nr
from skimage import data
assert nr.resize(data.rocket(), (427, 427), "crop").perception == "network"
assert not {"napari", "qtpy"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert (files("napari_retarget") / "py.typed").is_file()
    assert PluginManifest.from_distribution("napari-retarget").contributions.widgets
