import numpy as np

from tests.helpers import box
from tests.methods.tear import test_cropping
from tests.methods.tear.test_tear import IMAGE, LEFT
from tests.plugin import mouse

ROUGH = np.array([(65, 25), (160, 120)])


def test_one_click_cuts_out_and_warps_and_a_drag_moves_the_object(side_by_side, window, run, finish):
    window.add_image(IMAGE, name="lawn")
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", "Tearable warp")
    assert "no object" in run(panel)
    panel.show_box.switch("background")
    panel.marks.pickers["object"].choose(window.add_shapes([ROUGH]))
    assert "225 wide" in run(panel)
    (found,) = panel.outputs.result_layer.metadata["retarget"]["options"]["objects"]
    assert (found.mask != LEFT).sum() < 30

    result, background = panel.outputs.result_layer, panel.outputs.layer("background").data
    before = result.metadata["retarget"]["mapping"].apply_points([(110, 70)])[0]
    mouse.drag(window, *(result.data_to_world(before + step) for step in ((0, 0), (5, 20), (10, 40))))
    finish(panel)
    np.testing.assert_allclose(
        result.metadata["retarget"]["mapping"].apply_points([(110, 70)])[0] - before, (10, 40), atol=1.5
    )
    run(panel)
    assert panel.outputs.layer("background").data is background
    assert result.metadata["retarget"]["mapping"].apply_points([(110, 70)])[0, 1] > before[1] + 35


def test_a_drag_heeds_marks_that_came_after_the_run(window, run, finish):
    window.add_image(IMAGE)
    panel = mouse.dock(window, "Tearable warp")
    history = panel.history()
    history.marks.add("object", LEFT, panel.source())
    run(panel)
    result = history.result_layer

    def pull(point, step):
        before = result.metadata["retarget"]["mapping"].apply_points([point])[0]
        mouse.drag(window, *map(result.data_to_world, np.linspace(before, before + step, 3)))
        finish(panel)
        np.testing.assert_allclose(history.recipe.requests[-1].arguments["offsets"][-1], step, atol=1.5)

    history.marks.add("remove", box(LEFT.shape, (10, 20), (150, 160)), panel.source())
    pull((110, 70), (0, 10))
    assert np.isnan(result.metadata["retarget"]["mapping"].apply_points([(15, 155)])).all()

    history.marks.add("object", box(LEFT.shape, (30, 50), (220, 240)), panel.source())
    pull((40, 230), (0, -10))
    assert len(result.metadata["retarget"]["options"]["objects"]) == 2


def test_may_crop_keeps_a_wide_object_at_its_size(window, run):
    window.add_image(test_cropping.IMAGE[:, :140], name="tree")
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", "Tearable warp")
    panel.marks.pickers["object"].choose(window.add_labels(test_cropping.LEFT[:, :140].astype(np.uint8)))
    assert "shrunk" in run(panel)
    panel.form.fields["may_crop"].value = True
    assert "shrunk" not in run(panel)
    mapping = panel.outputs.result_layer.metadata["retarget"]["mapping"]
    assert mapping.apply_labels(test_cropping.LEFT[:, :140]).any(axis=1).sum() == 80
