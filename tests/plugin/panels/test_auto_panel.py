from qtpy.QtCore import Qt
from skimage import data


def test_one_click_ranks_the_candidates_and_another_shows_one(window, qtbot, run, finish):
    window.add_image(data.coffee()[::2, ::2])
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", "Auto resize")
    panel.size_box.preset.setCurrentText("1:1")
    assert "Chose" in run(panel)
    assert panel.outputs.layer("damage") is None
    (item,) = panel.gallery.findItems("scale", Qt.MatchFlag.MatchStartsWith)
    panel.gallery.scrollToItem(item)
    qtbot.mouseClick(
        panel.gallery.viewport(), Qt.MouseButton.LeftButton, pos=panel.gallery.visualItemRect(item).center()
    )
    assert "This is scaling" in finish(panel)
    assert panel.outputs.result_layer.data.shape == (200, 200, 3)
    assert panel.outputs.layer("damage").visible
    assert panel.gallery.count() > 6
    assert panel.gallery.isVisible()
