"""A column of controls that napari can dock, with work that stops when it closes."""

from qtpy.QtCore import QEvent, Qt, Signal
from qtpy.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from .run_box import RunBox

WIDTH = 290  # pixels


class Dock(QScrollArea):
    released = Signal()  # the dock has closed

    def __init__(self) -> None:
        super().__init__()
        self.runner = RunBox()
        self.setWidget(QWidget())
        self.column = QVBoxLayout(self.widget())
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(WIDTH)

    def event(self, event: QEvent) -> bool:
        # napari closes a dock by taking its widget out, without calling `close`.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.release()
        return bool(super().event(event))

    def release(self) -> None:
        self.runner.cancel()
        self.released.emit()
