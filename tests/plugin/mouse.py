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


def _send(viewer, kind, world, button, held):
    canvas = viewer.window._qt_viewer.canvas.native
    camera = viewer.scene.camera
    row, column = (np.asarray(world) - camera.center[-2:]) * camera.zoom
    point = QPointF(column + canvas.width() / 2, row + canvas.height() / 2)
    event = QMouseEvent(kind, point, canvas.mapToGlobal(point), button, held, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(canvas, event)
    QTest.qWait(25)  # napari drops moves that come faster


def hover(viewer, world):
    _send(viewer, QEvent.Type.MouseMove, world, NONE, NONE)


def drag(viewer, *path, midway=lambda: None):
    """Press at the first world position, move through the others, call `midway`, and release."""
    _send(viewer, QEvent.Type.MouseButtonPress, path[0], LEFT, LEFT)
    for position in path[1:]:
        _send(viewer, QEvent.Type.MouseMove, position, NONE, LEFT)
    midway()
    _send(viewer, QEvent.Type.MouseButtonRelease, path[-1], LEFT, NONE)


def polyline(viewer, *points):
    """Click at each world position, and twice at the last."""
    for point in points:
        hover(viewer, point)
        drag(viewer, point)
    _send(viewer, QEvent.Type.MouseButtonDblClick, points[-1], LEFT, LEFT)
    _send(viewer, QEvent.Type.MouseButtonRelease, points[-1], LEFT, NONE)
