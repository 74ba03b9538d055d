import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from napari_retarget.cli import workers
from napari_retarget.files.limits import stated_clip_shape
from napari_retarget.files.reading import read_picture
from tests.clips import beep_time, frame_times, numbered_frames, write_clip


@pytest.fixture
def clip(run):
    return write_clip(Path("in.mp4"), numbered_frames(6), sounds=["aac"])


def test_resize_apply_and_remove_keep_the_timing_and_the_sound(run, clip):
    Image.fromarray(np.pad(np.full((6, 6), 255, np.uint8), ((20, 38), (40, 50)))).save("mask.png")
    for line, width in (
        ("resize in.mp4 --size 48x --method crop --save-mapping m.mapping", 48),
        ("apply m.mapping in.mp4", 48),
        ("remove in.mp4 --mask mask.png --method seams", 96),
    ):
        assert run(f"{line} -o out.mov --overwrite").exit_code == 0
        assert read_picture(Path("out.mov")).pixels.shape == (6, 64, width, 3)
        assert frame_times("out.mov") == frame_times(clip)
        assert beep_time("out.mov") == pytest.approx(beep_time(clip))


def test_a_truncated_clip_in_a_folder_stops_no_other(run, clip):
    Path("in.png").unlink()
    Path("cut.mp4").write_bytes(clip.read_bytes()[:2000])
    outcome = run("resize . -o out --size 48x --method scale --format webm --workers 1")
    assert "cut.mp4 cannot be read" in outcome.stderr
    assert sorted(path.name for path in Path("out").glob("[!.]*")) == ["in.webm"]


def test_clips_are_left_out_of_a_folder_of_stills_or_without_the_extra(run, clip, monkeypatch):
    outcome = run("resize . -o out --size 48x --method scale --format jpg")
    assert (outcome.exit_code, "such as in.mp4" in outcome.stderr) == (0, True)
    monkeypatch.setitem(sys.modules, "av", None)
    outcome = run("resize . -o out --size 48x --method scale")
    assert (outcome.exit_code, "such as in.mp4" in outcome.stderr) == (0, True)
    assert "pip install av" in outcome.stderr


def test_clips_get_fewer_workers_than_pictures_of_their_size(clip, monkeypatch):
    assert (stated_clip_shape(clip), stated_clip_shape(Path("in.png"))) == ((64, 96), None)
    monkeypatch.setattr(workers, "memory_limit", lambda: 8 * 10**9)
    monkeypatch.setattr(workers, "thread_count", lambda: 8)
    assert workers.worker_count(None, 0, 3840 * 2160) < workers.worker_count(None, 3840 * 2160)


def test_pictures_need_no_pyav(run):
    script = """
import sys
from napari_retarget.cli.app import app
for source, output in (("in.png", "one.png"), (".", "many")):
    assert not app(f"resize {source} -o {output} --size 1:1 --method scale".split(), standalone_mode=False)
assert "av" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
