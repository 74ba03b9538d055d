"""Pointing at a result to see where its pixel came from, and at the source to see where one went."""

from typing import Any

import numpy as np

from ....core.types import Array, Shape
from ...layers.outputs import METADATA, Outputs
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
            self._outputs.ring(None)

    def on_move(self, viewer: Any, event: Any) -> None:
        layer = self._outputs.result_layer
        if not self.is_on or layer is None or viewer.dims.ndisplay != 2 or self._dock.runner.busy:
            return
        if (mapping := layer.metadata[METADATA].get("mapping")) is not None:
            self._outputs.ring(self._counterpart(mapping, event.position))

    def _counterpart(self, mapping: Any, position: Position) -> Array:
        """None or one (row, column), counted from the source's corner."""
        beside = self._outputs.result_corner
        in_result = self._outputs.result_position(position)
        if _is_inside(in_result, mapping.shape):
            pixel = tuple(np.rint(in_result).astype(int))
            is_from_source = len(mapping.source_shapes) == 1 or mapping.source_index[pixel] == 0
            return mapping.coordinates[pixel][None] if is_from_source else NOWHERE
        if _is_inside(in_result + beside, mapping.source_shape):
            went = mapping.apply_points([in_result + beside])
            return went + beside if np.isfinite(went).all() else NOWHERE
        return NOWHERE


def _is_inside(point: Array, shape: Shape) -> bool:
    return bool((point > -0.5).all() and (point < np.subtract(shape, 0.5)).all())
