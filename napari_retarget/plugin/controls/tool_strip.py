"""The buttons that switch from one panel to another."""

from typing import Any

from npe2 import plugin_manager
from qtpy.QtWidgets import QDockWidget, QGridLayout, QPushButton, QWidget

from ..layers.owned import PLUGIN

TOOLS = {  # each widget's name in the manifest, by the word on its button
    "Auto": "Auto resize",
    "Remove": "Remove object",
    "Move": "Rearrange",
    "Tear": "Tearable warp",
    "Apply": "Apply mapping",
    "Seams": "Seam carving",
    "Stretch": "Scale and stretch",
    "Shift-map": "Shift-map",
    "Multi-op": "Multi-operator",
}
IN_A_ROW = 5, 4


def open_panel(viewer: Any, word: str) -> Any:
    """Show the panel of a tool. A new one gets the name by which napari's menus know it."""
    panel = next(
        (one for one in viewer.window.dock_widgets.values() if getattr(one, "tool", "") == word), None
    )
    if panel is None:
        widgets = plugin_manager.get_manifest(PLUGIN).contributions.widgets or ()
        kind: Any = next(one for one in widgets if one.display_name == TOOLS[word]).get_callable()
        viewer.window.add_dock_widget(panel := kind(viewer), name=f"{TOOLS[word]} (Retarget)")
    if isinstance(dock := panel.parent(), QDockWidget):
        dock.show()
        dock.raise_()
    return panel


class ToolStrip(QWidget):
    """`own` is the word of the panel that it is in."""

    def __init__(self, viewer: Any, own: str) -> None:
        super().__init__()
        self.buttons = {word: QPushButton(word, checkable=True, checked=word == own) for word in TOOLS}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 4)
        grid.setSpacing(2)
        for number, (word, button) in enumerate(self.buttons.items()):
            row, column = divmod(number, IN_A_ROW[0])
            span = IN_A_ROW[1 - row]
            grid.addWidget(button, row, column * span, 1, span)
            button.setMinimumWidth(1)
            button.setToolTip(f"{TOOLS[word]}. The picture and its history stay.")
            button.clicked.connect(lambda *_, word=word: self._switch(viewer, word, word == own))

    def _switch(self, viewer: Any, word: str, is_own: bool) -> None:
        self.buttons[word].setChecked(is_own)
        if not is_own:
            open_panel(viewer, word)
