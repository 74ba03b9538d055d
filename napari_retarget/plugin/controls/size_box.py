"""The part of a panel that sets the target size."""

from collections.abc import Callable

from qtpy.QtCore import Qt, Signal
from qtpy.QtGui import QKeyEvent
from qtpy.QtWidgets import QComboBox, QDoubleSpinBox, QGridLayout, QLabel, QWidget

from ...core.sizes import parse_size
from ...core.types import Shape

RATIOS = "1:1", "4:3", "3:2", "16:9", "21:9", "3:4", "2:3", "4:5", "9:16"
FORMATS = {
    "1080×1080": "A square post",
    "1080×1350": "An upright post",
    "1080×1920": "A story, or a phone's screen",
    "1920×1080": "A slide, or full HD",
    "1280×720": "A video's thumbnail",
    "1200×630": "A link's preview",
    "1500×500": "A banner",
}
LARGEST = 1_000_000
PIXELS, PER_CENT = "pixels", "per cent"


class SizeBox(QWidget):
    """Width and height on screen, in pixels or per cent, or a preset: an aspect ratio or a usual format.

    The shapes that it takes and gives are in the order of the layer's axes, even if those are transposed.
    """

    changed = Signal()
    confirmed = Signal()  # the user has chosen a preset, or pressed Enter

    def __init__(self) -> None:
        super().__init__()
        self._source: Shape = (100, 100)  # as it is on screen
        self._is_transposed = False
        self._is_for_video = False
        self._pixel_aspect: Callable[[], float] = lambda: 1  # asked only for a ratio, as it may read a file
        self._shares = [1.0, 0.75]  # of the source's height and width; they outlast a change of image
        self.sides = QDoubleSpinBox(), QDoubleSpinBox()
        self.unit, self.preset = QComboBox(), QComboBox()
        self.unit.addItems([PIXELS, PER_CENT])
        self.unit.setToolTip("Give the size in pixels, or in per cent of the image.")
        self.preset.addItems(["any size", *RATIOS])
        for size, use in FORMATS.items():
            self.preset.addItem(size)
            self.preset.setItemData(self.preset.count() - 1, use, Qt.ItemDataRole.ToolTipRole)
        self.preset.setMaxVisibleItems(self.preset.count())
        self.preset.setToolTip("Shrink one side to reach a ratio of width to height, or take a usual format.")
        self.unit.currentIndexChanged.connect(self._show)
        self.preset.currentIndexChanged.connect(self._take_preset)
        self.preset.activated.connect(lambda index: self.confirmed.emit() if index > 0 else None)

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        for row, (axis, name, extra) in enumerate(((1, "width", self.unit), (0, "height", self.preset))):
            side = self.sides[axis]
            side.setRange(0, LARGEST)  # 0 is let through, to be refused in words
            side.setKeyboardTracking(False)
            side.setToolTip(f"The result's {name}.")
            side.valueChanged.connect(lambda value, axis=axis: self._take_side(axis, value))
            for column, widget in enumerate((QLabel(name.capitalize()), side, extra)):
                grid.addWidget(widget, row, column)
        self._show()

    @property
    def shape(self) -> Shape:
        for side in self.sides:
            side.interpretText()  # a number that is still being typed counts
        return self._turned((self._pixels(0), self._pixels(1)))

    @property
    def size_asked(self) -> Shape | str:
        """The `shape`, or else the ratio that was chosen for a still. A recipe works that out anew."""
        shape = self.shape
        if self.preset.currentText() not in RATIOS or self._is_for_video:
            return shape
        sides = self.preset.currentText().split(":")
        return ":".join(reversed(sides) if self._is_transposed else sides)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.confirmed.emit()
        else:
            super().keyPressEvent(event)

    def set_shape(self, shape: Shape) -> None:
        self.preset.setCurrentIndex(0)
        self._set(self._turned(shape))

    def set_pixels(self, is_video: bool, pixel_aspect: Callable[[], float]) -> None:
        """Say what a ratio depends on, beside the source's shape."""
        self._is_for_video, self._pixel_aspect = is_video, pixel_aspect
        self._take_preset()

    def set_source(self, shape: Shape) -> None:
        if self._turned(shape) != self._source:
            self._source = self._turned(shape)
            self._take_preset()
            self._show()

    def set_transposed(self, is_transposed: bool) -> None:
        shape = self._turned(self._source)
        self._is_transposed = is_transposed
        self.set_source(shape)

    def _turned(self, shape: Shape) -> Shape:
        return (shape[1], shape[0]) if self._is_transposed else shape

    def _pixels(self, axis: int) -> int:
        return max(1, round(self._source[axis] * self._shares[axis])) if self._shares[axis] else 0

    def _set(self, shape: Shape) -> None:
        self._shares = [shape[0] / self._source[0], shape[1] / self._source[1]]
        self._show()
        self.changed.emit()

    def _take_preset(self) -> None:
        if self.preset.currentIndex() > 0:
            aspect = 1 / self._pixel_aspect() if self._is_transposed else self._pixel_aspect()
            self._set(parse_size(self.preset.currentText(), self._source, self._is_for_video, aspect))

    def _take_side(self, axis: int, value: float) -> None:
        self._shares[axis] = value / (100 if self.unit.currentText() == PER_CENT else self._source[axis])
        self.preset.setCurrentIndex(0)
        self.changed.emit()

    def _show(self) -> None:
        relative = self.unit.currentText() == PER_CENT
        for axis, side in enumerate(self.sides):
            side.blockSignals(True)
            side.setDecimals(1 if relative else 0)
            side.setValue(100 * self._shares[axis] if relative else self._pixels(axis))
            side.blockSignals(False)
