"""Pointing at a result to see where its pixel came from, and at the source to see where one went."""

from typing import Any

import numpy as np

from ....core.types import Array
from ...history.history import History
from ...history.outputs import Outputs
from ...layers.overlays import ring
from ..dock import Dock
from .dragging import Position, while_docked

NOWHERE = np.empty((0, 2))


class Pointing:
    """While `is_on`, it rings the counterpart of the pixel that is under the mouse."""

    def __init__(self, dock: Dock, outputs: Outputs) -> None:
        self.is_on = False
        self._dock = dock
        self._outputs = outputs
        while_docked(dock, dock.viewer.mouse_move_callbacks, self.on_move)

    def switch(self, is_on: bool) -> None:
        self.is_on = is_on
        if not is_on:
            self._outputs.rub_out("ring")

    def on_move(self, viewer: Any, event: Any) -> None:
        history = self._outputs.history
        if not self.is_on or history is None or history.result_layer is None or self._dock.runner.busy:
            return
        if viewer.dims.ndisplay == 2 and history.current.is_shared:
            self._outputs.sketch(ring(_counterpart(history, event.position), max(history.first.shape)))


def _counterpart(history: History, position: Position) -> Array:
    """None or one (row, column), counted from the source's corner."""
    side, chain = history.side_at(position), history.chain_on_screen()
    if side is None:
        return NOWHERE
    point = side.position(position)
    if side.is_result:
        pixel = tuple(np.rint(point).astype(int))
        is_from_source = len(chain.source_shapes) == 1 or chain.source_index[pixel] == 0
        return chain.coordinates[pixel][None] if is_from_source else NOWHERE
    went = chain.apply_points([point])
    return went + history.sides()[-1].corner if np.isfinite(went).all() else NOWHERE
