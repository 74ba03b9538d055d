import numpy as np
from skimage import data

import napari_retarget as nr
from napari_retarget.plugin.seam_panel import SeamPanel
from tests.helpers import assert_moved_rigidly, box
from tests.plugin import mouse


def test_a_user_draws_a_protect_mark_and_presses_run(window, run):
    image = data.rocket()
    source = window.add_image(image, name="photo")
    _, panel = window.window.add_plugin_dock_widget("napari-retarget", "Seam carving")
    panel.marks.buttons["protect"].click()
    mouse.drag(window, (20, 220), (20, 330), (20, 430), (110, 430), (110, 330), (110, 220), (40, 220))
    assert list(window.layers["photo marks"].features["role"]) == ["protect"]

    assert "160 seams out" in run(panel)
    result, seams = window.layers["photo result"], window.layers["seams of photo"]
    assert result.data.shape == (427, 480, 3)
    assert result.extent.world[0][1] > source.extent.world[1][1]
    mapping = result.metadata["retarget"]["mapping"]
    assert_moved_rigidly(
        nr.Result(result.data, mapping, nr.Seams()), image, box(image.shape, (30, 100), (235, 420))
    )
    assert ((seams.data[..., 3] > 0).sum(axis=1) == 160).all()
    assert window.layers["energy of photo"].data.shape == (427, 640)
    np.testing.assert_array_equal(source.data, data.rocket())


def test_the_sample_runs_in_one_click(viewer, qtbot, run):
    qtbot.addWidget(panel := SeamPanel(viewer))
    viewer.open_sample("napari-retarget", "rocket")
    assert panel.marks.pickers["remove"].layer == viewer.layers["rocket marks"]
    assert "Warning" not in run(panel)
    assert viewer.layers["seams of rocket"].data[300, 195, 3] > 0
