"""Projects, records and drafts, from a panel."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from napari.components import ViewerModel
from PIL import ExifTags, Image
from qtpy.QtWidgets import QMessageBox

import napari_retarget as nr
from napari_retarget.plugin.controls import project_box, safekeeping
from napari_retarget.plugin.controls.stack_box import EACH, FOLLOW, GUIDE, ONLY
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import SeamPanel
from tests.clips import write_clip
from tests.helpers import box
from tests.plugin import mouse
from tests.plugin.history.helpers import paint
from tests.scenes import rolling_ball

pytestmark = pytest.mark.usefixtures("no_network")

FRAMES, MASKS, _ = rolling_ball(4)
SAMPLE = Path(__file__).parents[2] / "promises" / "project-1.retarget"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def reopened(qtbot, finish):
    def open_in_a_new_viewer(path):
        qtbot.addWidget(panel := SeamPanel(ViewerModel()))
        panel.files.open(Path(path))
        finish(panel)
        return panel

    return open_in_a_new_viewer


@pytest.fixture
def worked(viewer, make, run, finish, undo, noise):
    """A panel with two edits of a file and a third that is undone, with marks and with layers that follow."""
    tags = Image.Exif()
    tags[ExifTags.Base.Artist] = "Somebody"
    Image.fromarray(noise).save("photo.png", exif=tags)
    removal, panel = make(RemovePanel), make(SeamPanel)
    panel.files.open(Path("photo.png"))
    finish(panel)
    labels = viewer.add_labels(box((40, 60), (20, 30), (40, 50)) * np.uint8(7), name="<b>cells</b>/1")
    points = viewer.add_points(
        [(25, 45), (7, 7)], features={"kind": ["a", "b"]}, face_color="red", name="spots"
    )
    shapes = viewer.add_shapes([[(20, 40), (29, 49)]], name="boxes")
    panel.history_box.set_following([labels, points, shapes])
    panel.marks.pickers["protect"].choose(labels)
    paint(removal, "remove", (5, 9), (5, 9))
    paint(removal, "protect", (32, 38), (2, 12))
    run(removal)
    run(panel)
    panel.keep()
    run(panel)
    undo(panel)
    panel.projects.save_project(Path("work.retarget"))
    assert "not for publishing" in finish(panel)
    return panel


def assert_is_the_work(panel, run, undo, finish):
    history, layers = panel.history(), panel.viewer.layers
    assert (history.current.number, len(history.steps), history.result_layer.data.shape) == (
        2,
        4,
        (40, 45, 3),
    )
    assert [mark.role for mark in history.marks.all] == ["protect"]
    assert panel.marks.pickers["protect"].layer == layers["<b>cells</b>/1"]
    assert (layers["<b>cells</b>/1 result"].data == 7).sum() == 100
    assert layers["spots result"].features["kind"].tolist() == ["a"]
    assert layers["boxes result"].nshapes == 1
    assert not history.is_unsaved
    undo(panel)
    undo(panel)
    np.testing.assert_array_equal(history.result_layer.data, history.source.data)
    panel.history_box.go_to_number(3)
    finish(panel)
    assert run(panel).startswith("26 wide")


def test_a_project_reopens_whole_and_goes_on(worked, reopened, run, undo, finish):
    panel = reopened("work.retarget")
    np.testing.assert_array_equal(panel.outputs.result_layer.data, worked.outputs.result_layer.data)
    assert panel.history().script == worked.history().script
    assert_is_the_work(panel, run, undo, finish)


def test_a_project_of_version_1_opens_whole(reopened, run, undo, finish):
    assert_is_the_work(reopened(shutil.copy(SAMPLE, ".")), run, undo, finish)


@pytest.mark.parametrize("change", [Path.unlink, lambda path: path.write_bytes(b"other")])
def test_a_moved_or_changed_source_is_named_and_even_its_metadata_is_kept(worked, reopened, finish, change):
    change(Path("photo.png"))
    panel = reopened("work.retarget")
    assert "photo.png has moved or changed" in panel.runner.message.text()
    panel.files.save_button.click()
    finish(panel)
    assert Image.open("photo-edited.png").getexif()[ExifTags.Base.Artist] == "Somebody"


def test_a_damaged_project_is_refused_and_the_open_work_stays(worked, finish):
    Path("work.retarget").write_bytes(Path("work.retarget").read_bytes()[:-900])
    count = len(worked.viewer.layers)
    worked.files.open(Path("work.retarget"))
    assert "is damaged" in finish(worked)
    assert (len(worked.viewer.layers), worked.history().current.number) == (count, 2)


def test_a_record_has_every_layer_that_follows_in_the_results_own_pixels(worked, finish):
    worked.history_box.side_by_side.click()
    worked.projects.save_record(Path("record"))
    assert "The record is in" in finish(worked)
    labels = tifffile.imread("record/layer-1-_b_cells__b__1.tif")
    row, column = np.loadtxt("record/layer-2-spots.csv", delimiter=",", skiprows=1, usecols=(1, 2)).astype(
        int
    )
    assert labels[row, column] == 7
    assert "`<b>cells</b>/1`" in Path("record/methods.md").read_text("utf-8")
    assert nr.reproduce("record", "photo.png", "again.png")


@pytest.mark.parametrize("way", [GUIDE, FOLLOW, EACH, ONLY])
def test_a_video_reopens_and_is_recorded_however_it_was_solved(viewer, make, run, finish, reopened, way):
    panel = make(RemovePanel)
    panel.files.open(write_clip(Path("clip.mp4"), FRAMES))
    finish(panel)
    viewer.dims.set_point(0, 2)
    panel.stack_box.setCurrentText(way)
    panel.marks.pickers["remove"].choose(viewer.add_labels(MASKS))
    run(panel)
    panel.projects.save_project(Path("work.retarget"))
    finish(panel)
    again = reopened("work.retarget")
    np.testing.assert_array_equal(again.outputs.result_layer.data, panel.outputs.result_layer.data)
    again.projects.save_record(Path("record"))
    assert "The record is in" in finish(again)
    altered = tifffile.imread("record/altered.tif")
    assert (altered.squeeze() if way == ONLY else altered[2])[MASKS[2]].all()
    assert nr.reproduce("record", "clip.mp4", "again.tif")


def test_unsaved_edits_are_asked_about_and_are_recovered_after_a_crash(
    make_napari_viewer, window, noise, run, finish, qtbot, monkeypatch
):
    window.add_image(noise, rgb=True, name="<photo>")
    run(panel := mouse.dock(window, "Seam carving"))
    drafts = safekeeping.drafts_folder()
    qtbot.waitUntil(lambda: any(drafts.glob("*.retarget")), timeout=30_000)
    questions = []
    monkeypatch.setattr(safekeeping, "ask", lambda parent, text, *_: questions.append(text) or "Cancel")
    assert not panel.window().close()
    assert "<photo> is not saved" in questions[0]

    shutil.copy(next(drafts.glob("*.retarget")), drafts / "crashed.retarget")  # Nobody holds this one's lock.
    after = mouse.dock(make_napari_viewer(show=True), "Remove object")
    (offer,) = after.window().findChildren(QMessageBox)
    next(button for button in offer.buttons() if button.text() == "Recover").click()
    finish(after)
    np.testing.assert_array_equal(after.outputs.result_layer.data, panel.outputs.result_layer.data)
    assert after.history().is_unsaved
    for one in (panel, after):
        one.projects.save_project(Path("work.retarget"))
        finish(one)
    qtbot.waitUntil(lambda: not any(drafts.iterdir()), timeout=30_000)


@pytest.mark.parametrize("detour", ["reopening", "side by side", "undo", "hiding"])
def test_marks_in_a_layer_on_the_result_stay_on_its_pixels(
    viewer, photo, make, run, finish, undo, reopened, detour
):
    run(panel := make(SeamPanel))
    before, hole = panel.outputs.result_layer.data, box((40, 45), (10, 16), (30, 36))
    panel = make(RemovePanel)
    panel.marks.pickers["remove"].choose(layer := viewer.add_labels(hole))
    if detour == "reopening":
        panel.projects.save_project(Path("work.retarget"))
        finish(panel)
        panel = RemovePanel(reopened("work.retarget").viewer)
    elif detour == "side by side":
        panel.history_box.side_by_side.click()
    elif detour == "undo":
        undo(panel)
        panel.history_box.go_to_number(1)
        finish(panel)
    else:
        layer.visible = False
    run(panel)
    np.testing.assert_array_equal((panel.outputs.result_layer.data != before).any(axis=2), hole)


def test_undone_edits_and_later_marks_and_painting_are_unsaved_work(worked, undo, finish):
    history = worked.history()
    for change in (
        lambda: paint(worked, "protect", (1, 4), (1, 4)),
        lambda: worked.viewer.layers["<b>cells</b>/1"].paint((3, 3), 2),
        lambda: worked.viewer.add_points([(1, 1)]),
    ):
        assert not history.is_unsaved
        change()
        undo(worked)
        assert history.is_unsaved
        worked.projects.save_project(Path("work.retarget"))
        finish(worked)


def test_other_kinds_of_layer_keep_their_look_or_are_named(viewer, photo, make, finish, reopened):
    viewer.add_vectors([[(1, 1), (2, 3)]], name="flow")
    viewer.add_points([(1, 1)], features={"n": [4]}, text="n={n}", name="spots")
    viewer.add_labels(np.ones((40, 60), int), colormap={1: "red", None: "black"}, name="cells")
    viewer.add_tracks([(1, 0, 5, 5), (1, 1, 6, 6)], name="ways")
    viewer.add_surface((np.eye(3), np.array([(0, 1, 2)])), name="skin")
    (panel := make(SeamPanel)).projects.save_project(Path("work.retarget"))
    assert "cannot hold the layer skin" in finish(panel)
    layers = reopened("work.retarget").viewer.layers
    assert (layers["flow"].data.tolist(), len(layers["ways"].data)) == ([[[1, 1], [2, 3]]], 2)
    assert (list(layers["spots"].text.values), layers["cells"].get_color(1).tolist()) == (
        ["n=4"],
        [1, 0, 0, 1],
    )


def test_the_edits_of_another_channel_are_named_and_close_with_the_picture(
    viewer, noise, make, run, finish, monkeypatch
):
    tifffile.imwrite("in.tif", noise)
    panel = make(SeamPanel)
    for channel in viewer.add_image(noise, channel_axis=2, name=list("rgb"))[:2]:
        panel.image.choose(channel)
        run(panel)
    panel.projects.save_project(Path("work.retarget"))
    assert "edits of r need a project of their own" in finish(panel)
    panel.projects.save_record(Path("record"))
    finish(panel)
    assert nr.reproduce("record", "in.tif", "again.tif")
    monkeypatch.setattr(project_box, "ask", lambda *_: "Close it")
    panel.projects.close_button.click()
    assert not viewer.layers
