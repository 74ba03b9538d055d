"""The mouse's tools, with fake events."""

from types import SimpleNamespace

import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.plugin.controls.dock import Dock
from napari_retarget.plugin.controls.mouse.dragging import Dragging
from napari_retarget.plugin.controls.mouse.gestures import CornerDrag, PinDrag, TearDrag
from tests.helpers import disc

PINS = np.array([[(5.0, 5.0), (9.5, 19.5)]])


@pytest.fixture
def drag(qtbot, viewer):
    """Drags from (10, 20) through `path` with a gesture of a `kind`, and returns all that it asked for."""
    qtbot.addWidget(dock := Dock(viewer))

    def run(kind, *arguments, path, button=1):
        requests = []

        def grab(position):
            return kind(np.array, np.array(position), lambda *request: requests.append(request), *arguments)

        event = SimpleNamespace(
            type="mouse_press", button=button, position=(10, 20), pos=(200, 100), modifiers=()
        )
        steps = Dragging(dock, grab).on_press(viewer, event)
        next(steps, None)
        for event.position in path:
            assert viewer.scene.camera.mouse_pan == (button != 1)
            event.type, event.pos = "mouse_move", 10 * np.array(event.position[::-1])
            next(steps, None)
        event.type = "mouse_release"
        next(steps, None)
        assert viewer.scene.camera.mouse_pan
        return requests

    return run


def test_a_corner_carries_the_pins_and_stops_at_a_least_size(drag):
    (tiny, _, was_final), _, (shape, pins, is_final) = drag(
        CornerDrag, (40, 60), PINS, path=[(-90, -90), (10, 80)]
    )
    assert (tiny, was_final, shape, is_final) == ((8, 8), False, (40, 120), True)
    assert pins.tolist() == [[[5, 5], [9.5, 39.5]]]


def test_a_pin_moves_only_its_target(drag):
    shape, pins, _ = drag(PinDrag, (40, 60), PINS, 0, path=[(12, 17)])[-1]
    assert (shape, pins.tolist()) == ((40, 60), [[[5, 5], [11.5, 16.5]]])


@pytest.mark.parametrize("is_on_object", [True, False])
def test_a_tear_moves_the_object_under_the_press_or_else_the_background(drag, noise, is_on_object):
    mask = disc((40, 60), (10, 20) if is_on_object else (25, 45), 5)
    live = nr.LiveTear(noise, nr.Tear([nr.TearObject(mask)]))
    steps, drags, _ = drag(TearDrag, live, path=[(12, 23)])[-1]
    assert steps.tolist() == [[2, 3] if is_on_object else [0, 0]]
    np.testing.assert_allclose(
        drags, np.empty((0, 2, 2)) if is_on_object else [[(10, 20), (12, 23)]], atol=0.1
    )


def test_a_click_and_another_button_ask_for_nothing(drag):
    assert drag(PinDrag, (40, 60), PINS, 0, path=[]) == []
    assert drag(PinDrag, (40, 60), PINS, 0, path=[(12, 17)], button=2) == []
