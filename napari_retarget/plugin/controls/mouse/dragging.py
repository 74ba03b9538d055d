"""Dragging things on the canvas, whichever layer is active."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias

from ...layers.marks import layer_with_napari_tool
from ..dock import Dock

LEFT_BUTTON = 1
GRAB_RADIUS = 14  # screen pixels
CLICK_RADIUS = 3  # screen pixels by which a hand may slip in a click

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
    """Offers each press to `grab`, which returns a `Gesture` to take it, or None to let the view pan.

    A press that hardly moves is also a `click`, which is told whether a modifier key was held.
    """

    def __init__(
        self,
        dock: Dock,
        grab: Callable[[Position], Gesture | None],
        click: Callable[[Position, bool], None] = lambda position, has_modifier: None,
    ) -> None:
        self._dock = dock
        self._viewer = dock.viewer
        self._grab = grab
        self._click = click
        while_docked(dock, dock.viewer.mouse_drag_callbacks, self.on_press)

    @property
    def radius(self) -> float:
        """How near, in the world, a press must be to a handle."""
        return GRAB_RADIUS / float(self._viewer.scene.camera.zoom)

    def on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        """napari resumes this at each move and at the release, with the same `event` brought up to date."""
        has_other_tool = layer_with_napari_tool(self._viewer) is not None
        if event.button != LEFT_BUTTON or has_other_tool or not self._dock.has_the_mouse:
            return
        pressed, pressed_on_screen, has_modifier = event.position, tuple(event.pos), bool(event.modifiers)
        gesture, has_moved = self._grab(pressed), False
        camera = self._viewer.scene.camera
        could_pan = camera.mouse_pan
        camera.mouse_pan = could_pan and gesture is None
        try:
            yield
            while event.type == "mouse_move":
                has_moved = has_moved or math.dist(event.pos, pressed_on_screen) > CLICK_RADIUS
                if gesture is not None and has_moved:
                    gesture.move(event.position)
                yield
            has_moved = has_moved or math.dist(event.pos, pressed_on_screen) > CLICK_RADIUS
            if gesture is not None:
                gesture.release(event.position if has_moved else pressed)
        finally:
            camera.mouse_pan = could_pan
        if not has_moved:
            self._click(pressed, has_modifier)


def put_tools_down(viewer: Any) -> None:
    """Leave any drawing tool, so that the next press drags."""
    if (active := viewer.layers.selection.active) is not None:
        active.mode = "pan_zoom"
