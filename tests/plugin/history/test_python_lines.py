"""The Python lines that repeat a history."""

import numpy as np
import pytest
from skimage import data

from napari_retarget.plugin.controls import stack_box
from napari_retarget.plugin.panels.auto import AutoPanel
from napari_retarget.plugin.panels.multiop import MultiOperatorPanel
from napari_retarget.plugin.panels.rearrange import EXPAND, RearrangePanel
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import AMPLIFY, LIVE, SeamPanel
from napari_retarget.plugin.panels.shiftmap import ShiftMapPanel
from napari_retarget.plugin.panels.tear import TearPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.helpers import box, moving_dot
from tests.plugin.history.helpers import paint, run_script

FILM, DOTS = moving_dot()


def test_the_python_lines_repeat_the_edits_of_every_panel(viewer, photo, make, run, finish):
    photo.name = 'it\'s "mine"'
    gaze = viewer.add_image(box((40, 60), (5, 20), (5, 20)).astype(float), name="gaze")

    def opened(kind, task=None):
        panel = make(kind)
        panel.image.choose(photo)
        if task is not None:
            panel.task.setCurrentText(task)
            finish(panel)
        elif hasattr(panel, "size_box"):
            panel.size_box.set_shape(np.subtract(panel.source().shape, (0, 3)).tolist())
        return panel

    def check(panel):
        assert panel.history().current is panel.open_step, finish(panel)
        np.testing.assert_array_equal(run_script(panel), panel.outputs.result_layer.data)

    panel = opened(RemovePanel)
    paint(panel, "remove", (30, 35), (5, 12))
    run(panel)
    check(panel)
    paint(panel, "object", (10, 20), (20, 28))
    panel = opened(RearrangePanel)
    panel.grab(panel.outputs.result_layer.data_to_world((15, 24))).release((15, 24 + 5))
    finish(panel)
    check(panel)
    for kind, task in [(TearPanel, None), (RearrangePanel, EXPAND), (SeamPanel, AMPLIFY)]:
        run(panel := opened(kind, task))
        check(panel)
    for kind in (AutoPanel, ShiftMapPanel, MultiOperatorPanel, WarpPanel):
        panel = opened(kind)
        panel.importance.choose(gaze if kind is WarpPanel else None)
        run(panel)
        check(panel)
    panel = opened(SeamPanel, LIVE)
    panel.live.sliders[1].setValue(50)
    finish(panel)
    check(panel)


@pytest.mark.parametrize("way", [stack_box.GUIDE, stack_box.THIS, stack_box.EACH, stack_box.ONLY])
def test_the_python_lines_repeat_the_edits_of_a_stack(viewer, make, run, way):
    viewer.add_image(FILM)
    panel = make(SeamPanel)
    panel.stack_box.setCurrentText(way)
    for _ in range(2):
        run(panel)
        panel.keep()
        np.testing.assert_array_equal(run_script(panel).squeeze(), panel.outputs.result_layer.data)


@pytest.mark.parametrize("kind", ["one plane", "opacity"])
def test_the_python_lines_repeat_a_click(viewer, make, finish, kind):
    coins = data.coins()[90:160, 170:300]
    opacity = np.where(np.arange(130) < 25, 0, 255).astype(np.uint8) + 0 * coins
    viewer.add_image(coins[None] if kind == "one plane" else np.dstack([coins, coins, coins, opacity]))
    panel = make(RemovePanel)
    panel.selecting.click((0, 35, 35)[-viewer.dims.ndim :], False)
    finish(panel)
    assert "nr.Pick(include=[(35, 35)])" in panel.history().script
    np.testing.assert_array_equal(run_script(panel).squeeze(), panel.outputs.result_layer.data)


def test_the_python_lines_say_that_their_source_was_deleted(viewer, photo, make, run):
    run(panel := make(SeamPanel))
    viewer.layers.remove(photo)
    assert "was deleted" in panel.history().script
