"""Connections to napari's events that end with the widget that made them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qtpy.QtCore import QObject


def listen(owner: QObject, emitter: Any, callback: Callable[..., None]) -> None:
    emitter.connect(callback)

    def stop(*_: Any) -> None:
        with suppress(AttributeError):  # the collector may have taken the viewer apart first
            emitter.disconnect(callback)

    owner.destroyed.connect(stop)
