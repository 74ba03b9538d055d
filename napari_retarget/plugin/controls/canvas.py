"""Keeping napari's canvas from crashing after a layer is deleted.

vispy leaves the vertex arrays of its last drawing switched on. Once their layer has gone, Mesa reads freed
memory at the next drawing of a simpler layer. vispy switches on what it needs each time, so all may go off.
"""

from typing import Any

from qtpy.QtWidgets import QMainWindow, QOpenGLWidget
from vispy.gloo import gl

from .listening import listen

VERTEX_ARRAYS = 16  # that every OpenGL has


def guard_canvas(window: QMainWindow, viewer: Any) -> None:
    def switch_arrays_off(event: Any) -> None:
        for canvas in window.findChildren(QOpenGLWidget):
            if canvas.isValid():
                canvas.makeCurrent()
                for number in range(VERTEX_ARRAYS):
                    gl.glDisableVertexAttribArray(number)

    listen(window, viewer.layers.events.removing, switch_arrays_off)
