"""A button, made in one line."""

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import QPushButton


def button(text: str, tooltip: str, action: Callable[[], Any], is_checkable: bool = False) -> QPushButton:
    made = QPushButton(text, checkable=is_checkable)
    made.setToolTip(tooltip)
    made.clicked.connect(lambda *_: action())
    return made
