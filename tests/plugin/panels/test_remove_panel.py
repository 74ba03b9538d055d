import numpy as np

import napari_retarget as nr
from napari_retarget.plugin.panels.remove import CARVE, RemovePanel
from tests.helpers import box


def test_a_painted_object_is_removed(viewer, qtbot, run, noise):
    viewer.add_image(noise, rgb=True)
    qtbot.addWidget(panel := RemovePanel(viewer))
    assert "Nothing is marked" in run(panel)
    mask = box(noise.shape, (5, 25), (10, 16))
    panel.marks.pickers["remove"].choose(viewer.add_labels(mask.astype(np.uint8)))
    run(panel)
    np.testing.assert_array_equal(panel.outputs.result_layer.data, nr.remove(noise, mask).image)
    panel.way.setCurrentText(CARVE)
    assert "6 seams out, 6 in" in run(panel)
    assert not panel.outputs.result_layer.metadata["retarget"]["mapping"].apply_labels(mask).any()
    panel.keep_size.setChecked(False)
    run(panel)
    assert panel.outputs.result_layer.data.shape == (40, 54, 3)
