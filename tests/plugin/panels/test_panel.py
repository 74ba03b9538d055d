"""The shared parts, tried through the Seam carving panel."""

import gc
import threading

import dask.array as da
import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox

from napari_retarget import Cancelled, Request, resize
from napari_retarget.core.outlines import Outline
from napari_retarget.plugin.controls.stack_box import THIS
from napari_retarget.plugin.layers.outcome import Intent
from napari_retarget.plugin.panels.seams import SeamPanel
from tests.helpers import box


@pytest.fixture
def panel(viewer, qtbot):
    qtbot.addWidget(panel := SeamPanel(viewer))
    return panel


def rectangle(top, left, bottom, right):
    return np.array([(top, left), (top, right), (bottom, right), (bottom, left)], float)


def marked(panel, role="protect"):
    return panel.marks.reader(role, panel.source()).mask()


def test_running_again_takes_the_place_of_the_last_step_until_it_is_kept(viewer, panel, run, noise):
    viewer.add_image(noise, rgb=True)
    run(panel)
    first, count = panel.outputs.result_layer, len(viewer.layers)
    panel.size_box.set_shape((20, 20))
    run(panel)
    assert (len(viewer.layers), first.data.shape, first.rgb) == (count, (20, 20, 3), True)
    panel.runner.keep_button.click()
    panel.size_box.set_shape((30, 30))
    run(panel)
    assert (len(viewer.layers), first.data.shape) == (count, (30, 30, 3))
    assert [step.shape for step in panel.history().current.lineage] == [(40, 60), (20, 20), (30, 30)]


def test_the_result_looks_like_its_source(viewer, panel, run, show, rng):
    look = {
        "scale": (2, 0.5),
        "axis_labels": ("y", "x"),
        "colormap": "green",
        "contrast_limits": (1010, 1090),
    }
    source = viewer.add_image(
        rng.integers(1000, 1100, (40, 60), np.uint16), translate=(7, 9), rotate=20, **look
    )
    assert "unit" not in run(panel)
    result = panel.outputs.result_layer
    for name in look:
        assert np.all(getattr(result, name) == getattr(source, name))
    assert result.metadata["retarget"]["options"]["energy"] == "forward"
    np.testing.assert_allclose(result.data_to_world((5, 5)), source.data_to_world((5, 5)), atol=1e-4)
    overlay = show(panel, "seams")
    np.testing.assert_allclose(overlay.data_to_world((30, 50)), source.data_to_world((30, 50)), atol=1e-4)


def test_marks_hit_the_pixels_under_them(viewer, panel, noise):
    viewer.add_image(noise, rgb=True, scale=(2, 0.5), translate=(100, 50))
    shapes = viewer.add_shapes([rectangle(109, 54.75, 129, 59.75)])
    painted = viewer.add_labels(box((200, 100), (110, 130), (55, 60)).astype(int) * 7, translate=(0, 0.2))
    for layer in (shapes, painted):
        panel.marks.pickers["protect"].choose(layer)
        np.testing.assert_array_equal(marked(panel), box(noise.shape, (5, 15), (10, 20)))


def test_each_shape_has_its_own_role_and_a_users_layer_is_left_alone(viewer, panel, noise):
    viewer.add_image(noise, rgb=True)
    own = viewer.add_shapes([rectangle(0, 0, 5, 5)])
    for role, left in (("protect", 9.5), ("remove", 29.5)):
        panel.marks.add_shape(Outline("polygon", rectangle(9.5, left, 19.5, left + 10)), role, panel.source())
    assert (own.nshapes, own.features.empty) == (1, True)
    np.testing.assert_array_equal(marked(panel, "protect"), box(noise.shape, (10, 20), (10, 20)))
    np.testing.assert_array_equal(marked(panel, "remove"), box(noise.shape, (10, 20), (30, 40)))


def test_a_stack_can_be_solved_on_the_plane_on_screen(viewer, panel, run, rng):
    stack = rng.random((3, 40, 60), np.float32)
    viewer.add_image(stack)
    viewer.dims.set_current_step(0, 2)
    panel.stack_box.setCurrentText(THIS)
    run(panel)
    assert np.array_equal(panel.outputs.result_layer.data[2], resize(stack[2], (40, 45), "seams").image)


def test_a_lazy_multiscale_layer_is_read_at_full_resolution(viewer, panel, run, rng):
    full = da.from_array(rng.random((80, 120), np.float32))
    viewer.add_image([full, full[::2, ::2]], multiscale=True)
    run(panel)
    assert panel.outputs.result_layer.data.shape == (80, 90)


def test_the_size_can_be_pixels_per_cent_or_a_ratio(viewer, panel, noise):
    viewer.add_image(noise, rgb=True)
    size = panel.size_box
    size.sides[1].setValue(33)
    assert size.shape == (40, 33)
    size.unit.setCurrentText("per cent")
    size.sides[0].setValue(50)
    assert size.shape == (20, 33)
    size.preset.setCurrentText("1:1")
    assert size.shape == (40, 40)


def test_errors_are_plain_sentences(viewer, panel, run, noise):
    assert "There is no image" in run(panel)
    viewer.add_image(noise, rgb=True)
    viewer.add_shapes([rectangle(5, 5, 9, 9)] * 2, features={"role": ["protect", "remove"]})
    assert "overlap" in run(panel)
    assert panel.runner.message.textFormat() == Qt.TextFormat.PlainText
    assert len(viewer.layers) == 2


@pytest.mark.parametrize("interruption", ["cancel", "run again", "delete", "close", "other image"])
def test_an_interrupted_run_stops_and_shows_nothing(viewer, panel, qtbot, finish, noise, interruption):
    source, stopped = viewer.add_image(noise, rgb=True), threading.Event()

    def endless(preparation, progress):
        try:
            while True:
                progress(0.5, "Working")
        except Cancelled:
            stopped.set()

    panel.run(lambda plane: Intent(lambda _: Request("resize", shape="1:1"), solve_live=endless))
    qtbot.waitUntil(lambda: panel.runner.bar.value() > 400)
    {
        "cancel": panel.runner.cancel_button.click,
        "run again": panel.runner.run_button.click,
        "delete": lambda: viewer.layers.remove(source),
        "close": panel.release,
        "other image": lambda: panel.image.choose(viewer.add_image(noise, rgb=True)),
    }[interruption]()
    assert stopped.wait(5)
    finish(panel)
    assert (panel.outputs.result_layer is not None) == (interruption == "run again")


def test_closing_the_dock_mid_run_is_harmless(window, qtbot, noise):
    window.add_image(noise, rgb=True)
    dock, panel = window.window.add_plugin_dock_widget("napari-retarget", "Seam carving")
    panel.runner.run_button.click()
    window.window.remove_dock_widget(dock)
    assert not panel.runner.busy
    panel.deleteLater()
    qtbot.wait(100)
    window.add_image(noise, rgb=True)
    assert len(window.layers) == 2


def test_listing_the_layers_adds_no_listeners_to_them(panel, viewer, noise):
    """A slice of napari's layer list is a new list, which listens to every layer in it."""
    layer = viewer.add_image(noise, rgb=True)
    listeners = len(layer.events.callbacks)
    gc.disable()
    try:
        viewer.add_image(noise, rgb=True)
        assert len(layer.events.callbacks) == listeners
    finally:
        gc.enable()


def test_every_control_has_a_tooltip(panel):
    controls = [
        one for kind in (QAbstractButton, QAbstractSpinBox, QComboBox) for one in panel.findChildren(kind)
    ]
    assert len(controls) > 10
    assert all(control.toolTip() for control in controls)


def test_marks_stay_with_their_own_image(viewer, panel, noise):
    image, marks = viewer.open_sample("napari-retarget", "rocket")
    panel.image.choose(viewer.add_image(noise, rgb=True))
    assert panel.marks.pickers["remove"].layer is None
    panel.image.choose(image)
    assert panel.marks.pickers["remove"].layer == marks


def test_a_new_shape_has_the_colour_of_its_role(viewer, panel):
    _, marks = viewer.open_sample("napari-retarget", "rocket")
    panel.marks.buttons["remove"].click()
    marks.selected_data = {0}  # a protect mark, whose colour napari now draws with
    marks.selected_data = set()
    marks.add_rectangles(rectangle(5, 5, 50, 50))
    same_role = list(marks.features["role"]).index(marks.features["role"].iloc[-1])
    np.testing.assert_array_equal(marks.edge_color[-1], marks.edge_color[same_role])


def test_marks_beside_the_image_and_a_size_of_zero_are_refused(viewer, panel, run, noise):
    viewer.add_image(noise, rgb=True)
    panel.size_box.sides[1].setValue(0)
    assert "at least 1" in run(panel)
    panel.marks.pickers["remove"].choose(viewer.add_labels(np.ones((5, 5), int), translate=(0, 900)))
    assert "do not touch" in run(panel)
