"""Following motion from the command line."""

import numpy as np
import pytest
import tifffile

import napari_retarget as nr
from napari_retarget.core.boxes import grown
from napari_retarget.files.codecs import tiff_reading
from napari_retarget.files.reading import read_picture
from napari_retarget.perception.selection import objects
from napari_retarget.perception.selection.first import Selection
from tests.clips import BEEP_SECONDS, beep_time, decoded_frames, frame_times, write_clip
from tests.scenes import overlap, rolling_ball


@pytest.fixture
def ball(run, no_network):
    frames, masks, empty = rolling_ball(30)
    write_clip("ball.mp4", frames, sounds=["aac"], options={"crf": "8"})
    tifffile.imwrite("ball.tif", frames, metadata={"axes": "TYXS"})
    tifffile.imwrite("masks.tif", masks.astype(np.uint8) * 7, metadata={"axes": "TYX"})
    return masks, empty


def redness(path):
    frames = np.array([frame.to_ndarray(format="rgb24") for frame in decoded_frames(path)]).astype(int)
    return frames[..., 0] - frames[..., 1] > 90


def test_a_video_is_reframed_by_default_and_its_mappings_replay_on_labels(run, ball):
    masks, _ = ball
    assert (
        "50 wide and 90 high"
        in run("resize ball.mp4 --size 9:16 -o tall.mp4 --save-mapping tall.mapping").output
    )
    assert redness("tall.mp4").sum() > 0.9 * masks.sum()
    assert frame_times("tall.mp4") == frame_times("ball.mp4")
    assert beep_time("tall.mp4") == pytest.approx(BEEP_SECONDS, abs=0.01)
    run("apply tall.mapping masks.tif --labels -o tall.tif")
    assert overlap(tifffile.imread("tall.tif") == 7, redness("tall.mp4")) > 0.85


def test_a_click_removes_the_object_from_every_frame(run, ball):
    assert (
        run("remove ball.mp4 --mask 45,82 --frame 15 -o gone.webm --save-mapping gone.mapping").exit_code == 0
    )
    is_filled = nr.Mappings.load("gone.mapping").source_frames(15) != 15
    assert is_filled[grown(ball[0][15], 1)].all()  # with a margin, although none was asked for
    assert not redness("gone.webm").any()


def test_a_click_that_selects_the_background_is_not_tracked(run, ball, monkeypatch):
    monkeypatch.setattr(objects, "select", lambda scene, *_: Selection(~ball[0][0], scene.whole))
    assert "on the background" in " ".join(run("remove ball.mp4 --mask 75,130 -o gone.mp4").output.split())


def test_track_writes_masks_that_remove_takes(run, ball, no_network):
    masks, empty = ball
    tifffile.imwrite("first.tif", masks[0].astype(np.uint8))
    run("track ball.tif --mask first.tif -o found.tif")
    assert overlap(tifffile.imread("found.tif") > 0, masks) > 0.97
    run("remove ball.tif --stack follow --mask found.tif --margin 2 -o gone.tif --save-mapping gone.mapping")
    np.testing.assert_array_equal(tifffile.imread("gone.tif"), empty)
    assert len(nr.Mappings.load("gone.mapping")) == 30


def test_an_importance_stack_counts_frame_by_frame(run, ball, no_network):
    masks, _ = ball
    run("resize masks.tif --stack follow --method crop --size 50x90 --importance masks.tif -o tall.tif")
    assert np.count_nonzero(tifffile.imread("tall.tif")) > 0.95 * masks.sum()


def test_a_folder_of_clips_follows_on_the_workers(run, ball, tmp_path, no_network):
    (tmp_path / "in").mkdir()
    (tmp_path / "ball.mp4").rename(tmp_path / "in" / "ball.mp4")
    assert "1 written" in run("resize in --size 9:16 -o out").output
    assert redness("out/ball.mp4").sum() > 0.9 * ball[0].sum()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("resize ball.tif --size 50x --method seams --stack follow", "cannot follow motion"),
        ("resize in.png --size 50x --stack follow", "--stack has no effect"),
        ("resize in.png --size 50x --frame 2", "--frame has no effect"),
        ("remove ball.mp4 --mask 45,25 --frame 30", "Expected one from 0 to 29"),
        ("remove ball.mp4 --mask masks.tif --frame 3", "nothing to track"),
        ("remove ball.mp4 --mask masks.tif --source first.csv", "first.csv"),
        ("remove ball.mp4", "marks no pixel"),
        ("track in.png --mask 5,5", "single image"),
    ],
)
def test_what_cannot_be_done_is_said(run, ball, no_network, line, message):
    assert message in " ".join(run(f"{line} -o out.tif").output.split())


@pytest.mark.parametrize("axes", ["TYX", "TZYX", "TCYX", "TSYX"])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_a_long_tiff_is_read_page_by_page(tmp_path, monkeypatch, rng, axes, compression):
    monkeypatch.setattr(tiff_reading, "IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(tifffile.TiffPageSeries, "asarray", None)  # which would read them all
    pixels = rng.integers(0, 999, (5, *[3] * (len(axes) - 3), 8, 9), np.uint16)
    layout = (
        {"photometric": "rgb", "planarconfig": "separate"} if "S" in axes else {"photometric": "minisblack"}
    )
    tifffile.imwrite(
        tmp_path / "long.tif", pixels, compression=compression, metadata={"axes": axes}, **layout
    )
    found = read_picture(tmp_path / "long.tif").pixels
    np.testing.assert_array_equal(found, np.moveaxis(pixels, 1, -1) if "S" in axes else pixels)


def test_track_gives_each_object_an_id_and_a_track(run, no_network):
    frames, masks, _ = rolling_ball(4 * 3)
    labels = 300 * masks[0].astype(np.uint16)
    tifffile.imwrite("film.tif", frames)
    tifffile.imwrite("cells.tif", labels)
    assert run("track film.tif --mask cells.tif --labels --tracks tracks.csv -o ids.tif").exit_code == 0
    assert np.unique(tifffile.imread("ids.tif")[-1]).tolist() == [0, 300]
    np.testing.assert_allclose(
        np.loadtxt("tracks.csv", delimiter=",", skiprows=1)[-1], (300, 11, 45, 135), atol=1
    )


def test_a_path_pins_the_window(run, no_network):
    frames = rolling_ball()[0]
    tifffile.imwrite("film.tif", frames)
    run("resize film.tif -o out.tif --size 50x90 --stack follow --path 0,45,134.5")
    np.testing.assert_array_equal(tifffile.imread("out.tif")[0], frames[0, :, 110:])
    assert "FRAME,ROW,COLUMN" in run("resize film.tif -o bad.tif --size 50x90 --path 0,45").stderr
