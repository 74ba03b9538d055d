"""Dragging things on the canvas, whichever layer is active."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias

from ..dock import Dock

LEFT_BUTTON = 1
GRAB_RADIUS = 14  # screen pixels

Position: TypeAlias = Sequence[float]  # in the world


class Gesture(Protocol):
    """One drag, from the press that made it until the button is released."""

    def move(self, position: Position) -> None: ...

    def release(self, position: Position) -> None: ...


def while_docked(dock: Dock, callbacks: list[Any], callback: Callable[..., Any]) -> None:
    """Keep `callback` among the viewer's mouse `callbacks` until the dock closes."""

    def stop(*_: Any) -> None:
        if callback in callbacks:
            callbacks.remove(callback)

    callbacks.append(callback)
    dock.destroyed.connect(stop)
    dock.released.connect(stop)


class Dragging:
    """Offers each press to `grab`, which returns a `Gesture` to take it, or None to let the view pan."""

    def __init__(self, dock: Dock, grab: Callable[[Position], Gesture | None]) -> None:
        self._dock = dock
        self._viewer = dock.viewer
        self._grab = grab
        while_docked(dock, dock.viewer.mouse_drag_callbacks, self.on_press)

    @property
    def radius(self) -> float:
        """How near, in the world, a press must be to a handle."""
        return GRAB_RADIUS / float(self._viewer.scene.camera.zoom)

    def on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        """napari resumes this at each move and at the release, with the same `event` brought up to date."""
        active = self._viewer.layers.selection.active
        has_other_tool = active is not None and active.mode != "pan_zoom"
        if event.button != LEFT_BUTTON or has_other_tool or self._dock.is_behind_a_tab:
            return
        gesture = self._grab(event.position)
        if gesture is None:
            return
        camera = self._viewer.scene.camera
        could_pan, camera.mouse_pan = camera.mouse_pan, False
        try:
            yield
            while event.type == "mouse_move":
                gesture.move(event.position)
                yield
            gesture.release(event.position)
        finally:
            camera.mouse_pan = could_pan


def put_tools_down(viewer: Any) -> None:
    """Leave any drawing tool, so that the next press drags."""
    if (active := viewer.layers.selection.active) is not None:
        active.mode = "pan_zoom"
