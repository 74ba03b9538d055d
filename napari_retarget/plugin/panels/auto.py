"""The Auto resize panel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from napari.utils import Colormap
from qtpy.QtCore import QSize
from qtpy.QtGui import QIcon, QImage, QPixmap
from qtpy.QtWidgets import QListView, QListWidget, QListWidgetItem

from ...files.sheet import viewable
from ...methods.auto.details import AutoDetails, Candidate
from ...methods.auto.options import BEST, Auto
from ...operations.request import Request
from ...operations.results import Result
from ..history.step_planes import StepPlane
from ..layers.outcome import Intent, Offer, Outcome, Overlay
from .resizing import ResizePanel

THUMBNAIL = 72  # pixels
DAMAGE_COLOURS = Colormap([(1, 0, 1, 0), (1, 0, 1, 0.8)], name="damage")


class AutoPanel(ResizePanel):
    sample = "astronaut"
    warms = ("auto",)
    method = Auto
    can_follow = True
    unused_options = ("candidate",)

    def __init__(self, napari_viewer: Any) -> None:
        self._candidates: Sequence[Candidate] = ()
        self.gallery = QListWidget()
        super().__init__(napari_viewer)
        self.runner.run_button.setText("Resize")
        self.gallery.setToolTip(
            "The candidates, best first. Click one to see it, and its damage in magenta.\n"
            "⚠ means that it harms what is protected."
        )
        self.gallery.setViewMode(QListView.ViewMode.IconMode)
        self.gallery.setMovement(QListView.Movement.Static)
        self.gallery.setResizeMode(QListView.ResizeMode.Adjust)
        self.gallery.setIconSize(QSize(THUMBNAIL, THUMBNAIL))
        self.gallery.setGridSize(QSize(THUMBNAIL + 8, THUMBNAIL + 38))
        self.gallery.setMinimumHeight(2 * (THUMBNAIL + 38) + 6)
        self.gallery.itemClicked.connect(self._pick)
        self.gallery.currentItemChanged.connect(self._pick)
        self.size_box.changed.connect(self.gallery.hide)
        self.stack_box.currentIndexChanged.connect(self.gallery.hide)
        self.findings.addWidget(self.gallery)

    def image_changed(self, plane: StepPlane) -> None:
        super().image_changed(plane)
        self.gallery.hide()

    def prepare(self, plane: StepPlane, name: str = BEST) -> Intent:
        options = replace(self.form.value(), candidate=name)
        asking = self.asking(plane, "resize", shape=self.size_box.size_asked, method=options)
        return Intent(asking, partial(self.explain, plane))

    def explain(self, plane: StepPlane, result: Result, request: Request) -> Outcome:
        details = result.details
        if not isinstance(details, AutoDetails):  # a moving window has no candidates
            return Outcome(result, summary="The frame follows the subjects.", adopt=self.gallery.hide)
        look = {"colormap": DAMAGE_COLOURS, "blending": "translucent"}
        damage = Overlay(
            "damage", details.chosen.assessment.damage, style={"contrast_limits": [0, 0.6]}, look=look
        )
        if request.arguments["method"].candidate != BEST:
            return Outcome(
                result, [damage], f"This is {details.chosen.description}. Magenta on the input is its damage."
            )
        return Outcome(
            result, [Offer.of(damage)], f"{details}.", partial(self._list, details.candidates, plane.alpha)
        )

    def _list(self, candidates: Sequence[Candidate], alpha: bool) -> None:
        self._candidates = candidates
        self.gallery.blockSignals(True)
        self.gallery.clear()
        for rank, candidate in enumerate(candidates, 1):
            pixels, assessment = viewable(candidate.thumbnail, alpha), candidate.assessment
            image = QImage(
                pixels.tobytes(), *pixels.shape[1::-1], 3 * pixels.shape[1], QImage.Format.Format_RGB888
            )
            place = "⚠" if candidate.warnings else f"#{rank}:"
            item = QListWidgetItem(
                QIcon(QPixmap(image.copy())), f"{candidate.name}\n{place} {assessment.score:.2f}"
            )
            costs = [f"{name.replace('_', ' ')}: {cost:.2f}" for name, cost in assessment.parts.items()]
            item.setToolTip("\n".join([candidate.description.capitalize(), *costs, *candidate.warnings]))
            self.gallery.addItem(item)
        self.gallery.setCurrentRow(0)
        self.gallery.blockSignals(False)
        self.gallery.show()

    def _pick(self, item: QListWidgetItem, *_: Any) -> None:
        self.run(partial(self.prepare, name=self._candidates[self.gallery.row(item)].name))
