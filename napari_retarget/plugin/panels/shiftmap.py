"""The Shift-map panel."""

from ...methods.shiftmap.options import FOR_REMOVING, ShiftMap
from ...operations.request import Request
from ...operations.results import Result
from ..history.step_planes import StepPlane
from ..layers import shift_overlays
from ..layers.outcome import Outcome
from .resizing import ResizePanel


class ShiftMapPanel(ResizePanel):
    tool = "Shift-map"
    sample = "towers"
    method = ShiftMap
    unused_options = (*FOR_REMOVING, "mirror", "rotate")
    warms = ("remove",)

    def explain(self, plane: StepPlane, result: Result, request: Request) -> Outcome:
        return shift_overlays.inspected(result)
