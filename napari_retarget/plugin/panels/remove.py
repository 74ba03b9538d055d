"""The Remove object panel."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qtpy.QtWidgets import QCheckBox, QComboBox, QPushButton

from ...core.errors import InputError
from ...core.progress import Progress
from ...methods.seams.details import SeamDetails
from ...methods.seams.options import NOT_REMOVING, Seams
from ...methods.shiftmap.options import FOR_RESIZING, ShiftMap
from ...operations.request import Request
from ...operations.results import Result
from ..controls.buttons import row_of
from ..controls.form import OptionsForm
from ..controls.marks_box import CLICK
from ..controls.pickers import LayerPicker
from ..controls.shadow_box import ShadowBox
from ..history.painted import Mark
from ..history.step_planes import StepPlane
from ..layers import overlays, shift_overlays
from ..layers.outcome import Intent, Outcome
from ..layers.pictures import is_picture
from ..layers.planes import Plane
from .panel import Panel

FILL, CARVE = "Fill the hole (shift-map)", "Close the gap (seams)"
NOTHING_MARKED = "Nothing is marked. Click what must go, or paint over it."


class RemovePanel(Panel):
    tool = "Remove"
    sample = "masts"
    roles = ("remove", "protect", "source", "line")
    warms = ("remove",)
    can_follow = True

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.way = QComboBox()
        self.way.addItems([FILL, CARVE])
        self.way.setToolTip("A fill changes only the hole. Seams move everything beside it.")
        self.keep_size = QCheckBox("Keep the size", checked=True)
        self.keep_size.setToolTip("Put seams back afterwards, so that the image is as large as before.")
        self.forms = {
            FILL: OptionsForm(ShiftMap, FOR_RESIZING),
            CARVE: OptionsForm(Seams, NOT_REMOVING),
        }
        self.other = LayerPicker(napari_viewer, "Another image to fill from.", is_picture, fixed=["no other"])
        self.forms[FILL].layout().addRow("Also from", self.other)
        self.at_once = QCheckBox("Remove as soon as it is marked", checked=True)
        self.at_once.setToolTip("Switch this off to mark first, and then press Run.")
        self.keep_shadow = ShadowBox()
        self.another_button = QPushButton("Try another")
        self.another_button.setToolTip("Fill the last hole in another way. It counts up the option Seed.")
        self.controls.addWidget(self.at_once)
        self.controls.addWidget(self.way)
        self.controls.addWidget(self.keep_size)
        self.controls.addLayout(row_of(self.keep_shadow, self.another_button))
        for form in self.forms.values():
            self.options.addWidget(form)
        self.way.currentIndexChanged.connect(self._show_way)
        self.keep_shadow.toggled.connect(lambda *_: self.runner.when_free(self._remove_again))
        self.another_button.clicked.connect(lambda *_: self.runner.when_free(self._try_another))
        self.marking.added.connect(self._on_added)
        self.marking.corrected.connect(self._on_corrected)
        self.marking.keeps_shapes = lambda role: not self._goes_at_once(role)
        self.marks.take("remove", CLICK)
        self._show_way()
        self.follow_image()
        self.runner.say("Click what must go.")

    def run(self, prepare: Callable[[StepPlane], Intent] | None = None, is_dragged: bool = False) -> None:
        """With nothing left to remove from the result, the last removal is made again."""
        with self.runner.reporting():
            step = self.open_step
            if (
                step is not None
                and self.marks.reader("remove", self.history().plane_of(step)).mask() is not None
            ):
                self.keep()
            super().run(prepare, is_dragged)

    def prepare(self, plane: StepPlane) -> Intent:
        remove, protect, source, lines = (self.marks.reader(role, plane) for role in self.roles)
        options, keep_size = self.forms[self.way.currentText()].value(), self.keep_size.isChecked()
        as_chosen = self.keep_shadow.treatment(plane)
        others = [] if self.other.layer is None else [Plane.of(self.other.layer, self.viewer)]
        spent = self.history().marks.of("remove") if self.at_once.isChecked() else []

        def request(progress: Progress) -> Request:
            marks = {"mask": as_chosen(remove.mark(progress)), "protect": protect.mark(progress)}
            if marks["mask"] is None and not (plane.alpha and getattr(options, "fill_transparent", False)):
                raise InputError(NOTHING_MARKED)
            if isinstance(options, Seams):
                return Request("remove", **marks, method=options, keep_size=keep_size)
            method = replace(options, lines=lines.polylines())
            images = [other.read() for other in others]
            return Request("remove", **marks, method=method, source=source.mark(progress), others=images)

        def adopt() -> None:
            self.spend(spent)
            self.runner.first_afterwards(self._look_at_result)

        return Intent(request, lambda result, _: _explained(result)._replace(adopt=adopt))

    def tracks_ahead(self, mark: Mark) -> bool:
        return super().tracks_ahead(mark) and not self._goes_at_once(mark.role)

    def _goes_at_once(self, role: str) -> bool:
        return role == "remove" and self.at_once.isChecked()

    def _look_at_result(self) -> None:
        """The next click is likely to be on the result, and needs its features."""
        self.look_at(self.history().shown_planes()[-1])

    def _on_added(self, mark: Mark | None) -> None:
        if self.at_once.isChecked() and mark is not None and mark.role == "remove":
            if self._has_joined_last_mark():
                self._remove_again()
            else:
                self.keep()
                self.run()
        elif self.at_once.isChecked() and self.marks.role == "line":
            self._remove_again()

    def _has_joined_last_mark(self) -> bool:
        """Whether a stroke has merged with the tracked mark of the last removal, and so corrects it."""
        marks = self.history().marks.all
        return self.tracking.is_on and any(mark not in marks for mark in self.spent_marks)

    def _remove_again(self) -> None:
        """Make the last removal anew with the present marks and options, unless it has been kept."""
        if self.open_step is not None:
            super().run()

    def _try_another(self) -> None:
        if self.open_step is None:
            raise InputError("There is no fill to try again. Remove something first.")
        self.forms[FILL].fields["seed"].value += 1
        self._remove_again()

    def _on_corrected(self) -> None:
        """A correction to the last removal's mark takes the place of that removal."""
        marks = self.history().marks.all
        if self.at_once.isChecked() and self.open_step is not None and self.spent_marks:
            if any(mark in marks for mark in self.spent_marks):
                super().run()
            else:
                self.history_box.undo_edit()

    def _show_way(self) -> None:
        self.marks.offer(self.roles if self.way.currentText() == FILL else ("remove", "protect"))
        self.keep_size.setVisible(self.way.currentText() == CARVE)
        self.another_button.setVisible(self.way.currentText() == FILL)
        for way, form in self.forms.items():
            form.setVisible(way == self.way.currentText())


def _explained(result: Result) -> Outcome:
    if isinstance(seams := result.details, SeamDetails):
        return Outcome(result, [overlays.seams(seams)], f"{seams.removed} seams out, {seams.inserted} in.")
    return Outcome(result) if result.details is None else shift_overlays.inspected(result)
