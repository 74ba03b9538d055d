"""What a new user does, in a real window with real mouse events."""

import numpy as np
import pytest
from napari._app_model import get_app_model
from npe2 import PluginManifest
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox
from skimage import data, transform

from napari_retarget.plugin.controls.show_box import POINTING
from napari_retarget.plugin.launch import dock_first_panel
from napari_retarget.samples import coin_labels
from tests.plugin import mouse
from tests.plugin.mouse import dock, press

PANELS = [
    widget.display_name
    for widget in PluginManifest.from_distribution("napari-retarget").contributions.widgets
]


def lasso(window, panel, *corners):
    press(panel.marks.tools["Outline"])
    mouse.drag(window, *corners)


def mapping_of(panel):
    return panel.outputs.result_layer.metadata["retarget"]["mapping"]


@pytest.mark.parametrize("name", PANELS)
def test_each_panel_fits_explains_itself_and_works_on_its_sample(window, finish, name):
    panel = dock(window, name)
    press(panel.sample_button)
    count = len(window.layers)
    if name == "Rearrange":
        mouse.drag(window, (150, 420), (150, 440), (150, 475))
    else:
        press(panel.runner.run_button)
    message = finish(panel)
    assert len(window.layers) > count, message
    assert "Warning" not in message
    mouse.settle()
    assert panel.verticalScrollBar().maximum() == 0
    assert panel.widget().width() <= panel.viewport().width()
    for kind in (QAbstractButton, QAbstractSpinBox, QComboBox):
        assert all(
            one.toolTip() or one.parent().toolTip() for one in panel.findChildren(kind) if one.isVisible()
        )


def test_remove_a_person(window, finish):
    image = window.add_image(data.camera()).data
    panel = dock(window, "Remove object")
    outline = (
        (50, 150),
        (50, 280),
        (130, 345),
        (290, 345),
        (520, 420),
        (520, -8),
        (200, -8),
        (95, 105),
        (70, 130),
    )
    lasso(window, panel, *outline)
    finish(panel)
    result = panel.outputs.result_layer.data
    assert (result < 40).mean() < (image < 40).mean() / 20
    np.testing.assert_array_equal(result[:40], image[:40])


def test_move_an_object(window, finish):
    window.add_image(data.rocket())
    panel = dock(window, "Rearrange")
    lasso(
        window,
        panel,
        (110, 295),
        (110, 350),
        (260, 350),
        (400, 350),
        (400, 295),
        (260, 295),
        (130, 295),
    )
    mouse.drag(window, (250, 320), (250, 350), (240, 390))
    assert "640 wide" in finish(panel)
    np.testing.assert_allclose(mapping_of(panel).apply_points([(150, 320)]), [(140, 390)], atol=2)


def test_tear_with_a_drawn_handle_and_drag(side_by_side, window, finish):
    window.add_image(data.cell())
    panel = dock(window, "Tearable warp")
    lasso(
        window,
        panel,
        (290, 350),
        (290, 510),
        (380, 510),
        (460, 510),
        (460, 350),
        (380, 350),
        (310, 350),
    )
    press(panel.marks.buttons["handle"])
    mouse.drag(window, (410, 390), (435, 430), (410, 470))
    panel.show_box.switch("handles in use")
    press(panel.runner.run_button)
    finish(panel)
    assert len(panel.outputs.layer("handles in use").data) == 2
    before = mapping_of(panel).apply_points([(375, 430)])[0]
    mouse.drag(
        window,
        *(
            panel.outputs.result_layer.data_to_world(before + step)
            for step in ((0, 0), (-20, -20), (-60, -50))
        ),
    )
    finish(panel)
    np.testing.assert_allclose(mapping_of(panel).apply_points([(375, 430)])[0] - before, (-60, -50), atol=3)


def test_inspect_a_shift_map(window, finish, show):
    window.add_image(data.coffee()[::2, ::2])
    panel = dock(window, "Shift-map")
    press(panel.runner.run_button)
    assert "225 wide" in finish(panel)
    assert show(panel, "column shifts").data[:, -1].tolist() == [75] * 200
    show(panel, "shift direction")
    assert panel.outputs.layer("direction legend").visible
    panel.show_box.switch(POINTING)
    mouse.hover(window, panel.outputs.result_layer.data_to_world((100, 224)))
    np.testing.assert_allclose(panel.outputs.layer("ring").data, [(100, 299)], atol=1)


def test_carry_labels_through_a_resize(window, finish):
    window.add_image(data.coins())
    labels = window.add_labels(coin_labels()).data
    for name in ("Scale and stretch", "Apply mapping"):
        press((panel := dock(window, name)).runner.run_button)
        finish(panel)
    assert window.layers[-1].data.shape == (303, 288)
    np.testing.assert_array_equal(np.unique(window.layers[-1].data), np.unique(labels))


def test_cancel_a_long_run(window, qtbot):
    window.add_image(transform.resize(data.coffee(), (1500, 2200), order=0))
    panel = dock(window, "Shift-map")
    press(panel.runner.run_button)
    qtbot.waitUntil(lambda: panel.runner.bar.value() > 0, timeout=120_000)
    press(panel.runner.cancel_button)
    assert (panel.runner.busy, panel.runner.message.text()) == (False, "Cancelled.")
    QTest.qWait(300)
    assert len(window.layers) == 1


def test_a_second_panel_shares_tabs_with_the_first(window):
    first, second = dock(window, "Rearrange"), dock(window, "Tearable warp")
    assert first.visibleRegion().isEmpty()
    assert second.height() > 500


def choose_from_the_menu(command):
    get_app_model().commands.execute_command(f"napari-retarget.{command}")
    mouse.settle()


def test_the_menu_brings_an_open_panel_forward_and_then_hides_it(window):
    window.add_image(data.coins())
    first = dock_first_panel(window)
    assert 384 * window.scene.camera.zoom <= window.window._qt_viewer.canvas.native.width()
    choose_from_the_menu("rearrange")
    for shown in (False, True, False, True):
        assert first.visibleRegion().isEmpty() != shown
        choose_from_the_menu("auto_resize")
    assert len(window.window.dock_widgets) == 2


def test_apply_mapping_follows_a_new_sample(window, run):
    panel = dock(window, "Apply mapping")
    for _ in range(2):
        window.open_sample("napari-retarget", "labelled_coins")
    assert panel.mapping.layer.name == "coins result [1]"
    assert "Added" in run(panel)
