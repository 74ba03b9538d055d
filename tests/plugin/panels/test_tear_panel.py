import numpy as np

from napari_retarget.plugin.panels.remove import RemovePanel
from tests.methods.tear.test_tear import IMAGE, LEFT
from tests.plugin import mouse

ROUGH = np.array([(65, 25), (160, 120)])


def test_one_click_cuts_out_and_warps_and_a_drag_moves_the_object(window, run, finish):
    window.add_image(IMAGE, name="lawn")
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", "Tearable warp")
    assert "no object" in run(panel)
    panel.show_box.switch("background")
    panel.marks.buttons["object"].click()
    window.layers.selection.active.add_rectangles(ROUGH)
    assert "225 wide" in run(panel)
    assert ((window.layers["lawn cut-out"].data > 0) != LEFT).sum() < 30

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


def test_a_remove_mark_snaps_to_its_object(viewer, qtbot, finish):
    viewer.add_image(IMAGE)
    qtbot.addWidget(panel := RemovePanel(viewer))
    panel.marks.pickers["remove"].choose(viewer.add_shapes([ROUGH]))
    panel.cut_button.click()
    finish(panel)
    assert ((panel.marks.pickers["remove"].layer.data > 0) != LEFT).sum() < 30


def test_a_second_outline_joins_a_corrected_cut_out(viewer, qtbot, finish):
    viewer.add_image(IMAGE)
    qtbot.addWidget(panel := RemovePanel(viewer))
    for rough in (ROUGH, np.array([(10, 200), (40, 240)])):
        panel.marks.buttons["remove"].click()
        viewer.layers.selection.active.add_rectangles(rough)
        panel.cut_button.click()
        finish(panel)
        labels = panel.marks.pickers["remove"].layer.data
        labels[0, 0] += 1
    assert (labels[0, 0], labels[110, 70], labels.max()) == (2, 1, 2)
    assert (labels[10:40, 200:240] == 2).any()
