"""Dragging and pointing at things on the canvas, whichever layer is active."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

LEFT_BUTTON = 1
GRAB_RADIUS = 14  # screen pixels

# Called with each position of the mouse in the world, and with whether the button was released there.
Gesture: TypeAlias = Callable[[Sequence[float], bool], None]


class Dragging:
    """Offers each press to `grab`, which returns a `Gesture` to take it, or None to let the view pan."""

    def __init__(self, viewer: Any, grab: Callable[[Sequence[float]], Gesture | None]) -> None:
        self._viewer, self._grab = viewer, grab

    def start(self) -> None:
        if self.on_press not in self._viewer.mouse_drag_callbacks:
            self._viewer.mouse_drag_callbacks.append(self.on_press)

    def stop(self, *_: Any) -> None:
        if self.on_press in self._viewer.mouse_drag_callbacks:
            self._viewer.mouse_drag_callbacks.remove(self.on_press)

    @property
    def radius(self) -> float:
        """How near, in the world, a press must be to a handle."""
        return GRAB_RADIUS / float(self._viewer.scene.camera.zoom)

    def on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        active, camera = self._viewer.layers.selection.active, self._viewer.scene.camera
        if event.button != LEFT_BUTTON or (active is not None and active.mode != "pan_zoom"):
            return
        if (gesture := self._grab(event.position)) is None:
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


class Hovering:
    """Tells `over` each position of the mouse in the world."""

    def __init__(self, viewer: Any, over: Callable[[Sequence[float]], None]) -> None:
        self._callbacks, self._over = viewer.mouse_move_callbacks, over
        self._callbacks.append(self.on_move)

    def stop(self, *_: Any) -> None:
        if self.on_move in self._callbacks:
            self._callbacks.remove(self.on_move)

    def on_move(self, viewer: Any, event: Any) -> None:
        self._over(event.position)


def put_tools_down(viewer: Any) -> None:
    """Leave any drawing tool, so that the next press drags."""
    if (active := viewer.layers.selection.active) is not None:
        active.mode = "pan_zoom"
