"""Keeping napari's canvas from crashing after a layer is deleted.

vispy leaves the vertex arrays of its last drawing switched on. Once their layer has gone, Mesa reads freed
memory at the next drawing of a simpler layer. vispy switches on what it needs each time, so all may go off.
"""

from typing import Any

from qtpy.QtCore import QObject
from qtpy.QtWidgets import QMainWindow, QOpenGLWidget
from vispy.gloo import gl

VERTEX_ARRAYS = 16  # that every OpenGL has


class CanvasGuard(QObject):
    """It lasts as long as its window."""

    def __init__(self, window: QMainWindow, viewer: Any) -> None:
        super().__init__(window)
        viewer.layers.events.removing.connect(self._switch_arrays_off)

    def _switch_arrays_off(self, event: Any) -> None:
        for canvas in self.parent().findChildren(QOpenGLWidget):
            if canvas.isValid():
                canvas.makeCurrent()
                for number in range(VERTEX_ARRAYS):
                    gl.glDisableVertexAttribArray(number)
