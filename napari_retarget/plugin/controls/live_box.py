"""The sliders of a multi-size image."""

from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QGridLayout, QLabel, QSlider, QWidget

from ...core.types import Shape
from .buttons import button


class LiveBox(QWidget):
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sliders = QSlider(Qt.Orientation.Horizontal), QSlider(Qt.Orientation.Horizontal)
        self.save_button = button("Save…", "Write the image and all its seams to a file.")
        self.open_button = button("Open…", "Open a saved multi-size image.")
        self._labels = QLabel(), QLabel()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for row, axis in enumerate((1, 0)):
            self.sliders[axis].valueChanged.connect(lambda _: self.moved.emit())
            grid.addWidget(self._labels[axis], row, 0)
            grid.addWidget(self.sliders[axis], row, 1, 1, 2)
        grid.addWidget(self.open_button, 2, 1)
        grid.addWidget(self.save_button, 2, 2)
        self.set_ready(False)
        self.set_transposed(False)

    @property
    def shape(self) -> Shape:
        return self.sliders[0].value(), self.sliders[1].value()

    def set_range(self, shape: Shape, largest: Shape) -> None:
        for slider, side, most in zip(self.sliders, shape, largest, strict=True):
            slider.blockSignals(True)
            slider.setRange(1, most)
            slider.setValue(side)
            slider.blockSignals(False)
        self.set_ready(True)

    def set_transposed(self, is_transposed: bool) -> None:
        """Name each slider for what it does on screen."""
        names = ("width", "height") if is_transposed else ("height", "width")
        for slider, label, name in zip(self.sliders, self._labels, names, strict=True):
            label.setText(name.capitalize())
            slider.setToolTip(f"Drag to change the {name}.")

    def set_ready(self, ready: bool) -> None:
        for widget in (*self.sliders, self.save_button):
            widget.setEnabled(ready)
