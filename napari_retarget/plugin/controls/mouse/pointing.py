"""Pointing at a result to see where its pixel came from, and at the source to see where one went."""

from typing import Any

import numpy as np

from ....core.types import Array
from ....mapping.mapping import Mapping
from ....mapping.mappings import Mappings
from ...history.history import History
from ...history.outputs import Outputs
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

    def on_move(self, viewer: Any, event: Any) -> None:
        history = self._outputs.history
        if not self.is_on or history is None or history.result_layer is None or self._dock.runner.busy:
            return
        if viewer.dims.ndisplay == 2 and history.current.is_shared:
            self._outputs.sketch(ring(_counterpart(history, event.position), max(history.first.shape)))

    def _on_slider(self, event: Any) -> None:
        """The ring was for another frame."""
        if self.is_on and (history := self._outputs.history) is not None and history.can_go_on:
            self._outputs.sketch(ring(NOWHERE, max(history.first.shape)))


def _counterpart(history: History, position: Position) -> Array:
    """None or one (row, column), counted from the source's corner."""
    if (step_plane := history.plane_at(position)) is None:
        return NOWHERE
    point, chain = step_plane.position(position), history.chain
    if step_plane.is_result:
        pixel = np.rint(point)
        return (
            _came_from(chain, pixel)
            if isinstance(chain, Mapping)
            else _came_from_frame(chain, step_plane.time, pixel)
        )
    if isinstance(chain, Mapping):
        went = chain.apply_points([point])
    else:
        went = chain.apply_points([(step_plane.time, *point)])[:, 1:]
    return went + history.shown_planes()[-1].corner if np.isfinite(went).all() else NOWHERE


def _came_from(mapping: Mapping, pixel: Array) -> Array:
    """A pixel of another image has no place in the source."""
    index = tuple(pixel.astype(int))
    is_from_source = len(mapping.source_shapes) == 1 or mapping.source_index[index] == 0
    return mapping.coordinates[index][None] if is_from_source else NOWHERE


def _came_from_frame(mappings: Mappings, time: int, pixel: Array) -> Array:
    """A pixel of another frame has no place in the one on screen."""
    frame, places = time, pixel[None]
    for stage in reversed(mappings.stages):
        frames, places = stage.to_source(frame, places)
        frame = int(frames[0])
    return places if frame == time else NOWHERE
