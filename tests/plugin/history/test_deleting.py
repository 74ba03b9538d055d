"""Deleting the layers of a history."""

import numpy as np
import pytest
from napari.components import LayerList

from napari_retarget.plugin.panels.seams import SeamPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.plugin.history.helpers import paint
from tests.plugin.mouse import settle


def test_nothing_floats_where_a_deleted_result_was(viewer, photo, make, run):
    labels, panel = viewer.add_labels(np.ones((40, 60), int)), make(SeamPanel)
    panel.history_box.set_following([labels])
    run(panel)
    paint(panel, "protect", (5, 9), (5, 9))
    history = panel.history()
    viewer.layers.remove(history.result_layer)
    np.testing.assert_array_equal(
        history.marks_layer.data > 0, panel.marks.reader("protect", panel.source()).mask()
    )
    assert not history.followers.copy_of(labels).visible
    run(panel)
    assert history.followers.copy_of(labels).visible


@pytest.mark.parametrize("is_running", [False, True])
@pytest.mark.parametrize("name", range(6))
def test_deleting_any_layer_loses_no_other_and_leaves_the_panel_usable(
    viewer, photo, make, run, finish, name, is_running
):
    labels = viewer.add_labels(np.ones((40, 60), int))
    panel = make(SeamPanel)
    panel.history_box.set_following([labels])
    paint(panel, "protect", (5, 9), (5, 9))
    panel.show_box.switch("area change")
    run(panel)
    panel.keep()
    history, layers = panel.history(), list(viewer.layers)
    assert len(layers) == 6
    if is_running:
        panel.run()
    deleted = layers.pop(name)
    viewer.layers.remove(deleted)
    assert "wrong" not in finish(panel)
    assert all(layer in viewer.layers or "overlay" in layer.metadata["retarget"] for layer in layers)
    assert panel.history() is history
    if deleted.name == "photo result":
        panel.history_box.redo_button.click()
        assert "45 wide" in finish(panel)
    assert "seams out" in run(panel)


@pytest.mark.parametrize("keeps_source", [False, True])
def test_many_layers_can_be_deleted_at_once(viewer, photo, make, run, keeps_source):
    panel = make(WarpPanel)
    panel.outputs.asked |= {"area change", "distortion", "significance"}
    run(panel)
    panel.history_box.wipe.setValue(50)
    viewer.layers.selection = [layer for layer in viewer.layers if not (keeps_source and layer is photo)]
    viewer.layers.remove_selected()
    assert list(viewer.layers) == [photo] * keeps_source


def test_overlays_that_are_selected_together_go_with_an_undo(viewer, photo, make, run, undo):
    panel = make(WarpPanel)
    panel.outputs.asked |= {"area change", "distortion"}
    run(panel)
    viewer.layers.select_all()
    undo(panel)
    assert [layer.name for layer in viewer.layers] == ["photo", "photo result"]


def one_by_one(layers):
    for layer in list(layers):
        layers.remove(layer)


def from_the_top(layers):
    for layer in list(layers)[::-1]:
        layers.remove(layer)


@pytest.mark.parametrize(
    "delete", [one_by_one, from_the_top, LayerList.clear, lambda layers: layers.__delitem__(slice(None))]
)
def test_a_script_can_delete_all_layers_while_overlays_are_shown(viewer, photo, make, run, delete):
    panel = make(WarpPanel)
    panel.history_box.set_following([viewer.add_labels(np.ones((40, 60), int))])
    paint(panel, "protect", (5, 9), (5, 9))
    panel.outputs.asked |= {"area change", "distortion", "significance"}
    run(panel)
    panel.history_box.wipe.setValue(50)
    delete(viewer.layers)
    settle()
    assert not viewer.layers
