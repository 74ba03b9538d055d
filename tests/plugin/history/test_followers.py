"""Layers that follow a picture through its edits."""

import numpy as np
import pytest

from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import SeamPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.helpers import moving_dot
from tests.plugin.history.helpers import mapping_of, paint

FILM, DOTS = moving_dot()


def test_layers_follow_every_edit_undo_and_change_of_their_own(viewer, photo, make, run, undo, finish):
    labels = viewer.add_labels(np.arange(2400).reshape(40, 60), opacity=0.3)
    labels.contour = 1
    points = viewer.add_points([(5, 7), (30, 50)], face_color=["red", "blue"], features={"id": [7, 8]})
    shapes = viewer.add_shapes([[(2, 2), (20, 30)]], edge_color="green")
    panel = make(WarpPanel)
    panel.history_box.set_following([labels, points, shapes])
    copy_of = panel.history().followers.copy_of

    def check():
        mapping, left = mapping_of(panel), panel.outputs.result_layer.translate
        np.testing.assert_array_equal(copy_of(labels).data, mapping.apply_labels(labels.data))
        assert (copy_of(labels).opacity, copy_of(labels).contour) == (labels.opacity, 1)
        np.testing.assert_allclose(copy_of(points).data - left, mapping.apply_points(points.data))
        np.testing.assert_array_equal(copy_of(points).face_color, points.face_color)
        assert list(copy_of(points).features["id"]) == list(points.features["id"])
        np.testing.assert_allclose(
            copy_of(shapes).data[0][0] - left, mapping.apply_points([(2, 2)])[0], atol=1e-4
        )
        np.testing.assert_array_equal(copy_of(shapes).edge_color, shapes.edge_color)

    for act in (run, lambda panel: (panel.keep(), run(panel)), undo, undo):
        act(panel)
        check()
    run(panel)
    labels.paint((20, 20), 5000)
    labels.opacity = 0.8
    points.add((10, 10))
    check()
    viewer.layers.remove(copy_of(points))
    run(panel)
    assert panel.history().followers.layers == [labels, shapes]


def test_a_copy_follows_pixels_that_change_in_place(side_by_side, viewer, make, run):
    viewer.add_image(FILM)
    labels, panel = viewer.add_labels(np.zeros(FILM.shape, int)), make(SeamPanel)
    panel.history_box.set_following([labels])
    run(panel)
    copy = panel.history().followers.copy_of(labels)
    viewer.dims.set_current_step(0, 4)
    for change in (lambda: labels.paint((4, 20, 20), 7), labels.undo, labels.redo):
        before = labels.data.copy()
        change()
        assert (labels.data != before).any()
        np.testing.assert_array_equal(copy.data, mapping_of(panel).apply_labels(labels.data, (1, 2)))


def test_points_and_shapes_keep_their_text(viewer, photo, make, run, undo):
    named = {"features": {"name": ["gone", "kept"]}, "text": {"string": "{name}!", "color": "red"}}
    points = viewer.add_points([(8, 8), (30, 50)], border_width=0.3, **named)
    shapes = viewer.add_shapes([[(6, 6), (9, 9)], [(25, 45), (30, 50)]], **named)
    panel = make(RemovePanel)
    panel.history_box.set_following([points, shapes])
    paint(panel, "remove", (4, 13), (4, 13))
    copy_of = panel.history().followers.copy_of
    for act, texts in ((run, ["kept!"]), (undo, ["gone!", "kept!"])):
        act(panel)
        assert [list(copy_of(layer).text.values) for layer in (points, shapes)] == [texts, texts]
        assert set(copy_of(points).border_width) == {0.3}


@pytest.mark.parametrize("edited", "rgb")
def test_channels_lie_in_their_own_order_on_the_result_and_in_the_wipe(viewer, noise, make, run, edited):
    viewer.add_image(noise, channel_axis=2, name=list("rgb"))
    panel = make(SeamPanel)
    panel.image.choose(viewer.layers[edited])
    panel.history_box.set_following([viewer.layers[name] for name in "bgr" if name != edited])
    for _ in range(2):
        run(panel)
        panel.history_box.wipe.setValue(50)
        for kind in (" result", " before"):
            assert [layer.name[0] for layer in viewer.layers if layer.name.endswith(kind)] == list("rgb")
        viewer.layers.remove(panel.outputs.result_layer)


def test_a_layer_that_cannot_follow_is_named(viewer, photo, make, run):
    panel = make(SeamPanel)
    panel.history_box.set_following([viewer.add_labels(np.ones((5, 5), int), name="small")])
    assert "small: The layer 'small' is 5 wide" in run(panel)
