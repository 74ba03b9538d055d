"""The Shift-map panel."""

from typing import Any

from .. import operations
from ..shiftmap.options import FOR_REMOVING, ShiftMap
from . import shift_overlays
from .outcome import Work
from .planes import Plane
from .resize_panel import ResizePanel


class ShiftMapPanel(ResizePanel):
    sample = "towers"
    method = ShiftMap
    unused_options = (*FOR_REMOVING, "mirror", "rotate")
    warm_up = staticmethod(shift_overlays.warm_up)

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        shift_overlays.ring_sources(self)

    def prepare(self, plane: Plane) -> Work:
        read, shape, options = self.inputs(plane), self.size_box.shape, self.form.value()
        return lambda progress: shift_overlays.inspected(
            operations.resize(shape=shape, method=options, progress=progress, **read())
        )
