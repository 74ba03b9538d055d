"""Connections to napari's events that end with the widget that made them."""

from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QObject


def listen(owner: QObject, emitter: Any, callback: Callable[..., None]) -> None:
    emitter.connect(callback)
    owner.destroyed.connect(lambda *_: emitter.disconnect(callback))
