"""Connections to napari's events that end with the widget that made them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qtpy.QtCore import QObject, QTimer


def listen(owner: QObject, emitter: Any, callback: Callable[..., None]) -> None:
    emitter.connect(callback)

    def stop(*_: Any) -> None:
        with suppress(AttributeError):  # the collector may have taken the viewer apart first
            emitter.disconnect(callback)

    owner.destroyed.connect(stop)


def later(callback: Callable[[], None]) -> None:
    """Call it once the event at hand has been dealt with."""
    QTimer.singleShot(0, lambda: callback())  # Qt would hold a method only weakly
