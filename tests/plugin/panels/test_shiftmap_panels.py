import numpy as np
import pytest

from napari_retarget.plugin.panels.rearrange import COMPOSE, EXPAND, RearrangePanel


@pytest.fixture
def panel(viewer, qtbot, noise):
    viewer.add_image(noise, rgb=True)
    qtbot.addWidget(panel := RearrangePanel(viewer))
    return panel


def test_an_object_is_brought_in_from_another_image(viewer, panel, finish, noise):
    panel.image.choose(viewer.add_image(255 - noise, rgb=True, translate=(100, 0)))
    panel.marks.pickers["object"].choose(viewer.add_shapes([[(104.5, 4.5), (114.5, 14.5)]]))
    panel.image.choose(viewer.layers[0])
    panel.task.setCurrentText(COMPOSE)
    panel.show_box.switch("source index")
    panel.grab(panel.outputs.layer("other image").data_to_world((10, 10))).release((20, 30))
    finish(panel)
    np.testing.assert_array_equal(panel.outputs.result_layer.data[15:25, 25:35], 255 - noise[5:15, 5:15])
    assert panel.outputs.layer("source index").data[20, 30] == 2


def test_the_canvas_is_expanded(panel, run, noise):
    assert "Nothing has moved" in run(panel)
    panel.task.setCurrentText(EXPAND)
    run(panel)
    np.testing.assert_array_equal(panel.outputs.result_layer.data[5:45, 7:67], noise)
    assert panel.outputs.layer("stitches") is None


def test_all_parts_of_a_label_move_and_the_drag_outlasts_a_correction(viewer, panel, run, finish, noise):
    panel.form.fields["blend"].value = False  # so that the edge is not matted
    labels = np.zeros((40, 60), int)
    labels[5:12, 5:12] = labels[20:24, 5:9] = 3
    panel.marks.pickers["object"].choose(layer := viewer.add_labels(labels))
    panel.grab((8, 8)).release((10, 38))
    finish(panel)
    layer.data[12, 5:12] = 3
    run(panel)
    np.testing.assert_array_equal(
        panel.outputs.result_layer.data[np.roll(labels, (2, 30), (0, 1)) > 0], noise[labels > 0]
    )


def test_a_line_guides_the_fill_behind_a_moved_object(viewer, panel, finish, noise):
    panel.form.fields["blend"].value = False
    panel.marks.pickers["object"].choose(viewer.add_shapes([[(4.5, 14.5), (14.5, 24.5)]]))
    panel.marks.pickers["line"].choose(viewer.add_shapes([[(9, 0), (9, 59)]], shape_type="line"))
    panel.grab((10, 20)).release((30, 45))
    finish(panel)
    assert {*map(bytes, panel.outputs.result_layer.data[9, 15:25])} <= {*map(bytes, noise[9])}
