"""Outlining what a click would take, wherever the mouse rests."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qtpy.QtCore import QObject, QTimer

from ....core.progress import Progress
from ....core.types import Array, Mask
from ....operations.pick import Pick
from ....perception.network import weights
from ...history.outputs import Outputs
from ...history.shapes import segments_around
from ...history.step_planes import StepPlane
from ...layers.marks import ROLES, layer_with_napari_tool
from ..dock import Dock
from ..jobs import BackgroundWork
from ..keys import bind_keys
from ..listening import listen
from ..marks_box import CLICK, MarksBox
from .dragging import Position, while_docked
from .marking import nearest_pixel
from .selecting import Selecting, selected

SKETCH = "outline"
REST_MILLISECONDS = 150
POLL_MILLISECONDS = 20


class Outlined(NamedTuple):
    step_plane: StepPlane
    pick: Pick
    mask: Mask
    segments: Array

    def holds(self, world: Position) -> bool:
        point = self.step_plane.position(world)
        return self.step_plane.holds(point) and bool(self.mask[nearest_pixel(point)])


class Hovering(QObject):
    """The key W steps to a smaller reading of the place, and Shift-W to a larger one.

    Its work is not the panel's, so it holds up no click, and it starts no download.
    """

    def __init__(self, dock: Dock, box: MarksBox, outputs: Outputs, selecting: Selecting) -> None:
        super().__init__(dock)
        self._dock = dock
        self._box = box
        self._outputs = outputs
        self._selecting = selecting
        self._world: Position | None = None
        self._place = [dock.viewer.dims.point[axis] for axis in dock.viewer.dims.not_displayed]
        self._shown: Outlined | None = None
        self._job: BackgroundWork | None = None
        self._rest = QTimer(self, singleShot=True, interval=REST_MILLISECONDS)
        self._rest.timeout.connect(self._on_rest)
        self._poll = QTimer(self, interval=POLL_MILLISECONDS)
        self._poll.timeout.connect(self._on_poll)
        while_docked(dock, dock.viewer.mouse_move_callbacks, self.on_move)
        listen(dock, dock.viewer.dims.events.point, self._on_slider)
        bind_keys(dock, {"W": lambda viewer: self.step(-1), "Shift-W": lambda viewer: self.step(1)})
        dock.released.connect(self._leave)

    @property
    def busy(self) -> bool:
        return self._rest.isActive() or self._poll.isActive()

    def pick_at(self, world: Position) -> Pick | None:
        """The reading that the user has stepped to, if it holds that place."""
        shown = self._shown
        return shown.pick if shown is not None and shown.pick.extent and shown.holds(world) else None

    def on_move(self, viewer: Any, event: Any) -> None:
        if event.is_dragging or self.pick_at(event.position):
            return
        if self._shown is not None and not self._shown.holds(event.position):
            self.clear()
        self._stop()
        self._world = event.position
        self._rest.start()

    def step(self, steps: int) -> None:
        """Without an outline under the mouse, it is the object that was clicked last that changes."""
        if (shown := self._shown) is not None:
            self._start(shown.step_plane, replace(shown.pick, extent=shown.pick.extent + steps))
        else:
            self._selecting.step_last(steps)

    def hide(self) -> None:
        """Take the outline off the screen as the button is pressed. A click may still take its reading."""
        self._stop()
        if self._shown is not None and self._outputs.layer(SKETCH) is not None:
            self._outputs.sketch_outline(SKETCH, np.empty((0, 2, 2)), self._shown.step_plane, "white")

    def clear(self) -> None:
        self.hide()
        self._shown = None

    def _on_slider(self, event: Any) -> None:
        """The outline was for another plane. The point also changes when a layer's extent does."""
        dims = self._dock.viewer.dims
        place, self._place = self._place, [dims.point[axis] for axis in dims.not_displayed]
        if place != self._place:
            self.clear()

    def _leave(self) -> None:
        self.clear()
        self._outputs.rub_out(SKETCH)

    def _on_rest(self) -> None:
        history, dock = self._outputs.usable_history, self._dock
        would_select = self._box.tool == CLICK and self._box.is_selecting and dock.has_the_mouse
        is_free = not dock.runner.busy and layer_with_napari_tool(dock.viewer) is None
        if history is None or self._world is None or not (would_select and is_free):
            return
        step_plane = history.plane_at(self._world)
        if step_plane is None or any(one.needs_download for one in weights.ALL):
            return
        pixel = nearest_pixel(step_plane.position(self._world))
        if history.marks.under(pixel, self._box.role, step_plane):
            self.clear()
        else:
            self._start(step_plane, Pick([pixel]))

    def _start(self, step_plane: StepPlane, pick: Pick) -> None:
        self._stop()
        self._job = BackgroundWork(partial(_outlined, step_plane, pick, self._selecting.must_be_object))
        self._poll.start()

    def _on_poll(self) -> None:
        if self._job is None or not self._job.outcome.done():
            return
        outcome = self._job.outcome
        self.clear()
        if outcome.exception() is None:  # A click there would say what is wrong.
            shown = self._shown = outcome.result()
            self._outputs.sketch_outline(
                SKETCH, shown.segments, shown.step_plane, ROLES[self._box.role].colour
            )

    def _stop(self) -> None:
        if self._job is not None:
            self._job.cancel()
        self._job = None
        self._rest.stop()
        self._poll.stop()


def _outlined(step_plane: StepPlane, pick: Pick, must_be_object: bool, progress: Progress) -> Outlined:
    mask = selected(step_plane, pick, progress, must_be_object and not pick.extent)
    return Outlined(step_plane, pick, mask, segments_around(mask))
