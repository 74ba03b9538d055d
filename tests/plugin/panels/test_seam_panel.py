import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.plugin.panels.seams import AMPLIFY, LIVE, SeamPanel
from tests.helpers import assert_moved_rigidly, box
from tests.plugin import mouse


def test_a_user_draws_a_protect_mark_and_presses_run(window, run, show):
    image = data.rocket()
    source = window.add_image(image, name="photo")
    panel = mouse.dock(window, "Seam carving")
    panel.marks.tools["Outline"].click()
    mouse.drag(window, (20, 220), (20, 330), (20, 430), (110, 430), (110, 330), (110, 220), (40, 220))
    assert list(window.layers["photo marks"].features["role"]) == ["protect"]

    assert "160 seams out" in run(panel)
    result, seams = window.layers["photo result"], show(panel, "seams")
    assert result.data.shape == (427, 480, 3)
    assert result.extent.world[0][1] > source.extent.world[1][1]
    mapping = result.metadata["retarget"]["mapping"]
    assert_moved_rigidly(
        nr.Result(result.data, mapping, nr.Seams()), image, box(image.shape, (30, 100), (235, 420))
    )
    assert ((seams.data[..., 3] > 0).sum(axis=1) == 160).all()
    assert show(panel, "energy").data.shape == (427, 640)
    np.testing.assert_array_equal(source.data, data.rocket())


def test_the_sample_runs_in_one_click(viewer, qtbot, run, show):
    qtbot.addWidget(panel := SeamPanel(viewer))
    viewer.open_sample("napari-retarget", "rocket")
    assert panel.marks.pickers["remove"].layer == viewer.layers["rocket marks"]
    assert "Warning" not in run(panel)
    assert show(panel, "seams").data[300, 195, 3] > 0


@pytest.fixture
def panel(viewer, qtbot, noise):
    viewer.add_image(noise, rgb=True, name="noise")
    qtbot.addWidget(panel := SeamPanel(viewer))
    return panel


def test_the_sliders_resize_live_and_end_on_the_last_size(panel, finish, show, noise):
    panel.task.setCurrentText(LIVE)
    finish(panel)
    assert panel.live.sliders[1].isEnabled()
    for width in range(59, 30, -1):
        panel.live.sliders[1].setValue(width)
    finish(panel)
    np.testing.assert_array_equal(panel.outputs.result_layer.data, nr.resize(noise, (40, 31), "seams").image)
    panel.live.sliders[0].setValue(50)
    finish(panel)
    assert panel.outputs.result_layer.data.shape == (50, 31, 3)
    assert show(panel, "consistent vertical seam order").data.max() == 59


def test_a_multisize_image_is_saved_and_opened(viewer, panel, run, finish, tmp_path):
    panel.task.setCurrentText(LIVE)
    run(panel)
    panel.save(tmp_path / "kept.npz")
    finish(panel)
    panel.open(tmp_path / "kept.npz")
    finish(panel)
    panel.live.sliders[1].setValue(33)
    finish(panel)
    assert viewer.layers["kept result"].data.shape == (40, 33, 3)


def test_the_transport_map_and_the_importance_are_shown(panel, run, show, noise):
    panel.form.fields["order"].value = "optimal"
    panel.importance.setCurrentText("itti")
    panel.size_box.set_shape((37, 56))
    run(panel)
    assert (show(panel, "transport map").data == 255).all(axis=2).sum() == 3 + 4 + 1
    np.testing.assert_array_equal(show(panel, "importance").data, nr.importance(noise, "itti"))


def test_amplifying_keeps_the_size(panel, run, noise):
    panel.task.setCurrentText(AMPLIFY)
    run(panel)
    np.testing.assert_array_equal(panel.outputs.result_layer.data, nr.amplify(noise, 1.2).image)


@pytest.mark.parametrize("how", ["painted", "shape", "labels"])
def test_the_sliders_heed_a_mark_that_came_after_them(viewer, panel, finish, how):
    mask, labels = box((40, 60), (5, 35), (20, 40)), viewer.add_labels(np.zeros((40, 60), int))
    panel.marks.pickers["protect"].choose(labels if how == "labels" else viewer.add_shapes())
    panel.task.setCurrentText(LIVE)
    finish(panel)
    if how == "painted":
        panel.history().marks.add("protect", mask, panel.source())
    elif how == "shape":
        viewer.layers[-1].add_rectangles(np.array([(4.5, 19.5), (34.5, 39.5)]))
    else:
        labels.data[mask] = 1
    for width in (50, 40, 30):
        panel.live.sliders[1].setValue(width)
    finish(panel)
    mapping = panel.outputs.result_layer.metadata["retarget"]["mapping"]
    assert (mapping.shape, mapping.apply_labels(mask).sum()) == ((40, 30), mask.sum())
