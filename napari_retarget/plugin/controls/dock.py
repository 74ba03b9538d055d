"""A column of controls that napari can dock, with work that stops when it closes."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qtpy.QtCore import QEvent, Qt, QTimer, Signal
from qtpy.QtWidgets import (
    QApplication,
    QDockWidget,
    QFrame,
    QMainWindow,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ..history.desk import desk_of
from ..history.history import History
from ..layers.clips import rewind
from ..layers.owned import PLUGIN
from ..layers.picture_files import is_video
from ..layers.pictures import is_users_picture
from .canvas import CanvasGuard
from .files_box import FilesBox
from .jobs import warm_shapes
from .listening import later, listen
from .project_box import ProjectBox
from .run_box import RunBox
from .safekeeping import Safekeeping
from .tool_strip import ToolStrip, open_panel

WIDTH = 310  # pixels


class Dock(QScrollArea):
    tool: ClassVar[str] = ""  # the word on its button in the strip
    sample: ClassVar[str]  # its key in the manifest
    released = Signal()  # the dock has closed
    came_forward = Signal()  # the mouse and the keys are now this dock's

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self.viewer = viewer
        self.desk = desk_of(viewer)
        self._used_at = time.monotonic()
        self._was_released = False
        self._docking = QTimer(self)  # napari places the dock only after it has put the widget in
        self._docking.setSingleShot(True)
        self._docking.timeout.connect(self._on_docked)
        self.runner = RunBox()
        self.setWidget(QWidget())
        self.column = QVBoxLayout(self.widget())
        self.column.setContentsMargins(6, 2, 4, 2)
        self.column.setSpacing(4)
        self.strip = ToolStrip(viewer, self.tool)
        self.column.addWidget(self.strip)
        self.files = FilesBox(self.desk, self.runner, self.picture_to_save)
        self.projects = ProjectBox(self.desk, self.runner)
        self.sample_button = QPushButton("Try it on a sample")
        self.sample_button.setToolTip("Open a picture that comes with marks for this panel.")
        self.sample_button.clicked.connect(lambda *_: viewer.open_sample(PLUGIN, self.sample))
        self.column.addWidget(self.sample_button)
        listen(self, viewer.layers.events.removed, self._offer_sample)
        listen(self, viewer.layers.events.inserted, self._on_inserted)
        listen(self, viewer.layers.selection.events.active, self._on_selected)
        self._offer_sample()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or its coming would move all
        self.setMinimumWidth(WIDTH)
        warm_shapes()

    def picture_to_save(self) -> Any:
        """The layer that Save writes."""
        raise NotImplementedError

    @property
    def has_the_mouse(self) -> bool:
        """Of the panels that can be seen, the one that was opened, raised or pointed at last has it."""
        if self.parent() is None:
            return not self._was_released
        if not _can_be_seen(self):
            return False
        seen = filter(_can_be_seen, _main_window(self).findChildren(Dock))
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

    def _take_the_mouse(self) -> None:
        self._used_at = time.monotonic()
        self.came_forward.emit()

    def _on_docked(self) -> None:
        window, own = _main_window(self), self.parent()
        if not (isinstance(window, QMainWindow) and isinstance(own, QDockWidget)):
            return
        own.visibilityChanged.connect(self._on_visibility)
        self._on_visibility(own.isVisible())
        if window.findChild(Safekeeping) is None:
            Safekeeping(window, self.desk, partial(_open_in_front, self.viewer))
            CanvasGuard(window, self.viewer)
            self.desk.fit_to_view()  # The canvas has made room for the dock.

    def _on_visibility(self, is_visible: bool) -> None:
        """napari stacks docks, and two of these do not fit on a small screen. So one gives way."""
        window, own = _main_window(self), self.parent()
        if not (is_visible and isinstance(window, QMainWindow) and isinstance(own, QDockWidget)):
            return
        self._take_the_mouse()
        for other in (panel.parent() for panel in window.findChildren(Dock) if panel is not self):
            if not isinstance(other, QDockWidget) or other.isFloating() or own.isFloating():
                continue
            if other.isVisible() and window.dockWidgetArea(other) == window.dockWidgetArea(own):
                other.hide()

    def _on_inserted(self, event: Any) -> None:
        """A picture that the user has just opened is the one to show."""
        layer = event.value
        self._offer_sample()
        if is_users_picture(layer) and (layer.source.path or layer.source.sample) and self.has_the_mouse:
            self.runner.when_free(lambda: self.desk.show(layer) if layer in self.viewer.layers else None)
        if is_users_picture(layer) and is_video(layer):
            later(partial(rewind, layer, self.viewer))  # napari is about to put its slider in the middle

    def _on_selected(self, event: Any) -> None:
        """Clicking a layer of another picture in napari's list turns to that picture."""
        layer, desk = event.value, self.desk
        is_click = QApplication.mouseButtons() == Qt.MouseButton.LeftButton
        if (
            layer is not None
            and is_click
            and self.has_the_mouse
            and not layer.visible
            and layer not in desk.layers
        ):
            later(partial(desk.show, desk.picture_of(layer)))

    def _offer_sample(self, event: Any = None) -> None:
        self.sample_button.setVisible(len(self.viewer.layers) == 0)

    def release(self) -> None:
        self._was_released = True
        self.runner.cancel()
        self.released.emit()


def front_panel(viewer: Any) -> Any:
    """The panel that is in use, or else the first one."""
    panels = [
        one for one in viewer.window.dock_widgets.values() if isinstance(one, Dock) and one.has_the_mouse
    ]
    return panels[0] if panels else open_panel(viewer, "Auto")


def _open_in_front(viewer: Any, path: Path, then: Callable[[History], None]) -> None:
    front_panel(viewer).files.open_project(path, then)


def _can_be_seen(widget: QWidget) -> bool:
    return widget.isVisible() and not widget.visibleRegion().isEmpty()


def _main_window(widget: QWidget) -> QWidget:
    """Unlike `window`, it looks past a dock that floats."""
    while (parent := widget.parentWidget()) is not None:
        widget = parent
    return widget
