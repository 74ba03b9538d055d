"""Pointing at a result to see where its pixel came from, and at the source to see where one went."""

from typing import Any

import numpy as np

from ....core.types import Array
from ....mapping.mapping import Mapping
from ...history.history import History
from ...history.outputs import Outputs
from ...history.status import came_from
from ...layers.overlays import ring
from ..dock import Dock
from ..listening import listen
from .dragging import Position, while_docked

NOWHERE = np.empty((0, 2))


class Pointing:
    """While `is_on`, it rings the counterpart of the pixel that is under the mouse."""

    def __init__(self, dock: Dock, outputs: Outputs) -> None:
        self.is_on = False
        self._dock = dock
        self._outputs = outputs
        while_docked(dock, dock.viewer.mouse_move_callbacks, self.on_move)
        listen(dock, dock.viewer.dims.events.point, self._on_slider)

    def switch(self, is_on: bool) -> None:
        self.is_on = is_on
        if not is_on:
            self._outputs.rub_out("ring")
        elif (history := self._outputs.history) is not None:
            history.place_result(is_beside=True)

    def on_move(self, viewer: Any, event: Any) -> None:
        history = self._outputs.history
        if not self.is_on or history is None or history.result_layer is None or self._dock.runner.busy:
            return
        if viewer.dims.ndisplay == 2 and history.current.is_shared and history.is_beside:
            self._outputs.sketch(ring(_counterpart(history, event.position), max(history.first.shape)))

    def _on_slider(self, event: Any) -> None:
        """The ring was for another frame."""
        if self.is_on and (history := self._outputs.usable_history) is not None:
            self._outputs.sketch(ring(NOWHERE, max(history.first.shape)))


def _counterpart(history: History, position: Position) -> Array:
    """None or one (row, column), counted from the source's corner."""
    if (step_plane := history.plane_at(position)) is None:
        return NOWHERE
    point, chain = step_plane.position(position), history.chain
    if step_plane.is_result:
        place, elsewhere = came_from(chain, step_plane.time, np.rint(point))
        return NOWHERE if elsewhere else place[None]
    if isinstance(chain, Mapping):
        went = chain.apply_points([point])
    else:
        went = chain.apply_points([(step_plane.time, *point)])[:, 1:]
    return went + history.shown_planes()[-1].corner if np.isfinite(went).all() else NOWHERE
