"""The frame that shows a crop's window on the input, and can be dragged."""

from collections.abc import Callable
from typing import NamedTuple

from ....core.types import Array
from ....methods.plain.details import CropDetails
from ...history.outputs import Outputs
from ...history.step_planes import StepPlane
from ...layers.outcome import Overlay
from ...layers.overlays import CORNERS, FRAME, frame
from .dragging import Gesture, Position
from .gestures import WindowDrag


class Window(NamedTuple):
    """That of the result on screen."""

    at: Callable[[int], CropDetails]  # a frame's number
    extent: int  # the longest side of the input and the result
    # It is told the frame, the new place, and whether that is final.
    move: Callable[[int, CropDetails, bool], None]
    is_resizable: bool = True
    keeps_proportions: bool = True


class CropFrame:
    def __init__(self, outputs: Outputs, source: Callable[[], StepPlane]) -> None:
        self.window: Window | None = None
        self._outputs = outputs
        self._source = source
        self._dragged: CropDetails | None = None  # where it is, until the mouse lets go of it

    @property
    def is_shown(self) -> bool:
        return self.window is not None and self._outputs.layer(FRAME) is not None

    def overlay(self, window: Window, time: int) -> Overlay:
        """A result that comes in during a drag leaves the frame under the mouse."""
        return frame(self._dragged or window.at(time), window.extent, window.is_resizable)

    def refresh(self) -> None:
        if self.window is not None and self.is_shown:
            self._outputs.show_draft([self.overlay(self.window, self._source().time)])

    def withdraw(self) -> None:
        self._outputs.withdraw(FRAME)

    def grab(self, world: Position, radius: float, by_its_inside: bool) -> Gesture | None:
        """A press within `radius` of a corner resizes it."""
        if (window := self.window) is None or not self.is_shown or not self._outputs.layer(FRAME).visible:
            return None
        plane = self._source()
        place, origin = window.at(plane.time), self._outputs.corner(self.overlay(window, plane.time))

        def locate(position: Position) -> Array:
            return plane.position(position) - origin

        def request(wanted: CropDetails, is_final: bool) -> None:
            self._dragged = wanted
            self.refresh()
            self._dragged = None if is_final else wanted
            window.move(plane.time, wanted, is_final)

        pressed, corners = locate(world), place[:2] + CORNERS * place[2:] - 0.5
        distances = plane.distances(corners, pressed)
        is_at_corner = distances.min() <= radius
        is_inside = (corners[0] <= pressed).all() and (pressed <= corners[2]).all()
        if not (is_at_corner or (by_its_inside and is_inside)):
            return None
        corner = CORNERS[distances.argmin()] if is_at_corner and window.is_resizable else None
        return WindowDrag(locate, pressed, request, place, plane.shape, corner, window.keeps_proportions)
