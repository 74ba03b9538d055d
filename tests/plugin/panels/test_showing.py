import numpy as np
import pytest
from skimage import data

from napari_retarget.plugin.controls.show_box import POINTING
from napari_retarget.plugin.panels.multiop import MultiOperatorPanel
from napari_retarget.plugin.panels.seams import SeamPanel
from napari_retarget.plugin.panels.shiftmap import ShiftMapPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.plugin import mouse

PHOTO = data.coffee()[::4, ::4]


@pytest.fixture
def panel(viewer, qtbot):
    viewer.add_image(PHOTO, name="photo")
    qtbot.addWidget(panel := SeamPanel(viewer))
    return panel


def names(viewer):
    return [layer.name for layer in viewer.layers]


@pytest.mark.parametrize("kind", [SeamPanel, ShiftMapPanel, MultiOperatorPanel])
def test_a_run_adds_one_layer_and_selects_it(viewer, qtbot, run, kind):
    viewer.add_image(PHOTO, name="photo")
    qtbot.addWidget(panel := kind(viewer))
    run(panel)
    assert names(viewer) == ["photo", "photo result"]
    assert viewer.layers.selection.active is viewer.layers["photo result"]


@pytest.mark.parametrize("kind", [SeamPanel, ShiftMapPanel, MultiOperatorPanel, WarpPanel])
def test_every_overlay_comes_with_its_tick_and_goes_with_it(viewer, qtbot, run, show, kind):
    viewer.add_image(PHOTO, name="photo")
    qtbot.addWidget(panel := kind(viewer))
    message, before = run(panel), names(viewer)
    assert len(panel.outputs.offered_names) > 1
    for name in panel.outputs.offered_names:
        show(panel, name)
        assert len(viewer.layers) > len(before)
        show(panel, name)
        assert names(viewer) == before
    assert panel.runner.message.text() == message


def test_an_overlay_follows_later_runs_until_it_is_deleted(viewer, panel, run, show):
    run(panel)
    seams = show(panel, "seams")
    panel.size_box.set_shape((100, 140))
    run(panel)
    assert ((seams.data[..., 3] > 0).sum(axis=1) == 10).all()
    viewer.layers.remove(seams)
    run(panel)
    assert names(viewer) == ["photo", "photo result"]


def test_the_status_line_forgets_a_deleted_result(viewer, panel, run):
    assert "seams out" in run(panel)
    viewer.layers.remove("photo result")
    assert panel.runner.message.text() == ""


def test_the_status_line_forgets_a_refusal_that_no_longer_holds(viewer, panel, run):
    viewer.dims.ndisplay = 3
    assert "3D" in run(panel)
    viewer.dims.ndisplay = 2
    assert panel.runner.message.text() == ""
    panel.size_box.sides[1].setValue(0)
    assert "at least 1" in run(panel)
    panel.image.choose(viewer.add_image(PHOTO))
    assert panel.runner.message.text() == ""


@pytest.mark.parametrize("name", ["Seam carving", "Scale and stretch"])
def test_pointing_rings_the_counterpart_on_either_side(window, run, name):
    window.add_image(PHOTO, name="photo")
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", name)
    run(panel)
    panel.show_box.switch(POINTING)
    result = panel.outputs.result_layer
    came_from = result.metadata["retarget"]["mapping"].coordinates[50, 60]
    mouse.hover(window, result.data_to_world((50, 60)))
    np.testing.assert_allclose(panel.outputs.layer("ring").data, [came_from], atol=1.5)
    mouse.hover(window, came_from)
    np.testing.assert_allclose(panel.outputs.layer("ring").data, [result.data_to_world((50, 60))], atol=1.5)
    panel.show_box.switch(POINTING, False)
    assert "ring of photo" not in names(window)
