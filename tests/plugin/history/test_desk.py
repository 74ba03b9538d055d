"""One picture at a time, and a result in its source's place."""

import numpy as np
import pytest

from napari_retarget.plugin.controls import project_box
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import SeamPanel
from napari_retarget.plugin.panels.shiftmap import ShiftMapPanel
from tests.helpers import box
from tests.plugin.history.helpers import mapping_of, paint

pytestmark = pytest.mark.usefixtures("no_network")


def visible(viewer):
    return {layer.name for layer in viewer.layers if layer.visible}


def test_each_picture_is_shown_alone_with_its_own_layers_and_history(viewer, photo, make, run):
    viewer.add_points([(5, 5)], name="spots")
    viewer.add_points([(6, 6)], name="put away", visible=False)
    first, second = make(SeamPanel), make(RemovePanel)
    coffee, _ = viewer.open_sample("napari-retarget", "coffee")
    assert visible(viewer) == {"coffee", "coffee marks"}
    run(first)
    assert visible(viewer) == {"coffee result"}
    np.testing.assert_allclose(viewer.scene.camera.center[-2:], np.subtract((400, 450), 1) / 2)

    second.image.choose(photo)
    assert (visible(viewer), first.image.layer) == ({"photo", "spots"}, photo)
    first.image.choose(coffee)
    assert (visible(viewer), second.history().current.number) == ({"coffee result"}, 1)


def test_channels_are_one_picture(viewer, noise, make):
    channels = viewer.add_image(noise, channel_axis=2)
    viewer.add_image(noise[..., 0], name="another", blending="translucent", translate=(99, 0)).data = noise[
        1:, :, 0
    ]
    make(SeamPanel).image.choose(channels[0])
    assert visible(viewer) == {layer.name for layer in channels}


def test_side_by_side_is_one_toggle_away_and_is_remembered(viewer, photo, make, run):
    spots, panel = viewer.add_points([(5, 0)], name="spots"), make(SeamPanel)
    panel.history_box.set_following([spots])
    run(panel)
    result, copy = panel.outputs.result_layer, panel.history().followers.copy_of(spots)
    assert (visible(viewer), result.translate[1]) == ({"photo result", "spots result"}, 0)
    before = copy.data.copy()
    panel.history_box.side_by_side.click()
    assert (len(visible(viewer)), result.translate[1]) == (4, 62)
    np.testing.assert_allclose(copy.data - before, [(0, 62)])

    other = type(viewer)()
    other.add_image(photo.data, rgb=True)
    assert SeamPanel(other).history().is_beside


def test_a_hidden_layer_marks_the_source_and_a_visible_one_the_result(viewer, photo, make, run):
    kept = box((40, 60), (10, 30), (45, 58))
    panel = make(SeamPanel)
    panel.marks.pickers["protect"].choose(viewer.add_labels(kept))
    for width in (40, 30):
        panel.size_box.set_shape((40, width))
        run(panel)
        assert mapping_of(panel).apply_labels(kept).sum() == kept.sum()
    removal = make(RemovePanel)
    removal.marks.pickers["remove"].choose(viewer.add_labels(hole := box((40, 30), (2, 8), (2, 8))))
    before = removal.outputs.result_layer.data
    run(removal)
    np.testing.assert_array_equal((removal.outputs.result_layer.data != before).any(axis=2), hole)


def test_the_source_and_its_layers_come_back_with_undo_and_without_the_result(viewer, photo, make, run, undo):
    viewer.add_points([(5, 5)], name="spots")
    run(panel := make(SeamPanel))
    undo(panel)
    assert visible(viewer) == {"photo result", "spots"}
    viewer.layers.remove("photo result")
    assert visible(viewer) == {"photo", "spots"}


def test_the_steps_are_listed_by_name_and_a_click_goes_to_one(viewer, photo, make, run, finish):
    paint(removal := make(RemovePanel), "remove", (5, 9), (5, 9))
    run(removal)
    run(panel := make(SeamPanel))
    steps = panel.history_box.steps
    names = [steps.item(row).text() for row in range(steps.count())]
    assert names == ["The source", "1. Remove by shift-map", "2. Resize to 45 × 40 by seam carving"]
    steps.itemClicked.emit(steps.item(1))
    finish(panel)
    assert (panel.outputs.result_layer.data.shape[1], steps.currentRow(), steps.count()) == (60, 1, 3)


@pytest.mark.parametrize("answer", ["Close it", "Cancel"])
def test_closing_a_picture_asks_about_its_edits_and_shows_another(
    viewer, photo, make, run, monkeypatch, answer
):
    panel = make(SeamPanel)
    viewer.open_sample("napari-retarget", "coffee")
    run(panel)
    monkeypatch.setattr(project_box, "ask", lambda *_: answer)
    panel.projects.close_button.click()
    expected = ({"photo"}, 1) if answer == "Close it" else ({"coffee result"}, 4)
    assert (visible(viewer), len(viewer.layers)) == expected


def test_every_overlay_of_a_shift_map_has_a_legend_and_the_status_has_the_source_pixel(
    side_by_side, viewer, photo, make, run, show
):
    run(panel := make(ShiftMapPanel))
    for name in panel.outputs.offered_names:
        layer = show(panel, name)
        assert panel.show_box.legend.text()
        assert layer.opacity < 0.6 or name.startswith("stitch")
        if "shift" in name:
            assert viewer.layers[-1] is panel.outputs.layer("stitches")
            assert "pixels" in panel.show_box.legend.text()
        panel.show_box.switch(name, False)
    result = panel.outputs.result_layer
    row, column = mapping_of(panel).coordinates[7, 44].astype(int)
    status = result.get_status(result.data_to_world((7, 44)), world=True)["coordinates"]
    assert status.startswith(" [7 44]: ")
    assert status.endswith(f"from [{row} {column}], a shift of [{row - 7:+} {column - 44:+}] pixels")
