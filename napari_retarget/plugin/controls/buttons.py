"""Buttons, and rows of them."""

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import QHBoxLayout, QPushButton, QWidget


def button(
    text: str, tooltip: str, action: Callable[[], Any] | None = None, is_checkable: bool = False
) -> QPushButton:
    """Without an `action`, whoever uses the button connects it."""
    made = QPushButton(text, checkable=is_checkable)
    made.setToolTip(tooltip)
    if action is not None:
        made.clicked.connect(lambda *_: action())
    return made


def row_of(*widgets: QWidget) -> QHBoxLayout:
    """The widgets side by side, with no margin around them."""
    row = QHBoxLayout()
    row.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        row.addWidget(widget)
    return row
