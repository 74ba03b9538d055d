"""Clicks, the brush, the eraser and the keys, with real events."""

import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from skimage import data

import napari_retarget as nr
from tests.plugin import mouse
from tests.plugin.mouse import dock, press

COIN, NEIGHBOUR, OTHER_COIN = (125, 205), (120, 272), (197, 275)


@pytest.fixture
def coins(window):
    return window.add_image(data.coins(), name="coins").data


def marked(panel, role="protect"):
    return panel.marks.reader(role, panel.source()).mask()


def key(window, letter, modifier=Qt.KeyboardModifier.NoModifier, action=QTest.keyClick):
    action(window.window._qt_viewer.canvas.native, letter, modifier)
    mouse.settle()


def test_a_click_selects_a_shift_click_corrects_and_another_click_unmarks(window, coins, finish):
    panel = dock(window, "Shift-map")
    mouse.click(window, COIN)
    assert (finish(panel), marked(panel)) == ("", None)  # no tool is in hand yet
    press(panel.marks.buttons["protect"])
    mouse.click(window, COIN)
    finish(panel)
    (mark,) = panel.history().marks.all
    np.testing.assert_array_equal(marked(panel), nr.select(coins, mark.pointed.include))
    np.testing.assert_array_equal(panel.history().marks_layer.data > 0, marked(panel))
    for is_in in (True, False):
        mouse.click(window, NEIGHBOUR, shift=True)
        finish(panel)
        assert (marked(panel)[COIN], marked(panel)[NEIGHBOUR]) == (True, is_in)
    mouse.click(window, COIN)
    assert marked(panel) is None


def test_a_drag_with_the_click_tool_pans_and_marks_nothing(window, coins):
    panel = dock(window, "Remove object")
    centre = window.scene.camera.center
    mouse.drag(window, COIN, NEIGHBOUR, OTHER_COIN)
    assert window.scene.camera.center != centre
    assert (panel.runner.busy, len(window.layers)) == (False, 1)


def test_the_brush_and_the_eraser_and_then_shapes_with_a_hole(window, coins):
    panel = dock(window, "Seam carving")
    press(panel.marks.tools["Brush"])
    panel.marks.brush_width.setValue(100)
    mouse.drag(window, (150, 100), (150, 250))
    radius = 50 / window.scene.camera.zoom
    assert marked(panel).sum() == pytest.approx(np.pi * radius**2 + 300 * radius, rel=0.03)
    press(panel.marks.tools["Eraser"])
    panel.marks.brush_width.setValue(20)
    mouse.click(window, (150, 170))
    painted = marked(panel)
    assert (painted[150, 170], painted[150, 190]) == (False, True)

    press(panel.marks.shapes_button)
    assert (panel.history().marks.all, window.layers.selection.active.shape_type) == ([], ["polygon"])
    assert not marked(panel)[150, 170]
    assert (marked(panel) != painted).sum() < 0.03 * painted.sum()


def test_quick_clicks_are_a_step_each_and_the_keys_step_through_them(window, coins, finish):
    panel = dock(window, "Remove object")
    window.scene.camera.zoom /= 3  # so that the result comes into view without moving it
    for coin in (COIN, NEIGHBOUR, OTHER_COIN):
        mouse.click(window, coin)
    finish(panel)
    result, control = panel.outputs.result_layer, Qt.KeyboardModifier.ControlModifier
    last = result.data
    assert panel.history().current.number == 3
    for number in (2, 1, 0):
        key(window, Qt.Key.Key_Z, control)
        finish(panel)
        assert panel.history().current.number == number
    np.testing.assert_array_equal(result.data, coins)
    assert panel.history().marks.all == []
    for _ in range(3):
        key(window, Qt.Key.Key_Z, control | Qt.KeyboardModifier.ShiftModifier)
    assert "edit 3 of 3" in finish(panel)
    np.testing.assert_array_equal(result.data, last)


def test_a_correction_takes_the_place_of_the_removal(window, coins, finish):
    panel = dock(window, "Remove object")
    mouse.click(window, COIN)
    finish(panel)
    mouse.click(window, panel.outputs.result_layer.data_to_world(NEIGHBOUR), shift=True)
    finish(panel)
    assert panel.history().current.number == 1
    assert np.isnan(panel.history().chain.apply_points([COIN, NEIGHBOUR])).all()


def test_removing_at_once_can_be_switched_off(window, coins, finish, run):
    panel = dock(window, "Remove object")
    panel.at_once.setChecked(False)
    mouse.click(window, COIN)
    finish(panel)
    assert panel.outputs.result_layer is None
    run(panel)
    assert np.isnan(panel.history().chain.apply_points([COIN])).all()


def test_only_the_panel_in_front_takes_a_click(window, coins, finish):
    behind, front = dock(window, "Remove object"), dock(window, "Tearable warp")
    mouse.click(window, COIN)
    finish(front)
    assert (behind.runner.busy, [mark.role for mark in front.history().marks.all]) == (False, ["object"])
    front.parent().hide()
    behind.parent().hide()
    mouse.click(window, OTHER_COIN)
    assert (front.runner.busy, behind.runner.busy) == (False, False)


def test_an_object_that_is_dragged_again_uncovers_what_it_hid(window, coins, finish):
    panel = dock(window, "Rearrange")
    mouse.drag(window, COIN, (125, 240), NEIGHBOUR)
    finish(panel)
    result = panel.outputs.result_layer
    mouse.drag(window, *(result.data_to_world(point) for point in (NEIGHBOUR, (140, 240), (160, 180))))
    finish(panel)
    assert panel.history().current.number == 1
    np.testing.assert_allclose(
        panel.history().chain.apply_points([COIN, NEIGHBOUR]), [(160, 180), NEIGHBOUR], atol=3
    )
    mouse.drag(window, *(result.data_to_world(point) for point in (OTHER_COIN, (210, 260), (230, 240))))
    finish(panel)
    assert panel.history().current.number == 2


def test_a_drag_alone_tears_an_object_from_its_place(window, finish):
    window.add_image(data.cell())
    panel = dock(window, "Tearable warp")
    panel.size_box.set_shape(data.cell().shape)
    mouse.drag(window, (375, 430), (360, 410), (335, 390))
    finish(panel)
    np.testing.assert_allclose(panel.history().chain.apply_points([(375, 430)]), [(335, 390)], atol=3)


def test_the_held_key_and_the_wipe_show_the_source_in_the_results_place(window, coins, run):
    run(panel := dock(window, "Seam carving"))
    result = panel.outputs.result_layer
    assert window.layers.selection.active == result
    key(window, Qt.Key.Key_B, action=QTest.keyPress)
    before = window.layers["coins before"]
    np.testing.assert_array_equal(before.data, coins)
    np.testing.assert_allclose(before.translate, result.translate)
    key(window, Qt.Key.Key_B, action=QTest.keyRelease)
    assert len(window.layers) == 2
    panel.history_box.wipe.setValue(panel.history_box.wipe.maximum() // 4)
    np.testing.assert_array_equal(window.layers["coins before"].data, coins[:, :96])
    run(panel)
    assert len(window.layers) == 2


def test_another_fill_and_a_line_take_the_place_of_the_last_removal(window, coins, finish):
    panel = dock(window, "Remove object")
    press(panel.another_button)
    assert "Remove something first" in finish(panel)
    mouse.click(window, COIN)
    finish(panel)
    result = panel.outputs.result_layer
    first = result.data
    press(panel.another_button)
    finish(panel)
    assert (result.data != first).sum() > 500

    press(panel.marks.buttons["line"])
    mouse.drag(window, *map(result.data_to_world, np.linspace((90, 205), (165, 205), 3)))
    assert "no effect" not in finish(panel)
    options = result.metadata["retarget"]["options"]
    np.testing.assert_allclose(options["lines"], [[(90, 205), (165, 205)]], atol=2)
    assert (options["seed"], panel.history().steps[-1].number) == (1, 1)
    press(panel.keep_shadow)
    finish(panel)
    assert panel.history().recipe.requests[0].arguments["mask"].keep_shadow
