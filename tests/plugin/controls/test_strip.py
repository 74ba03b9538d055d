"""Going from tool to tool, in a panel whose controls stand still."""

import numpy as np
import pytest
from qtpy.QtCore import QPoint
from qtpy.QtWidgets import QAbstractButton, QTabBar
from vispy.gloo import gl

from napari_retarget.plugin.controls.dock import front_panel
from napari_retarget.plugin.controls.marks_box import BRUSH, ERASER
from napari_retarget.plugin.controls.tool_strip import TOOLS
from tests.helpers import box
from tests.plugin import mouse

pytestmark = pytest.mark.usefixtures("no_network")


def test_one_click_reaches_every_tool_and_keeps_the_picture(window, noise):
    photo = window.add_image(noise, rgb=True)
    window.add_image(noise[:20], rgb=True)
    panel = mouse.dock(window, "Seam carving")
    panel.image.choose(photo)
    for word in [*TOOLS, "Auto"]:
        mouse.press(panel.strip.buttons[word])
        mouse.settle()
        panel = front_panel(window)
        assert [one.tool for one in window.window.dock_widgets.values() if one.isVisible()] == [word]
        assert [own for own, button in panel.strip.buttons.items() if button.isChecked()] == [word]
        assert panel.desk.picture == photo
    assert len(window.window.dock_widgets) == len(TOOLS)
    assert not any(bar.isVisible() for bar in panel.window().findChildren(QTabBar))


def test_no_button_moves_when_a_message_or_a_result_appears(window, noise, run):
    def places():
        mouse.settle()
        buttons = [one for one in panel.findChildren(QAbstractButton) if one.isVisible()]
        return {one: (one.mapTo(panel, QPoint()), one.size()) for one in buttons}

    window.add_image(noise, rgb=True)
    panel = mouse.dock(window, "Auto resize")
    before = places()
    run(panel)
    mouse.press(panel.marks.tools[BRUSH])
    panel.runner.say("A long message. " * 60)
    assert places() == before


def test_the_tool_in_hand_is_highlighted_and_outlasts_a_change_of_role(window, noise):
    window.add_image(noise, rgb=True)
    marks = mouse.dock(window, "Remove object").marks

    def highlighted():
        return [one.text() for one in (*marks.tools.values(), marks.shapes_button) if one.isChecked()]

    for button in (marks.tools[BRUSH], marks.tools[ERASER], marks.shapes_button):
        mouse.press(button)
        mouse.press(marks.buttons["protect"])
        assert highlighted() == [button.text()]
    layer = window.layers.selection.active
    assert (layer.mode, layer.feature_defaults["role"][0]) == ("add_rectangle", "protect")
    mouse.press(marks.tools[ERASER])
    assert (highlighted(), layer.mode) == ([ERASER], "pan_zoom")


def test_a_dragged_object_shows_its_pixels(window, noise, finish):
    window.add_image(noise, rgb=True)
    panel = mouse.dock(window, "Rearrange")
    panel.history().marks.add("object", box((40, 60), (10, 20), (5, 15)), panel.source())

    def look():
        finish(panel)
        ghost = panel.outputs.layer("dragged object")
        np.testing.assert_array_equal(ghost.data[..., :3], noise[10:20, 5:15])
        np.testing.assert_array_equal(ghost.translate, (15, 35))

    mouse.drag(window, (15, 10), (18, 25), (20, 40), midway=look)
    finish(panel)
    assert panel.outputs.layer("dragged object") is None


def test_no_vertex_array_of_a_deleted_layer_stays_switched_on(window, noise):
    """Mesa would crash at some later drawing."""
    window.add_image(noise, rgb=True)
    mouse.dock(window, "Apply mapping")
    points = window.add_points([(5, 5)])
    window.screenshot(flash=False)
    window.layers.remove(points)
    window.window._qt_viewer.canvas.native.makeCurrent()
    assert not any(gl.glGetVertexAttrib(number, gl.GL_VERTEX_ATTRIB_ARRAY_ENABLED) for number in range(2, 16))
