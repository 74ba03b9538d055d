"""The part of a panel that says how a window follows a clip."""

from dataclasses import replace
from typing import TypeAlias
from weakref import WeakKeyDictionary

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QWidget

from ...methods.auto.options import BEST, Auto
from ...methods.plain.details import CropDetails
from ...methods.plain.options import Crop
from ..history.steps import Step

ANY_WAY, CROP_ONLY, CENTRED = "Crop, stretch or pad", "Crop only", "Centre what is protected"

Pins: TypeAlias = dict[int, tuple[float, float]]  # the window's middle, by frame


class ReframingBox(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._pins: Pins = {}
        self._pins_of: WeakKeyDictionary[Step, Pins] = WeakKeyDictionary()
        self.way, self.clear_button = QComboBox(), QPushButton("Clear pins")
        self.way.addItems([ANY_WAY, CROP_ONLY, CENTRED])
        self.way.setToolTip(
            "<p>What may be done where the subjects do not fit in the window. "
            "Centring keeps the source's scale, which suits following one cell.</p>"
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.way, 1)
        row.addWidget(self.clear_button)
        self.way.currentIndexChanged.connect(lambda *_: self.changed.emit())
        self.clear_button.clicked.connect(self._clear)
        self._show_pins()

    def method(self, auto: Auto) -> Auto | Crop:
        path = [(time, *middle) for time, middle in self._pins.items()]
        if self.way.currentText() == CENTRED:
            return Crop(centre=True, path=path)
        return replace(auto, candidate=Crop.name if self.way.currentText() == CROP_ONLY else BEST, path=path)

    def pin(self, time: int, window: CropDetails) -> None:
        self._pins[time] = window.top + (window.height - 1) / 2, window.left + (window.width - 1) / 2
        self._show_pins()
        self.changed.emit()

    def turn_to(self, step: Step) -> None:
        """Each picture has its own pins, so they are still there after an undo."""
        self._pins = self._pins_of.setdefault(step, {})
        self._show_pins()

    def _clear(self) -> None:
        self._pins.clear()
        self._show_pins()
        self.changed.emit()

    def _show_pins(self) -> None:
        frames = ", ".join(map(str, sorted(self._pins)))
        self.clear_button.setEnabled(bool(frames))
        self.clear_button.setToolTip(
            f"Pinned on frames: {frames}." if frames else "Drag the yellow frame to pin it."
        )
