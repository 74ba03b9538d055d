"""Pointing at a result, to see where its pixels came from."""

from typing import Any

import numpy as np

from ...layers.outputs import METADATA, Outputs
from ...layers.shift_overlays import POINTER
from ..dock import Dock
from .dragging import while_docked


class SourceRing:
    """Rings the source of the result's pixel that is under the mouse."""

    def __init__(self, dock: Dock, outputs: Outputs) -> None:
        self._outputs = outputs
        while_docked(dock, dock.viewer.mouse_move_callbacks, self.on_move)

    def on_move(self, viewer: Any, event: Any) -> None:
        outputs = self._outputs
        if outputs.layer(POINTER) is None or outputs.result_layer is None or viewer.dims.ndisplay != 2:
            return
        mapping = outputs.result_layer.metadata[METADATA].get("mapping")
        if mapping is None:
            return
        pixel = tuple(np.rint(outputs.result_position(event.position)).astype(int))
        is_inside = min(pixel) >= 0 and np.less(pixel, mapping.shape).all()
        if is_inside and mapping.source_index[pixel] == 0:
            outputs.move(POINTER, mapping.coordinates[pixel][None])
        else:
            outputs.move(POINTER, np.empty((0, 2)))
