"""Asking the user before something is lost."""

from pathlib import Path

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QMessageBox, QWidget

CANCEL = "Cancel"


def question(parent: QWidget, text: str, answers: tuple[str, ...]) -> QMessageBox:
    """The last answer is the harmless one, which Enter and Escape give."""
    box = QMessageBox(parent)
    box.setWindowTitle("Retarget")
    box.setTextFormat(Qt.TextFormat.PlainText)  # it may hold a layer's name
    box.setText(text)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[-1])
    box.setEscapeButton(buttons[-1])
    return box


def ask(parent: QWidget, text: str, *answers: str) -> str:
    """One of the `answers`, or else `CANCEL`."""
    box = question(parent, text, (*answers, CANCEL))
    box.exec()
    return CANCEL if (button := box.clickedButton()) is None else str(button.text())


def may_write(parent: QWidget, path: Path, chosen: str) -> bool:
    """A file dialog has asked about replacing the name that was `chosen`, but not one with a suffix added."""
    if path == Path(chosen) or not path.exists():
        return True
    return ask(parent, f"{path.name} exists.", "Replace") != CANCEL
