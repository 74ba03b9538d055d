"""Hovering, boxes, corrections and undoing them, with real events."""

import numpy as np
import pytest
from qtpy.QtCore import Qt
from skimage import data

import napari_retarget as nr
from napari_retarget.plugin.controls.mouse.hovering import SKETCH
from tests.plugin import mouse
from tests.plugin.mouse import dock, press
from tests.plugin.panels.test_marking import COIN, NEIGHBOUR, OTHER_COIN, key, marked

pytestmark = pytest.mark.usefixtures("weights_files")

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
SUIT = 410, 130


@pytest.fixture
def protecting(window):
    def opened(image):
        window.add_image(image)
        panel = dock(window, "Seam carving")
        press(panel.marks.buttons["protect"])
        return panel

    return opened


def test_hovering_outlines_what_a_click_takes_and_a_key_steps_to_a_part(window, protecting, finish, qtbot):
    panel = protecting(image := data.astronaut())

    def outline():
        qtbot.waitUntil(lambda: not panel.hovering.busy, timeout=60_000)
        return panel.outputs.layer(SKETCH).data[:, 0]

    def assert_outlines(points, mask):
        pixels = np.argwhere(mask)
        np.testing.assert_allclose([points.min(0), points.max(0)], [pixels.min(0), pixels.max(0)], atol=2)

    mouse.hover(window, SUIT)
    whole, part = (nr.select(image, [SUIT], extent=extent) for extent in (0, -1))
    assert_outlines(outline(), whole)
    assert marked(panel) is None
    key(window, Qt.Key.Key_W)
    assert_outlines(outline(), part)
    mouse.click(window, SUIT)
    finish(panel)
    assert len(outline()) == 0
    assert part.sum() < marked(panel).sum() * 1.05 < whole.sum()

    key(window, Qt.Key.Key_W, SHIFT)  # Now the key is for what was clicked.
    finish(panel)
    assert (marked(panel) != whole).mean() < 0.02


def test_a_box_selects_and_any_object_can_be_corrected(window, protecting, finish):
    panel = protecting(data.coins())
    press(panel.marks.tools["Box"])
    mouse.drag(window, (98, 180), (120, 200), (150, 232))
    finish(panel)
    assert 1000 < marked(panel).sum() < 1500
    mouse.click(window, (265, 45))
    finish(panel)
    first, second = panel.history().marks.all
    untouched = second.mask
    mouse.click(window, NEIGHBOUR, shift=True)
    finish(panel)
    assert (first.mask[COIN], first.mask[NEIGHBOUR], second.mask is untouched) == (True, True, True)
    assert first.pointed.box is not None


def test_undo_takes_back_one_click_or_stroke_and_then_an_edit(window, protecting, finish, run):
    panel = protecting(data.coins())
    run(panel)
    states = [marked(panel)]

    def note():
        finish(panel)
        states.append(marked(panel))

    mouse.click(window, COIN)
    note()
    mouse.click(window, NEIGHBOUR, shift=True)
    note()
    for tool in ("Brush", "Eraser", "Outline"):
        press(panel.marks.tools[tool])
        mouse.drag(window, OTHER_COIN, (230, 240), (230, 300))
        note()
    for state in states[-2::-1]:
        key(window, Qt.Key.Key_Z, CONTROL)
        finish(panel)
        np.testing.assert_array_equal(marked(panel), state)
    assert panel.history().current.number == 1
    for state in states[1:3]:
        key(window, Qt.Key.Key_Z, CONTROL | SHIFT)
        finish(panel)
        np.testing.assert_array_equal(marked(panel), state)
    for _ in range(3):
        key(window, Qt.Key.Key_Z, CONTROL)
    finish(panel)
    assert panel.history().current.number == 0


def test_undoing_a_correction_leaves_the_removal_as_it_was(window, finish):
    window.add_image(data.coins())
    panel = dock(window, "Remove object")
    window.scene.camera.zoom /= 3
    results = []
    for coin in (COIN, NEIGHBOUR, OTHER_COIN):
        mouse.click(window, coin, shift=coin != COIN)
        finish(panel)
        results.append(panel.outputs.result_layer.data)
    for expected in (results[1], results[0], data.coins()):
        key(window, Qt.Key.Key_Z, CONTROL)
        finish(panel)
        np.testing.assert_array_equal(panel.outputs.result_layer.data, expected)


@pytest.mark.parametrize("name", ["Remove object", "Rearrange"])
def test_the_lawn_is_neither_refilled_nor_moved(window, finish, name):
    window.add_image(data.camera()[:, 300:])
    panel = dock(window, name)
    mouse.click(window, (450, 170)) if name == "Remove object" else mouse.drag(
        window, (450, 170), (430, 160), (400, 150)
    )
    assert "on the background" in finish(panel)
    assert panel.outputs.result_layer is None


def test_an_outline_outlasts_its_own_drawing_and_goes_with_the_dock(window, protecting, qtbot):
    panel = protecting(data.coins()[::2, ::2])
    mouse.hover(window, (62, 102))
    for _ in range(3):
        qtbot.waitUntil(lambda: not panel.hovering.busy, timeout=60_000)
        mouse.settle()
        assert len(panel.outputs.layer(SKETCH).data)
        key(window, Qt.Key.Key_W, SHIFT)
    window.window.remove_dock_widget(panel)
    mouse.settle()
    assert len(window.layers) == 1


def test_the_tear_panel_cuts_out_by_grabcut_when_asked(window, run):
    window.add_image(data.coins())
    panel = dock(window, "Tearable warp")
    panel.by_grabcut.setChecked(True)
    press(panel.marks.tools["Outline"])
    mouse.drag(window, (95, 175), (95, 235), (155, 235), (155, 175))
    run(panel)
    (thing,) = panel.history().recipe.requests[0].arguments["objects"]
    assert thing.mask.method == "grabcut"
