"""The part of a panel in which a role and a tool are chosen, and the layer that marks are read from."""

import zlib
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Labels, Shapes
from qtpy.QtCore import Qt, Signal
from qtpy.QtGui import QColor, QIcon, QPixmap
from qtpy.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QSlider, QVBoxLayout, QWidget

from ...core.outlines import Outline
from ..history.history import History
from ..history.reading import MarkReader
from ..history.step_planes import StepPlane
from ..layers.marks import (
    OWNER,
    ROLE,
    ROLES,
    add_shape,
    colour_by_role,
    has_roles,
    is_marks_for,
    layer_with_napari_tool,
    marks_layer_arguments,
    take_pen,
)
from ..layers.owned import is_overlay
from ..layers.planes import checksum, faces_viewer, full_data, placement
from .buttons import row_of
from .listening import listen
from .pickers import LayerPicker

CLICK, BOX, BRUSH, ERASER, OUTLINE = "Click", "Box", "Brush", "Eraser", "Outline"
TOOLS = {
    CLICK: "Click an object. W steps between whole and part. Shift-click to add a part or to take one away.",
    BOX: "Drag a box around an object. Shift-click to add a part or to take one away.",
    BRUSH: "Paint with the mouse held down.",
    ERASER: "Rub out what was clicked or painted.",
    OUTLINE: "Draw around it with the mouse held down.",
}
ROLES_IN_A_ROW = 4


class MarksBox(QWidget):
    """The mouse marks with the `role` and the `tool`. Without a tool, it moves the view."""

    armed = Signal()  # the user has taken up a role or a tool

    def __init__(self, viewer: Any, roles: Sequence[str]) -> None:
        super().__init__()
        self.role = roles[0]
        self.tool: str | None = None
        self._viewer = viewer
        self._history: History | None = None
        self._offered = roles
        self.buttons = {role: self._role_button(role) for role in roles}
        self.pickers = {role: self._picker(role) for role in roles}
        self.tools = {tool: self._tool_button(tool) for tool in TOOLS}
        self.brush_width = QSlider(Qt.Orientation.Horizontal, minimum=2, maximum=120, value=24)
        self.brush_width.setToolTip("The width of the brush and the eraser, on screen.")
        self.shapes_button = QPushButton("Shapes", checkable=True)
        self.shapes_button.setToolTip(
            "Turn what was clicked or painted into shapes, and edit or draw shapes with napari's tools."
        )
        self.clear_button = QPushButton("Clear")
        self.clear_button.setToolTip(
            "Delete all that was clicked or painted.\n"
            "To delete a shape, select its layer, click it with napari's arrow tool and press Delete."
        )
        self._lay_out()
        self._show_state()
        self.shapes_button.clicked.connect(lambda *_: self._show_state())
        for emitter in (viewer.layers.events, viewer.layers.selection.events.active):
            listen(self, emitter, self._on_layer_event)

    @property
    def is_stroking(self) -> bool:
        """Whether a drag on the canvas draws."""
        return self.tool is not None and (self.tool != CLICK or ROLES[self.role].is_line)

    @property
    def is_selecting(self) -> bool:
        """Whether a click on the canvas selects an object."""
        return self.tool in (CLICK, BOX) and self.offers_any and not ROLES[self.role].is_line

    @property
    def instruction(self) -> str:
        role = ROLES[self.role]
        if self.tool == ERASER:
            return TOOLS[ERASER]
        return f"Mark {role.meaning}. {'Drag along it.' if role.is_line else TOOLS[self.tool or CLICK]}"

    @property
    def fingerprint(self) -> list[Any]:
        """It changes when the marks do. Whatever was made from them ahead of a drag is then out of date."""
        marks = [] if self._history is None else self._history.marks.all
        painted = [(mark.role, zlib.crc32(np.packbits(mark.mask).data)) for mark in marks]
        return [*painted, *(_content(picker.layer) for picker in self.pickers.values())]

    def take(self, role: str, tool: str | None) -> None:
        self.role, self.tool = role, tool
        if (layer := self.pickers[role].layer) is not None:
            take_pen(layer, role)
        self._show_state()

    def follow(self, history: History | None) -> None:
        """Switch to the marks that were drawn on this picture, so that another's are never applied."""
        is_first, self._history = self._history is None, history
        for role, picker in self.pickers.items():
            own = [layer for layer in reversed(self._viewer.layers) if self._is_own(layer, role)]
            chosen = None if history is None else history.marks_layers.get(role)
            if is_first and chosen is None and not own:  # A choice that was made before any picture stays.
                chosen = (
                    picker.layer if picker.layer is not None and OWNER not in picker.layer.metadata else None
                )
            # A cut-out comes before a layer of shapes.
            picker.choose(chosen if chosen in self._viewer.layers else min(own, key=has_roles, default=None))
            self._remember_choice(role)

    def offer(self, roles: Sequence[str]) -> None:
        """Show only these roles."""
        self._offered = roles
        self.setVisible(bool(roles))
        if roles and self.role not in roles:
            self.role = roles[0]
        self._show_state()

    @property
    def offers_any(self) -> bool:
        return bool(self._offered)

    def reader(self, role: str, plane: StepPlane) -> MarkReader:
        assert self._history is not None
        return MarkReader(self._history, self.pickers[role].layer, role, plane)

    def takes_shapes(self, role: str) -> bool:
        """Whether a new shape would be read. It would not if the role's marks come from a Labels layer."""
        return not isinstance(self.pickers[role].layer, Labels)

    def add_shape(self, outline: Outline, role: str, step_plane: StepPlane) -> None:
        add_shape(self.shapes_layer(role), outline, step_plane, self._viewer)

    def shapes_layer(self, role: str) -> Any:
        """The layer that is chosen for `role`, or else the picture's own, which is made if need be."""
        assert self._history is not None
        layers, source = self._viewer.layers, self._history.source
        layer = self.pickers[role].layer
        if layer is None:
            layer = next(filter(self._is_own, reversed(layers)), None)
        if layer is None:
            plane = self._history.source_plane
            arguments = marks_layer_arguments(f"{source.name} marks", (), full_data(source), plane.shape)
            place, active = placement(source, plane), layers.selection.active
            layer = self._viewer.add_shapes(ndim=len(place["scale"]), **arguments, **place)
            layers.selection.active = active
        if source in layers and layers.index(layer) < layers.index(source):
            layers.move(layers.index(layer), len(layers))
        self.pickers[role].choose(layer)
        take_pen(layer, role)
        return layer

    def notices(self) -> list[str]:
        """A sentence for each role that is marked, and is not on offer."""
        marked = [] if self._history is None else [mark.role for mark in self._history.marks.all]
        for role, picker in self.pickers.items():
            if has_roles(picker.layer):
                marked += [str(name).strip().lower() for name in picker.layer.features[ROLE]]
            elif picker.layer is not None:
                marked.append(role)
        unused = [role for role in dict.fromkeys(marked) if role not in self._offered]
        return [f"The {role} marks have no effect on this kind of edit." for role in unused]

    def _role_button(self, role: str) -> QPushButton:
        button = QPushButton(_swatch(ROLES[role].colour), role.capitalize(), checkable=True)
        button.setMinimumWidth(1)
        button.setToolTip(f"Mark {ROLES[role].meaning}.")
        button.clicked.connect(lambda *_: self._change_role(role))
        return button

    def _change_role(self, role: str) -> None:
        """The tool stays in hand, even if it is one of napari's for drawing shapes."""
        if has_roles(layer := layer_with_napari_tool(self._viewer)):
            self.pickers[role].choose(layer)
            self.take(role, self.tool)
        else:
            self._arm(role, self.tool or CLICK)

    def _on_layer_event(self, event: Any) -> None:
        if event.type in ("mode", "active"):
            self._show_state()

    def _tool_button(self, tool: str) -> QPushButton:
        button = QPushButton(tool, checkable=True)
        button.setMinimumWidth(1)  # five of them share the width of a narrow dock
        button.setToolTip(f"{TOOLS[tool]}\nPress the button again to put the tool down.")
        button.clicked.connect(lambda *_: self._arm(self.role, tool if button.isChecked() else None))
        return button

    def _picker(self, role: str) -> LayerPicker:
        picker = LayerPicker(
            self._viewer,
            f"A Shapes or Labels layer with more {role} marks. One of your own works too.",
            accepts=lambda layer: isinstance(layer, Shapes | Labels) and not is_overlay(layer),
            prefers=partial(self._is_own, role=role),
            fixed=[f"no {role} layer"],
        )
        picker.changed.connect(self._keep_colours_true)
        picker.changed.connect(partial(self._remember_choice, role))
        return picker

    def _remember_choice(self, role: str) -> None:
        if self._history is not None:
            self._history.marks_layers[role] = self.pickers[role].layer

    def _lay_out(self) -> None:
        roles, layer_row = QGridLayout(), QHBoxLayout()
        for number, button in enumerate(self.buttons.values()):
            roles.addWidget(button, *divmod(number, ROLES_IN_A_ROW))
        for picker in self.pickers.values():
            layer_row.addWidget(picker, 2)
        layer_row.insertWidget(0, self.brush_width, 1)
        layer_row.addWidget(self.shapes_button)
        layer_row.addWidget(self.clear_button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addLayout(roles)
        column.addLayout(row_of(*self.tools.values()))
        column.addLayout(layer_row)

    def _arm(self, role: str, tool: str | None) -> None:
        self.take(role, tool)
        if tool is not None:
            self.armed.emit()

    def _show_state(self) -> None:
        drawn_on = layer_with_napari_tool(self._viewer)
        for role, button in self.buttons.items():
            button.setVisible(role in self._offered)
            button.setChecked(role == self.role and (self.tool is not None or has_roles(drawn_on)))
            self.pickers[role].setVisible(role == self.role)
        for tool, button in self.tools.items():
            button.setChecked(tool == self.tool and drawn_on is None)
        self.shapes_button.setChecked(has_roles(drawn_on))
        self.brush_width.setEnabled(self.tool in (BRUSH, ERASER))

    def _is_own(self, layer: Any, role: str = "") -> bool:
        source = None if self._history is None else self._history.source
        return is_marks_for(layer, source, role) and faces_viewer(layer, self._viewer)

    def _keep_colours_true(self) -> None:
        for picker in self.pickers.values():
            if has_roles(picker.layer) and OWNER in picker.layer.metadata:
                picker.layer.events.data.connect(colour_by_role)  # for the layer's life; a repeat is ignored


def _content(layer: Any) -> Any:
    if isinstance(layer, Shapes):
        roles = list(map(str, layer.features[ROLE])) if has_roles(layer) else None
        return [vertices.tobytes() for vertices in layer.data], roles
    return None if layer is None else (layer.unique_id, checksum(layer))


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(12, 12)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)
