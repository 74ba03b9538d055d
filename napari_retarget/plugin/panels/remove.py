"""The Remove object panel."""

from typing import Any

from qtpy.QtWidgets import QCheckBox, QComboBox

from ... import operations
from ...core.errors import InputError
from ...core.progress import Progress
from ...methods.seams.details import SeamDetails
from ...methods.seams.options import NOT_REMOVING, Seams
from ...methods.shiftmap.options import FOR_RESIZING, ShiftMap
from ..controls.form import OptionsForm
from ..controls.pickers import LayerPicker
from ..layers import overlays, shift_overlays
from ..layers.outcome import Outcome, Work
from ..layers.planes import Plane
from .cut_out import CutOutButton
from .panel import Panel, is_picture

FILL, CARVE = "Fill the hole (shift-map)", "Close the gap (seams)"
DRAWN_MARGIN = 2  # pixels; an outline drawn by hand usually leaves some of the object's rim


class RemovePanel(Panel):
    sample = "masts"
    roles = ("remove", "protect", "source")
    warms = ("remove",)

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.way = QComboBox()
        self.way.addItems([FILL, CARVE])
        self.way.setToolTip("A fill changes only the hole. Seams move everything beside it.")
        self.keep_size = QCheckBox("Keep the size", checked=True)
        self.keep_size.setToolTip("Put seams back afterwards, so that the image is as large as before.")
        self.forms = {FILL: OptionsForm(ShiftMap, FOR_RESIZING), CARVE: OptionsForm(Seams, NOT_REMOVING)}
        self.forms[FILL].fields["margin"].value = DRAWN_MARGIN
        self.other = LayerPicker(napari_viewer, "Another image to fill from.", is_picture, fixed=["no other"])
        self.forms[FILL].layout().addRow("Also from", self.other)
        self.cut_button = CutOutButton(self, "remove")
        self.controls.addWidget(self.cut_button)
        self.controls.addWidget(self.way)
        self.controls.addWidget(self.keep_size)
        for form in self.forms.values():
            self.options.addWidget(form)
        self.way.currentIndexChanged.connect(self._show_way)
        self._show_way()
        self.follow_image()

    def prepare(self, plane: Plane) -> Work:
        remove, protect, source = (self.marks.reader(role, plane) for role in self.roles)
        options, keep_size = self.forms[self.way.currentText()].value(), self.keep_size.isChecked()
        others = [] if self.other.layer is None else [Plane.of(self.other.layer, self.viewer)]

        def work(progress: Progress) -> Outcome:
            mask = remove()
            if mask is None and not (plane.alpha and getattr(options, "fill_transparent", False)):
                raise InputError("Nothing is marked. Press Remove, and draw around the object.")
            common = {"method": options, "protect": protect(), "progress": progress, "alpha": plane.alpha}
            if isinstance(options, ShiftMap):
                images = [other.read() for other in others]
                result = operations.remove(plane.read(), mask, source=source(), others=images, **common)
                return shift_overlays.inspected(result)
            result = operations.remove(plane.read(), mask, keep_size=keep_size, **common)
            assert isinstance(result.details, SeamDetails)
            seams = result.details
            return Outcome(
                result, [overlays.seams(seams)], f"{seams.removed} seams out, {seams.inserted} in."
            )

        return work

    def _show_way(self) -> None:
        self.marks.offer(self.roles if self.way.currentText() == FILL else ("remove", "protect"))
        self.keep_size.setVisible(self.way.currentText() == CARVE)
        for way, form in self.forms.items():
            form.setVisible(way == self.way.currentText())
