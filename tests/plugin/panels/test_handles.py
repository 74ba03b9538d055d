"""The Rearrange panel's handles, with real mouse events."""

import numpy as np
import pytest
from skimage import data

from napari_retarget.plugin.controls.mouse.posing import FLIP, TURN
from tests.helpers import disc
from tests.plugin import mouse
from tests.plugin.mouse import dock, press

IMAGE = data.coffee()[::2, ::2]
CENTRE, PLACE = np.array([80, 150]), np.array([120, 70])
RIGHT = np.array([0, 20])  # a step from the object's centre that stays within it


@pytest.fixture
def panel(window, finish):
    """It has moved an object from CENTRE to PLACE, on a layer that is scaled and translated."""
    layer = window.add_image(IMAGE, scale=(2, 2), translate=(30, -40))
    panel = dock(window, "Rearrange")
    panel.history().marks.add("object", disc(IMAGE.shape, CENTRE, 30), panel.source())
    window.fit_to_view(margin=0.5)
    mouse.drag(window, *(layer.data_to_world(point) for point in (CENTRE, (100, 100), PLACE)))
    finish(panel)
    mouse.settle()
    return panel


def on_result(panel, *points):
    return [panel.outputs.result_layer.data_to_world(point) for point in points]


def handle(panel, number):
    return panel.outputs.layer("handles").data[number].copy()


def assert_right_goes_to(panel, place):
    """One edit takes the point to the right of the centre there, and the Python lines repeat it."""
    history = panel.history()
    assert history.current.number == 1
    np.testing.assert_allclose(history.chain.apply_points([CENTRE + RIGHT]), [place], atol=2)
    variables = {"viewer": panel.viewer}
    exec(history.script, variables)
    np.testing.assert_array_equal(variables["image"], panel.outputs.result_layer.data)


def test_a_corner_scales_and_the_frame_follows_the_mouse(window, panel, finish):
    corner, seen = handle(panel, 2), []
    further = PLACE + 1.5 * (corner - PLACE)
    mouse.drag(window, *on_result(panel, corner, further), midway=lambda: seen.append(handle(panel, 2)))
    finish(panel)
    np.testing.assert_allclose([*seen, handle(panel, 2)], [further] * 2, atol=2)
    assert_right_goes_to(panel, PLACE + 1.5 * RIGHT)


def test_the_disc_turns_and_the_object_keeps_its_pose_when_dragged_again(window, panel, finish):
    mouse.drag(window, *on_result(panel, handle(panel, TURN), (90, 40), (120, 15)))
    finish(panel)
    assert "angle=90.0" in panel.history().script
    assert_right_goes_to(panel, (100, 70))
    mouse.drag(window, *on_result(panel, (105, 75), (105, 150), (115, 225)))
    finish(panel)
    assert_right_goes_to(panel, (110, 220))


def test_a_click_on_the_diamond_flips_and_marks_nothing(window, panel, finish):
    for side in (-1, 1):
        mouse.click(window, *on_result(panel, handle(panel, FLIP)))
        finish(panel)
        assert_right_goes_to(panel, PLACE + side * RIGHT)
        assert len(panel.history().marks.all) == 1


def test_an_object_is_dragged_off_the_canvas_and_back(window, panel, finish):
    mouse.drag(window, *on_result(panel, PLACE, (150, 70), (208, 70)))
    finish(panel)
    assert np.isnan(panel.history().chain.apply_points([CENTRE])).all()
    mouse.drag(window, *on_result(panel, (190, 70), (150, 70), (132, 70)))
    finish(panel)
    assert_right_goes_to(panel, (150, 90))


def test_a_pose_that_is_refused_leaves_the_handles_on_the_object(window, panel, finish):
    panel.history().marks.add("protect", disc(IMAGE.shape, (175, 70), 5), panel.source())
    corner = handle(panel, 2)
    mouse.drag(window, *on_result(panel, corner, PLACE + 2 * (corner - PLACE)))
    assert "protected" in finish(panel)
    np.testing.assert_array_equal(handle(panel, 2), corner)
    mouse.drag(window, *on_result(panel, PLACE, (120, 60), (120, 50)))
    finish(panel)
    assert_right_goes_to(panel, (120, 70))


def test_the_handles_go_with_keep_and_with_undo(window, panel, finish):
    corner = handle(panel, 2)
    press(panel.runner.keep_button)
    assert panel.outputs.layer("handles") is None
    assert not panel.takes_click(*on_result(panel, corner))
    mouse.drag(window, *on_result(panel, PLACE, (120, 100), (120, 130)))
    finish(panel)
    assert panel.outputs.layer("frame") is not None
    press(panel.history_box.undo_button)
    finish(panel)
    assert panel.outputs.layer("frame") is None


def test_other_things_make_room_when_asked(panel, finish):
    before = panel.outputs.result_layer.data
    panel.make_room.click()
    assert "no effect" not in finish(panel)
    assert "move_all=True" in panel.history().script
    assert (panel.outputs.result_layer.data != before).any()
    assert_right_goes_to(panel, PLACE + RIGHT)
