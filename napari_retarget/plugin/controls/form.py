"""A form made from a method's declared options."""

from collections.abc import Sequence
from typing import Any

from magicgui.widgets import create_widget
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QFormLayout, QWidget

from ...core.options import Method, Option


class OptionsForm(QWidget):
    changed = Signal()

    def __init__(self, method: type[Method], without: Sequence[str] = ()) -> None:
        super().__init__()
        self._method = method
        self._left_out: Sequence[str] = ()
        self.fields = {name: _field(option) for name, option in method.options() if name not in without}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for name, field in self.fields.items():
            form.addRow(name.replace("_", " ").capitalize(), field.native)
            field.changed.connect(self._announce)

    def value(self) -> Any:
        return self._method(
            **{name: field.value for name, field in self.fields.items() if name not in self._left_out}
        )

    def leave_out(self, names: Sequence[str]) -> None:
        """Hide these options, which then keep their defaults, and show the others."""
        self._left_out = names
        for name, field in self.fields.items():
            for widget in (field.native, self.layout().labelForField(field.native)):
                widget.setVisible(name not in names)

    def _announce(self) -> None:
        self.changed.emit()


def _field(option: Option) -> Any:
    settings: dict[str, Any] = {"tooltip": f"<p>{option.help}</p>"}  # rich text wraps
    if option.choices:
        settings["choices"] = option.choices
    elif option.is_number:
        low, high = option.bounds
        settings |= {"min": low, "max": high, "step": 1 if isinstance(option.default, int) else 0.05}
    return create_widget(option.default, options=settings)
