"""The Auto resize panel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from napari.utils import Colormap
from qtpy.QtCore import QSize
from qtpy.QtGui import QIcon, QImage, QPixmap
from qtpy.QtWidgets import QListView, QListWidget, QListWidgetItem

from ... import operations
from ...core.progress import Progress, part
from ...files.sheet import viewable
from ...methods.auto.details import AutoDetails, Candidate
from ...methods.auto.options import BEST, Auto
from ..history.sides import Side
from ..layers.following import followed
from ..layers.outcome import Offer, Outcome, Overlay, Work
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

    def image_changed(self, plane: Side) -> None:
        super().image_changed(plane)
        self.gallery.hide()

    def prepare(self, plane: Side, name: str = BEST) -> Work:
        if plane.follows:
            return self._following(plane)
        read, shape = self.inputs(plane), self.size_box.shape
        options = replace(self.form.value(), candidate=name)

        def work(progress: Progress) -> Outcome:
            inputs = read()
            result = operations.resize(shape=shape, method=options, progress=progress, **inputs.arguments)
            call = inputs.call("resize", shape=shape, method=options)
            assert isinstance(result.details, AutoDetails)
            chosen, look = result.details.chosen, {"colormap": DAMAGE_COLOURS, "blending": "translucent"}
            style = {"contrast_limits": [0, 0.6]}
            damage = Overlay("damage", chosen.assessment.damage, style=style, look=look)
            if name != BEST:
                summary = f"This is {chosen.description}. Magenta on the input is its damage."
                return Outcome(result, [damage], summary, call=call)
            listing = partial(self._list, result.details.candidates, plane.alpha)
            return Outcome(result, [Offer.of(damage)], f"{result.details}.", listing, call)

        return work

    def _following(self, plane: Side) -> Work:
        readers = {role: self.marks.reader(role, plane) for role in self.roles}
        read_importance = self.importance_reader(plane)
        settings = {"shape": self.size_box.shape, "method": self.form.value(), "solve": "follow"}

        def work(progress: Progress) -> Outcome:
            arguments = {role: reader.masks(part(progress, 0, 0)) for role, reader in readers.items()}
            written: dict[str, Any] = {role: reader.written_masks() for role, reader in readers.items()}
            arguments["importance"], written["importance"] = read_importance()
            outcome = followed("resize_stack", plane, settings | arguments, written, progress)
            return outcome._replace(summary="The frame follows the subjects.", adopt=self.gallery.hide)

        return work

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
