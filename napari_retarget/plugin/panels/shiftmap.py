"""The Shift-map panel."""

from typing import Any

from ...methods.shiftmap.options import FOR_REMOVING, ShiftMap
from ..controls.mouse.pointing import SourceRing
from ..layers import shift_overlays
from .resizing import ResizePanel


class ShiftMapPanel(ResizePanel):
    sample = "towers"
    method = ShiftMap
    unused_options = (*FOR_REMOVING, "mirror", "rotate")
    warms = ("remove",)
    outcome = staticmethod(shift_overlays.inspected)

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.source_ring = SourceRing(self, self.outputs)
