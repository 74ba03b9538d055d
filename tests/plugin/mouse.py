"""Real mouse events on a viewer's canvas."""

import numpy as np
from qtpy.QtCore import QEvent, QPointF, Qt
from qtpy.QtGui import QMouseEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


def settle():
    """Let timers and layouts finish. Each waits for a turn of the event loop, however long that takes."""
    for _ in range(8):
        QTest.qWait(5)


def on_canvas(viewer, world):
    canvas, camera = viewer.window._qt_viewer.canvas.native, viewer.scene.camera
    row, column = (np.asarray(world)[-2:] - camera.center[-2:]) * camera.zoom
    return QPointF(column + canvas.width() / 2, row + canvas.height() / 2)


def _send(viewer, kind, world, button, held, modifier=Qt.KeyboardModifier.NoModifier):
    canvas, point = viewer.window._qt_viewer.canvas.native, on_canvas(viewer, world)
    event = QMouseEvent(kind, point, canvas.mapToGlobal(point), button, held, modifier)
    QApplication.sendEvent(canvas, event)
    QTest.qWait(25)  # napari drops moves that come faster


def hover(viewer, world):
    _send(viewer, QEvent.Type.MouseMove, world, NONE, NONE)


def drag(viewer, *path, midway=lambda: None, each=lambda position: None):
    """Press at the first world position, move through the others, call `midway`, and release."""
    _send(viewer, QEvent.Type.MouseButtonPress, path[0], LEFT, LEFT)
    for position in path[1:]:
        _send(viewer, QEvent.Type.MouseMove, position, NONE, LEFT)
        each(position)
    midway()
    _send(viewer, QEvent.Type.MouseButtonRelease, path[-1], LEFT, NONE)


def click(viewer, world, shift=False):
    modifier = Qt.KeyboardModifier.ShiftModifier if shift else Qt.KeyboardModifier.NoModifier
    _send(viewer, QEvent.Type.MouseButtonPress, world, LEFT, LEFT, modifier)
    _send(viewer, QEvent.Type.MouseButtonRelease, world, LEFT, NONE, modifier)


def press(button):
    QTest.mouseClick(button, LEFT)


def dock(window, name):
    panel = window.window.add_plugin_dock_widget("napari-retarget", name)[1]
    settle()
    window.fit_to_view()
    return panel
