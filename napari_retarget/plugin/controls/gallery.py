"""The list of Auto's candidates."""

from collections.abc import Sequence
from typing import Any

from qtpy.QtCore import QSize, Qt, Signal
from qtpy.QtGui import QIcon, QImage, QPixmap
from qtpy.QtWidgets import QListWidget, QListWidgetItem

from ...core.types import Array
from ...files.sheet import viewable
from ...methods.auto.details import Candidate

THUMBNAIL = 52  # pixels
NAME = Qt.ItemDataRole.UserRole


class Gallery(QListWidget):
    picked = Signal(str)  # a candidate's name

    def __init__(self) -> None:
        super().__init__()
        self.setToolTip("The candidates, best first. Click one to see it, and its damage in magenta.")
        self.setIconSize(QSize(THUMBNAIL, THUMBNAIL))
        self.setWordWrap(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(2 * THUMBNAIL)
        self.itemClicked.connect(self._announce)
        self.currentItemChanged.connect(self._announce)

    def offer(self, candidates: Sequence[Candidate], alpha: bool, is_transposed: bool) -> None:
        self.blockSignals(True)
        self.clear()
        for candidate in candidates:
            pixels = viewable(candidate.thumbnail, alpha)
            self.addItem(_item(candidate, pixels.swapaxes(0, 1) if is_transposed else pixels))
        self.setCurrentRow(0)
        self.blockSignals(False)
        self.show()

    def _announce(self, item: QListWidgetItem, *_: Any) -> None:
        self.picked.emit(item.data(NAME))


def _item(candidate: Candidate, pixels: Array) -> QListWidgetItem:
    assessment = candidate.assessment
    image = QImage(pixels.tobytes(), *pixels.shape[1::-1], 3 * pixels.shape[1], QImage.Format.Format_RGB888)
    flaws = f"  ⚠ {', '.join(candidate.flaws)}" if candidate.flaws else ""
    item = QListWidgetItem(
        QIcon(QPixmap(image.copy())), f"{candidate.description}\n{assessment.score:.2f}{flaws}"
    )
    item.setData(NAME, candidate.name)
    costs = [
        f"{name.replace('_', ' ')}: {cost:.2f}" for name, cost in assessment.parts.items() if cost >= 0.005
    ]
    item.setToolTip("\n".join([f"In Python: {candidate.name}", *costs, *candidate.warnings]))
    return item
