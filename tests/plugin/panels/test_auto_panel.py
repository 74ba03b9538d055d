import numpy as np
import pytest
from qtpy.QtCore import Qt
from skimage import data

from tests.plugin.mouse import dock, drag

PHOTO = data.coffee()[::2, ::2]


def test_one_click_ranks_the_candidates_and_another_shows_one(side_by_side, window, qtbot, run, finish):
    window.add_image(PHOTO)
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", "Auto resize")
    panel.size_box.preset.setCurrentText("1:1")
    assert "Chose" in run(panel)
    assert panel.outputs.layer("damage") is None
    (item,) = panel.gallery.findItems("Scale evenly", Qt.MatchFlag.MatchStartsWith)
    panel.gallery.scrollToItem(item)
    qtbot.mouseClick(
        panel.gallery.viewport(), Qt.MouseButton.LeftButton, pos=panel.gallery.visualItemRect(item).center()
    )
    assert "Scale evenly" in finish(panel)
    assert panel.outputs.result_layer.data.shape == (200, 200, 3)
    assert panel.outputs.layer("damage").visible
    assert panel.gallery.count() > 6
    assert panel.gallery.isVisible()


@pytest.fixture
def cropped(side_by_side, window, run, finish):
    """The panel, with a square crop and its frame on screen."""
    window.add_image(PHOTO, scale=(2, 2), translate=(30, -50))
    panel = dock(window, "Auto resize")
    panel.size_box.preset.setCurrentText("1:1")
    run(panel)
    panel.gallery.picked.emit("crop")
    assert "drag its yellow frame" in finish(panel)
    return panel


def frame_of(panel):
    """Its (top, left) and its (bottom, right), in the world."""
    corners = panel.outputs.layer("frame").data[:4, 0]
    return 2 * corners.min(axis=0) + (30, -50), 2 * corners.max(axis=0) + (30, -50)


def window_of(panel):
    (request,) = panel.history().recipe.requests
    return request.arguments["method"].window


def test_dragging_the_frame_moves_the_crop(window, cropped, finish):
    middle = np.mean(frame_of(cropped), axis=0)

    def result_follows():
        finish(cropped)
        assert window_of(cropped) == (0, 0, 200, 200)

    drag(window, middle, middle - (0, 250), middle - (40, -250))
    finish(cropped)
    np.testing.assert_array_equal(cropped.outputs.result_layer.data, PHOTO[:, 100:])
    middle = np.mean(frame_of(cropped), axis=0)
    drag(window, middle, middle - (0, 250), midway=result_follows)
    finish(cropped)
    np.testing.assert_allclose(frame_of(cropped)[0], (29, -51))


def test_dragging_a_corner_zooms_in_and_keeps_the_proportions(window, cropped, finish):
    near, far = frame_of(cropped)
    drag(window, far, far - (100, 300))
    finish(cropped)
    assert window_of(cropped)[2] == window_of(cropped)[3] == pytest.approx(100, abs=3)
    np.testing.assert_allclose(frame_of(cropped)[0], near)
    assert cropped.outputs.result_layer.data.shape == (200, 200, 3)


def test_a_usual_format_sets_the_size_and_takes_the_old_frame_away(cropped):
    cropped.size_box.preset.setCurrentText("1080×1920")
    assert cropped.size_box.size_asked == (1920, 1080)
    assert cropped.outputs.layer("frame") is None
