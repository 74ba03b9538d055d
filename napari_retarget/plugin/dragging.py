"""Dragging and pointing at things on the canvas, whichever layer is active."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from .panel import Panel

LEFT_BUTTON = 1
GRAB_RADIUS = 14  # screen pixels

# Called with each position of the mouse in the world, and with whether the button was released there.
Gesture: TypeAlias = Callable[[Sequence[float], bool], None]


def while_docked(panel: Panel, callbacks: list[Any], callback: Callable[..., Any]) -> None:
    """Keep `callback` among the viewer's mouse `callbacks` until the panel closes."""

    def stop(*_: Any) -> None:
        if callback in callbacks:
            callbacks.remove(callback)

    callbacks.append(callback)
    panel.destroyed.connect(stop)
    panel.released.connect(stop)


class Dragging:
    """Offers each press to `grab`, which returns a `Gesture` to take it, or None to let the view pan."""

    def __init__(self, panel: Panel, grab: Callable[[Sequence[float]], Gesture | None]) -> None:
        self._panel, self._viewer, self._grab = panel, panel.viewer, grab
        while_docked(panel, panel.viewer.mouse_drag_callbacks, self.on_press)

    @property
    def radius(self) -> float:
        """How near, in the world, a press must be to a handle."""
        return GRAB_RADIUS / float(self._viewer.scene.camera.zoom)

    def on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        active, camera = self._viewer.layers.selection.active, self._viewer.scene.camera
        if event.button != LEFT_BUTTON or (active is not None and active.mode != "pan_zoom"):
            return
        behind_a_tab = self._panel.isVisible() and self._panel.visibleRegion().isEmpty()
        if behind_a_tab or (gesture := self._grab(event.position)) is None:
            return
        could_pan, camera.mouse_pan = camera.mouse_pan, False
        try:
            yield
            while event.type == "mouse_move":
                gesture(event.position, False)
                yield
            gesture(event.position, True)
        finally:
            camera.mouse_pan = could_pan


def put_tools_down(viewer: Any) -> None:
    """Leave any drawing tool, so that the next press drags."""
    if (active := viewer.layers.selection.active) is not None:
        active.mode = "pan_zoom"
