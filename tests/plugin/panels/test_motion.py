"""Follow motion, with real events."""

import threading

import dask.array as da
import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.perception.selection import objects
from napari_retarget.perception.selection.first import Selection
from napari_retarget.plugin.controls.marks_box import BRUSH, CLICK
from napari_retarget.plugin.controls.show_box import POINTING
from napari_retarget.plugin.controls.stack_box import FOLLOW
from napari_retarget.plugin.panels.apply import ApplyPanel
from napari_retarget.plugin.panels.auto import AutoPanel
from napari_retarget.plugin.panels.remove import RemovePanel
from tests.clips import frame_times, write_clip
from tests.plugin import mouse
from tests.plugin.mouse import dock, press
from tests.scenes import discs, overlap, rolling_ball, with_ball

FRAMES, MASKS, EMPTY = rolling_ball()
CENTRES = np.column_stack([range(12), np.full(12, 45), np.linspace(25, 135, 12)])

pytestmark = pytest.mark.usefixtures("no_network")  # tests/motion has the tracker with its network


def replayed(script, viewer):
    exec(script, names := {"viewer": viewer})
    return names["image"]


def test_one_click_removes_it_from_every_frame_and_an_overlay_says_from_where(
    side_by_side, window, finish, show
):
    window.add_image(FRAMES, name="film")
    panel = dock(window, "Remove object")
    panel.stack_box.setCurrentText(FOLLOW)
    window.dims.set_point(0, 4)
    mouse.click(window, CENTRES[4, 1:])
    assert finish(panel).startswith("160 wide and 90 high")
    history = panel.history()
    np.testing.assert_array_equal(history.result_layer.data, EMPTY)
    np.testing.assert_array_equal(replayed(history.script, window), EMPTY)

    window.dims.set_point(0, 9)
    assert overlap(history.marks_layer.data[:, :160] > 0, MASKS[9]) > 0.9
    show(panel, "borrowed pixels")
    away = np.asarray(panel.outputs.layer("frames away").data[9])
    assert np.isfinite(away[MASKS[9]]).all()
    assert np.isnan(away[:, :60]).all()
    np.testing.assert_array_equal(np.nan_to_num(away) + 9, history.chain.source_frames(9))
    np.testing.assert_array_equal(panel.outputs.layer("guessed").data[9], history.chain.is_guessed(9))
    assert panel.show_box.legend.isVisible()
    assert "blue is earlier" in panel.show_box.legend.text()

    press(panel.history_box.undo_button)
    finish(panel)
    np.testing.assert_array_equal(history.result_layer.data, FRAMES)
    assert not panel.show_box.legend.isVisible()


def test_a_mark_is_tracked_at_once_and_corrected_on_another_frame(window, finish):
    other = discs([(15, 80)] * 12, radius=9)
    window.add_image(with_ball(FRAMES, other, (20, 60, 240)))
    panel = dock(window, "Auto resize")
    panel.stack_box.setCurrentText(FOLLOW)
    window.dims.set_point(0, 0)
    press(panel.marks.buttons["protect"])
    mouse.click(window, CENTRES[0, 1:])
    assert finish(panel).startswith("It is marked on every frame")
    window.dims.set_point(0, 11)
    mouse.click(window, (15, 80), shift=True)
    finish(panel)
    (mark,) = panel.history().marks.all
    assert sorted(mark.track.given) == [0, 11]
    assert overlap(mark.on(mark.step, 2), MASKS[2]) > 0.9
    assert mark.on(mark.step, 10)[[15, 45], [80, 125]].all()


def test_labels_points_and_tracks_follow_through_a_chain_of_edits(viewer, make, run, finish):
    scale = 5, 2, 2
    viewer.add_image(FRAMES, name="film", scale=scale)
    labels = viewer.add_labels(MASKS.astype(np.uint8), name="cells", scale=scale)
    points = viewer.add_points(CENTRES * scale, name="spots")
    ids = np.repeat([1, 2], 6)
    tracks = viewer.add_tracks(np.c_[ids, CENTRES], graph={2: [1]}, features={"age": range(12)}, scale=scale)
    flat = viewer.add_points([(9, 9)], name="flat")
    panel = make(AutoPanel)
    panel.stack_box.setCurrentText(FOLLOW)
    panel.marks.pickers["protect"].choose(labels)
    panel.history_box.set_following([labels, points, tracks, flat])
    panel.size_box.set_shape((90, 50))
    assert "flat: The layer 'flat' has no frames" in run(panel)
    panel.keep()
    panel.stack_box.setCurrentIndex(0)
    panel.size_box.set_shape((90, 44))
    assert run(panel).startswith("44 wide")

    history = panel.history()
    chain = history.result_layer.metadata["retarget"]["mapping"]
    assert isinstance(chain, nr.Mappings)
    np.testing.assert_array_equal(history.result_layer.data, chain.apply(FRAMES))
    cells, spots, paths = map(history.followers.copy_of, (labels, points, tracks))
    for spot, vertex in zip(spots.data, paths.data[:, 1:], strict=True):
        np.testing.assert_allclose(paths.data_to_world(vertex), spot)
        assert cells.data[tuple(np.rint(cells.world_to_data(spot)).astype(int))] == 1
    assert (paths.graph, list(paths.features["age"])) == ({2: [1]}, list(range(12)))

    panel.history_box.undo()
    finish(panel)
    np.testing.assert_array_equal(replayed(history.script, viewer), history.result_layer.data)


def test_saved_mappings_open_and_apply(viewer, make, run, finish, tmp_path, no_network):
    mappings = nr.resize_stack(MASKS, (90, 50), importance=MASKS, solve="follow").mappings
    mappings.save(tmp_path / "edit.mapping")
    labels = viewer.add_labels(MASKS.astype(np.uint8))
    panel = make(ApplyPanel)
    panel.open(tmp_path / "edit.mapping")
    finish(panel)
    panel.layer.choose(labels)
    run(panel)
    np.testing.assert_array_equal(viewer.layers[-1].data, mappings.apply_labels(labels.data))


@pytest.mark.usefixtures("no_network")
def test_a_video_opens_ready_to_follow_and_saves_with_its_timing(viewer, make, run, finish, tmp_path):
    path = write_clip(tmp_path / "ball.mp4", FRAMES, starts=[50 * time**2 for time in range(12)])
    panel = make(RemovePanel)
    panel.files.open(path)
    finish(panel)
    assert panel.stack_box.currentText() == FOLLOW
    assert run(panel).startswith("Nothing is marked")
    panel.marks.pickers["remove"].choose(viewer.add_labels(MASKS.astype(np.uint8)))
    assert run(panel).startswith("160 wide")
    panel.files.save(tmp_path / "gone.mp4")
    assert finish(panel).startswith("Saved")
    assert frame_times(tmp_path / "gone.mp4") == frame_times(path)


@pytest.fixture
def ball_removed(window, finish):
    window.add_image(FRAMES, name="film")
    panel = dock(window, "Remove object")
    panel.stack_box.setCurrentText(FOLLOW)
    window.dims.set_point(0, 0)
    mouse.click(window, CENTRES[0, 1:])
    finish(panel)
    return panel


def test_a_stroke_that_joins_the_tracked_mark_corrects_the_removal(window, ball_removed, finish):
    window.dims.set_point(0, 11)
    ball_removed.marks.take("remove", BRUSH)
    mouse.drag(window, CENTRES[11, 1:], (60, 135), (70, 135))
    finish(ball_removed)
    history = ball_removed.history()
    assert history.steps[-1].number == 1
    assert (history.chain.source_frames(11)[[45, 70], 135] != 11).all()


def test_pointing_rings_only_what_the_frame_on_screen_shows(window, ball_removed):
    ball_removed.show_box.switch(POINTING)
    corner = ball_removed.history().shown_planes()[-1].corner

    def ring_at(place):
        mouse.hover(window, place)
        return ball_removed.outputs.layer("ring").data

    np.testing.assert_allclose(ring_at((20, 100)), [corner + np.array((20, 100))], atol=1)
    assert not len(ring_at(CENTRES[0, 1:]))  # it was removed
    assert not len(ring_at(corner + CENTRES[0, 1:]))  # it was borrowed
    np.testing.assert_allclose(ring_at(corner + np.array((20, 100))), [(20, 100)], atol=1)
    window.dims.set_point(0, 5)
    assert not len(ball_removed.outputs.layer("ring").data)


def test_a_click_on_the_background_or_on_what_is_protected_marks_nothing(viewer, make, finish, monkeypatch):
    viewer.add_image(FRAMES)
    panel = make(RemovePanel)
    panel.stack_box.setCurrentText(FOLLOW)
    viewer.dims.set_point(0, 0)
    panel.marks.pickers["protect"].choose(viewer.add_labels(MASKS.astype(np.uint8)))
    panel.selecting.click(CENTRES[0], False)
    assert finish(panel).startswith("That is protected")
    monkeypatch.setattr(objects, "select", lambda scene, *_: Selection(~MASKS[0], scene.whole))
    for role in ("remove", "protect"):
        panel.marks.take(role, CLICK)
        panel.selecting.click((0, 75, 130), False)
        assert "on the background" in finish(panel)
    assert not panel.history().marks.all


@pytest.mark.usefixtures("no_network")
def test_the_first_read_of_a_clip_and_of_its_result_is_off_the_main_thread(
    make, run, finish, monkeypatch, tmp_path
):
    first_readers = {}  # for each width of frame
    compute = da.Array.compute

    def noting(array, **options):
        first_readers.setdefault(array.shape[1:2], threading.current_thread())
        return compute(array, **options)

    monkeypatch.setattr(da.Array, "compute", noting)
    panel = make(AutoPanel)
    panel.files.open(write_clip(tmp_path / "ball.mp4", FRAMES))
    finish(panel)
    panel.size_box.set_shape((90, 50))
    run(panel)
    assert threading.main_thread() not in (first_readers[160,], first_readers[50,])


def test_a_clip_is_reframed_straight_after_a_removal(window, ball_removed, run):
    panel = dock(window, "Auto resize")
    assert panel.stack_box.currentText() == FOLLOW
    panel.size_box.set_shape((90, 50))
    assert run(panel).startswith("50 wide")
    history = panel.history()
    np.testing.assert_array_equal(replayed(history.script, window), history.result_layer.data)


def test_the_script_tracks_a_mark_in_the_picture_that_it_was_made_on(side_by_side, window, run, finish):
    window.add_image(FRAMES, name="film")
    resizing = dock(window, "Auto resize")
    resizing.stack_box.setCurrentText(FOLLOW)
    resizing.size_box.set_shape((45, 50))
    run(resizing)
    panel = dock(window, "Remove object")
    panel.stack_box.setCurrentText(FOLLOW)
    window.dims.set_point(0, 4)
    mouse.click(window, CENTRES[4, 1:])
    finish(panel)
    history = panel.history()
    assert history.steps[-1].number == 2
    assert "nr.Pick(frame=4," in history.script
    np.testing.assert_array_equal(replayed(history.script, window), history.result_layer.data)
