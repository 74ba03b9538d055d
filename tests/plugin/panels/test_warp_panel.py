import numpy as np
import pytest
from skimage import data

from napari_retarget.plugin.panels.warp import WarpPanel
from tests.helpers import box
from tests.plugin import mouse


@pytest.fixture
def panel(window, run):
    window.add_image(data.coffee(), name="coffee")
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", "Scale and stretch")
    assert "450 wide" in run(panel)
    return panel


def on_result(panel, *points):
    return [np.add(panel.outputs.layer("handles").data_to_world(point), 0) for point in points]


def test_dragging_the_corner_previews_and_then_renders_in_full(window, panel, finish, show):
    show(panel, "deformed mesh")
    centre, result = window.scene.camera.center, panel.outputs.result_layer

    def midway():
        finish(panel)
        assert np.ptp(result.extent.world, axis=0) == pytest.approx((440, 300), abs=4)
        assert panel.outputs.layer("deformed mesh").data[:, 0, 1].max() == pytest.approx(300, abs=3)

    mouse.drag(window, *on_result(panel, (399, 449), (410, 400), (439, 299)), midway=midway)
    finish(panel)
    assert result.data.shape[:2] == panel.size_box.shape == pytest.approx((440, 300), abs=2)
    np.testing.assert_array_equal(result.data, result.metadata["retarget"]["mapping"].apply(data.coffee()))
    assert tuple(result.scale) == (1, 1)
    assert window.scene.camera.center == centre
    assert window.scene.camera.mouse_pan


def test_a_drag_heeds_a_mark_that_came_after_the_run(window, panel, finish):
    mask = box((400, 600), (300, 380), (20, 100))
    panel.history().marks.add("protect", mask, panel.source())
    mouse.drag(window, *on_result(panel, (399, 449), (399, 400), (399, 349)))
    finish(panel)
    mapping = panel.outputs.result_layer.metadata["retarget"]["mapping"]
    assert "protect=" in panel.history().script
    assert mapping.shape == pytest.approx((400, 350), abs=2)


def test_a_pin_follows_the_mouse_and_an_impossible_one_changes_nothing(window, panel, finish):
    result = panel.outputs.result_layer
    pinned = result.metadata["retarget"]["mapping"].coordinates[200, 200]
    panel.pin_button.click()
    mouse.drag(window, *on_result(panel, (200, 200), (210, 230), (220, 250)))
    finish(panel)
    np.testing.assert_allclose(
        result.metadata["retarget"]["mapping"].apply_points([pinned])[0], (220, 250), atol=3
    )

    good = result.data
    mouse.drag(window, *on_result(panel, (220, 250), (220, 100), (220, -80)))
    assert "cannot be met" in finish(panel)
    np.testing.assert_array_equal(result.data, good)


def test_a_drawn_line_reaches_the_method(side_by_side, viewer, qtbot, run):
    viewer.add_image(data.coffee())
    qtbot.addWidget(panel := WarpPanel(viewer))
    panel.marks.buttons["line"].click()
    panel.marks.shapes_button.click()
    viewer.layers.selection.active.add_lines(np.array([(10, 20), (300, 500)]))
    panel.outputs.asked |= {"source mesh", "significance", "distortion"}
    run(panel)
    assert panel.outputs.result_layer.metadata["retarget"]["options"]["lines"] == (((10, 20), (300, 500)),)
    assert all(panel.outputs.layer(name) for name in ("source mesh", "significance", "distortion"))
