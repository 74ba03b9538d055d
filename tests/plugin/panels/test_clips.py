"""The window on a clip, its doubtful frames, and its objects as layers."""

import numpy as np
import pytest
from napari.layers import Labels, Tracks
from qtpy.QtCore import Qt

from napari_retarget.motion.reframing import subjects
from napari_retarget.plugin.controls.reframing_box import CENTRED
from napari_retarget.plugin.controls.stack_box import FOLLOW
from tests.clips import write_clip
from tests.plugin import mouse
from tests.plugin.mouse import dock, press, settle
from tests.scenes import discs, overlap, rolling_ball, with_ball

FRAMES, MASKS, EMPTY = rolling_ball()

pytestmark = pytest.mark.usefixtures("no_network")


def left_of_frame(panel):
    return panel.outputs.layer("frame").data[:4, 0, 1].min() + 0.5


def test_dragging_the_window_pins_it_without_watching_the_clip_again(
    side_by_side, window, run, finish, monkeypatch
):
    window.add_image(FRAMES)
    panel = dock(window, "Auto resize")
    assert not panel.reframing.isVisible()
    panel.stack_box.setCurrentText(FOLLOW)
    panel.size_box.set_shape((90, 50))
    run(panel)
    lefts = []
    for time in (11, 0):
        window.dims.set_point(0, time)
        lefts.append(left_of_frame(panel))
    assert lefts[0] > lefts[1] + 20

    monkeypatch.setattr(subjects, "content_of", None)
    mouse.drag(window, (45, lefts[1] + 25), (45, 100), (45, 300))
    finish(panel)
    assert left_of_frame(panel) == 110
    np.testing.assert_array_equal(panel.outputs.result_layer.data[0], FRAMES[0, :, 110:])
    press(panel.reframing.clear_button)
    finish(panel)
    assert left_of_frame(panel) == lefts[1]


def test_marks_become_labels_and_tracks_and_a_click_goes_to_where_one_ends(window, qtbot, finish, run):
    other = discs([(15, 80)] * 12, radius=9) & (np.arange(12) < 7)[:, None, None]
    window.add_image(with_ball(FRAMES, other, (20, 60, 240)), scale=(2, 1, 1))
    panel = dock(window, "Auto resize")
    panel.stack_box.setCurrentText(FOLLOW)
    window.dims.set_point(0, 0)
    press(panel.marks.buttons["protect"])
    for place in ((45, 25), (15, 80)):
        mouse.click(window, place)
        finish(panel)
    doubts = panel.clip_box.doubts
    (item,) = doubts.findItems("Frame 7: mark 2 ends", Qt.MatchFlag.MatchExactly)
    qtbot.mouseClick(doubts.viewport(), Qt.MouseButton.LeftButton, pos=doubts.visualItemRect(item).center())
    assert (window.dims.point[0], panel.clip_box.time.text()) == (14, "Frame 7 of 12")

    press(panel.clip_box.layers_button)
    finish(panel)
    labels, tracks = (
        next(one for one in window.layers if isinstance(one, kind)) for kind in (Labels, Tracks)
    )
    assert min(overlap(labels.data == 1, MASKS), overlap(labels.data == 2, other)) > 0.85
    np.testing.assert_allclose(
        tracks.data[tracks.data[:, 0] == 2], [(2, time, 15, 80) for time in range(7)], atol=1
    )
    assert tuple(labels.scale) == tuple(tracks.scale) == (2, 1, 1)


def test_what_is_protected_can_be_kept_in_the_middle(window, run):
    window.add_image(FRAMES)
    labels = window.add_labels(MASKS.astype(np.uint8))
    panel = dock(window, "Auto resize")
    panel.stack_box.setCurrentText(FOLLOW)
    panel.marks.pickers["protect"].choose(labels)
    panel.reframing.way.setCurrentText(CENTRED)
    panel.size_box.set_shape((31, 31))
    run(panel)
    np.testing.assert_array_equal(panel.outputs.result_layer.data[5], FRAMES[5, 30:61, 60:91])


def test_a_video_opens_at_its_start_with_its_time_shown(window, tmp_path):
    panel = dock(window, "Auto resize")
    write_clip(tmp_path / "clip.mp4", FRAMES)
    window.open(tmp_path / "clip.mp4", plugin="napari-retarget")
    settle()
    assert panel.clip_box.time.text() == "Frame 0 of 12, 0:00.00"
