"""The Remove object panel."""

from typing import Any

from qtpy.QtWidgets import QCheckBox

from .. import operations
from ..core.errors import InputError
from ..core.progress import Progress
from ..seams.options import Seams
from . import overlays
from .form import OptionsForm
from .panel import Outcome, Panel, Work
from .planes import Plane
from .seam_panel import SeamPanel


class RemovePanel(Panel):
    roles = ("remove", "protect")

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.keep_size = QCheckBox("Keep the size", checked=True)
        self.keep_size.setToolTip("Put seams back afterwards, so that the image is as large as before.")
        self.form = OptionsForm(Seams, without=("order", "scale_first"))
        self.controls.addWidget(self.keep_size)
        self.options.addWidget(self.form)
        self.follow_image()

    def prepare(self, plane: Plane) -> Work:
        remove, protect = self.marks.reader("remove", plane), self.marks.reader("protect", plane)
        options, keep_size = self.form.value(), self.keep_size.isChecked()

        def work(progress: Progress) -> Outcome:
            mask = remove()
            if mask is None or not mask.any():
                raise InputError("Nothing is marked. Press Remove, and draw around the object.")
            result = operations.remove(
                plane.read(),
                mask,
                options,
                protect(),
                keep_size=keep_size,
                progress=progress,
                alpha=plane.alpha,
            )
            seams = result.details
            return Outcome(
                result, [overlays.seams(seams)], f"{seams.removed} seams out, {seams.inserted} in."
            )

        return work

    warm_up = staticmethod(SeamPanel.warm_up)
