"""The head start is taken only in a new process, so these tests start one."""

import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import ExifTags, Image
from skimage import data

import napari_retarget as nr
from napari_retarget.core.machine import importing
from napari_retarget.perception.network.view import Draft

COUNTING_PASSES = """
import threading
from napari_retarget.__main__ import main
from napari_retarget.perception.network.features import Features
original = Features.of
def of(*arguments):
    print("pass on the main thread:", threading.current_thread() is threading.main_thread())
    return original(*arguments)
Features.of = of
main()
"""


def run(folder, line):
    return subprocess.run(
        [sys.executable, "-c", COUNTING_PASSES, *line.split()],
        cwd=folder,
        env=os.environ | {"NAPARI_RETARGET_THREADS": "2"},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("shape", [(768, 1024), (1001, 1503), (40, 15000), (3000, 700)])
def test_the_draft_is_the_same_without_a_kernel(rng, monkeypatch, shape):
    image = rng.integers(0, 256, (*shape, 3), np.uint8)
    usual = Draft.of(image, False)
    monkeypatch.setattr(importing, "is_set", lambda: True)
    assert Draft.of(image, False).digest() == usual.digest()


def test_the_edit_uses_the_early_pass_and_gives_the_usual_pixels(weights_files, tmp_path):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    Image.fromarray(np.rot90(data.hubble_deep_field())).save(tmp_path / "in.png", exif=exif)
    outcome = run(tmp_path, "resize in.png --size 500x872 --method crop -o out.png")
    assert outcome.stdout == "pass on the main thread: False\n"
    expected = nr.resize(data.hubble_deep_field(), (872, 500), "crop").image
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), expected)


def test_a_file_that_is_cut_short_gets_its_one_line(weights_files, tmp_path):
    Image.fromarray(data.coffee()).save(tmp_path / "in.jpg")
    os.truncate(tmp_path / "in.jpg", 9000)
    outcome = run(tmp_path, "resize in.jpg --size 1:1 -o out.jpg")
    assert (outcome.returncode, outcome.stderr.count("\n")) == (1, 1)
