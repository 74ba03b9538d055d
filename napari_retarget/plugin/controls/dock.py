"""A column of controls that napari can dock, with work that stops when it closes."""

import time
from typing import Any, ClassVar

from qtpy.QtCore import QEvent, QObject, Qt, QTimer, Signal
from qtpy.QtWidgets import QDockWidget, QFrame, QMainWindow, QPushButton, QScrollArea, QVBoxLayout, QWidget

from ..layers.owned import PLUGIN
from ..layers.room import give_sample_a_row
from .listening import listen
from .run_box import RunBox

WIDTH = 290  # pixels


class Dock(QScrollArea):
    sample: ClassVar[str]  # its key in the manifest
    released = Signal()  # the dock has closed
    came_forward = Signal()  # the mouse and the keys are now this dock's

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self.viewer = viewer
        self._used_at = time.monotonic()
        self._was_released = False
        self._docking = QTimer(self)  # napari places the dock only after it has put the widget in
        self._docking.setSingleShot(True)
        self._docking.timeout.connect(self._join_the_others)
        self._raising = QTimer(self)
        self._raising.setSingleShot(True)
        self._raising.timeout.connect(self._come_forward)
        self.runner = RunBox()
        self.setWidget(QWidget())
        self.column = QVBoxLayout(self.widget())
        self.sample_button = QPushButton("Try it on a sample")
        self.sample_button.setToolTip("Open a picture that comes with marks for this panel.")
        self.sample_button.clicked.connect(lambda *_: viewer.open_sample(PLUGIN, self.sample))
        self.column.addWidget(self.sample_button)
        for emitter in (viewer.layers.events.inserted, viewer.layers.events.removed):
            listen(self, emitter, self._offer_sample)
        listen(self, viewer.layers.events.inserted, self._make_room)
        self._offer_sample()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(WIDTH)

    @property
    def has_the_mouse(self) -> bool:
        """Of the panels that can be seen, the one that was opened, raised or pointed at last has it."""
        if self.parent() is None:
            return not self._was_released
        if not self.isVisible() or self.visibleRegion().isEmpty():
            return False
        main = _main_window(self)
        seen = [
            dock
            for dock in main.findChildren(Dock)
            if dock.isVisible() and not dock.visibleRegion().isEmpty()
        ]
        return max(seen, key=lambda dock: dock._used_at, default=self) is self

    def event(self, event: QEvent) -> bool:
        # napari closes a dock by taking its widget out, without calling `close`.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.release()
        elif event.type() == QEvent.Type.ParentChange:
            self._was_released = False
            self._docking.start()
        elif event.type() == QEvent.Type.Enter:
            self._take_the_mouse()
        return bool(super().event(event))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """napari's menus hide a panel that is open, even behind a tab. Whoever chose it wants to see it."""
        if isinstance(watched, QDockWidget):
            behind = watched.geometry().right() < 0 and not watched.isFloating()  # where Qt puts other tabs
            if event.type() == QEvent.Type.ShowToParent or (
                behind and event.type() == QEvent.Type.HideToParent
            ):
                self._raising.start()
        return bool(super().eventFilter(watched, event))

    def _take_the_mouse(self, is_seen: bool = True) -> None:
        if is_seen:
            self._used_at = time.monotonic()
            self.came_forward.emit()

    def _come_forward(self) -> None:
        if isinstance(own := self.parent(), QDockWidget):
            own.show()
            own.raise_()

    def _join_the_others(self) -> None:
        """napari stacks docks, and two of these do not fit on a small screen. So they share tabs."""
        window, own = self.window(), self.parent()
        if isinstance(window, QMainWindow) and isinstance(own, QDockWidget):
            own.installEventFilter(self)
            own.visibilityChanged.connect(self._take_the_mouse)
            for other in window.findChildren(QDockWidget):
                beside = other.isVisible() and window.dockWidgetArea(other) == window.dockWidgetArea(own)
                if (
                    other is not own
                    and beside
                    and not other.isFloating()
                    and isinstance(other.widget(), Dock)
                ):
                    window.tabifyDockWidget(other, own)
                    own.raise_()
                    return

    def _offer_sample(self, event: Any = None) -> None:
        self.sample_button.setVisible(len(self.viewer.layers) == 0)

    def _make_room(self, event: Any) -> None:
        give_sample_a_row(event.value, self.viewer)

    def release(self) -> None:
        self._was_released = True
        self.runner.cancel()
        self.released.emit()


def _main_window(widget: QWidget) -> QWidget:
    """Unlike `window`, it looks past a dock that floats."""
    while (parent := widget.parentWidget()) is not None:
        widget = parent
    return widget
