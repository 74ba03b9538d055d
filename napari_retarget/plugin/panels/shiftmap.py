"""The Shift-map panel."""

from ...methods.shiftmap.options import FOR_REMOVING, ShiftMap
from ..layers import shift_overlays
from .resizing import ResizePanel


class ShiftMapPanel(ResizePanel):
    sample = "towers"
    method = ShiftMap
    unused_options = (*FOR_REMOVING, "mirror", "rotate")
    warms = ("remove",)
    outcome = staticmethod(shift_overlays.inspected)
