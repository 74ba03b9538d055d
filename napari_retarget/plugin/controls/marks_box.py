"""The part of a panel in which marks are drawn or picked."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from napari.layers import Labels, Shapes
from qtpy.QtCore import Signal
from qtpy.QtGui import QColor, QIcon, QPixmap
from qtpy.QtWidgets import QGridLayout, QPushButton, QWidget

from ...core.outlines import Outline
from ...core.types import Mask
from ..layers.marks import (
    OWNER,
    ROLE,
    ROLES,
    Region,
    colour_by_role,
    has_roles,
    is_marks_for,
    marks_layer_arguments,
    mask_reader,
    outlines,
    start_drawing,
    traced,
)
from ..layers.outputs import is_overlay
from ..layers.planes import Plane, faces_viewer, placement
from .pickers import LayerPicker

DELETING = "To delete a mark, click it with napari's arrow tool and press Delete."


class MarksBox(QWidget):
    """For each role, a button that starts drawing and the layer that its marks are read from."""

    requested = Signal(str)  # a role's button was pressed

    def __init__(self, viewer: Any, roles: Sequence[str]) -> None:
        super().__init__()
        self._viewer = viewer
        self._image: Any = None
        self._offered = roles
        self.buttons: dict[str, QPushButton] = {}
        self.pickers: dict[str, LayerPicker] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        for row, role in enumerate(roles):
            self.buttons[role] = button = QPushButton(_swatch(ROLES[role].colour), role.capitalize())
            button.setToolTip(f"{ROLES[role].tooltip}\n{DELETING}")
            button.clicked.connect(lambda *_, role=role: self.requested.emit(role))
            self.pickers[role] = LayerPicker(
                viewer,
                f"Where the {role} marks come from. A Shapes or Labels layer of your own works too.",
                accepts=lambda layer: isinstance(layer, Shapes | Labels) and not is_overlay(layer),
                prefers=partial(self._is_own, role=role),
                fixed=["no marks"],
            )
            self.pickers[role].changed.connect(self._keep_colours_true)
            grid.addWidget(button, row, 0)
            grid.addWidget(self.pickers[role], row, 1)

    def follow(self, image: Any) -> None:
        """Switch to the marks that were drawn on `image`, so that another image's are never applied."""
        self._image = image
        for role, picker in self.pickers.items():
            if picker.layer is None or has_roles(picker.layer) or OWNER in picker.layer.metadata:
                own = [layer for layer in reversed(self._viewer.layers) if self._is_own(layer, role)]
                picker.choose(min(own, key=has_roles, default=None))  # a cut-out comes first

    def draw(self, role: str, plane: Plane) -> None:
        """Start drawing marks of `role`, in the layer that is chosen for it or in the image's own."""
        layers, image = self._viewer.layers, self._image
        layer = self.pickers[role].layer
        if layer is None or OWNER in layer.metadata:  # a cut-out gives way to the outlines that it came from
            layer = layer if has_roles(layer) else next(filter(self._is_own, reversed(layers)), None)
        if layer is None:
            arguments = marks_layer_arguments(f"{image.name} marks", (), image.data, plane.shape)
            place = placement(image, plane)
            layer = self._viewer.add_shapes(ndim=len(place["scale"]), **arguments, **place)
        if layers.index(layer) < layers.index(image):
            layers.move(layers.index(layer), len(layers))
        self.pickers[role].choose(layer)
        start_drawing(layer, role, self._viewer)

    def outlines(self, role: str, plane: Plane) -> list[Outline]:
        layer = self.pickers[role].layer
        if isinstance(layer, Shapes):
            return outlines(layer, role, plane, self._viewer)
        return [outline for region in self.regions(role, plane) for outline in region.outlines]

    def regions(self, role: str, plane: Plane) -> list[Region]:
        layer = self.pickers[role].layer
        if isinstance(layer, Shapes):
            return [Region.drawn(one, plane) for one in self.outlines(role, plane) if not one.is_open]
        return [] if layer is None else traced(Plane.of(layer, self._viewer).beside(plane), plane)

    def offer(self, roles: Sequence[str]) -> None:
        """Show only these roles."""
        self._offered = roles
        for role, button in self.buttons.items():
            button.setVisible(role in roles)
            self.pickers[role].setVisible(role in roles)

    def notices(self) -> list[str]:
        """A sentence for each role that is marked in the chosen layers, and is not on offer."""
        marked: list[str] = []
        for role, picker in self.pickers.items():
            if has_roles(picker.layer):
                marked += [str(name).strip().lower() for name in picker.layer.features[ROLE]]
            elif picker.layer is not None:
                marked.append(role)
        unused = [role for role in dict.fromkeys(marked) if role not in self._offered]
        return [f"The {role} marks have no effect on this kind of edit." for role in unused]

    def has_shapes(self, role: str) -> bool:
        return isinstance(self.pickers[role].layer, Shapes)

    def _is_own(self, layer: Any, role: str = "") -> bool:
        return is_marks_for(layer, self._image, role) and faces_viewer(layer, self._viewer)

    def _keep_colours_true(self) -> None:
        for picker in self.pickers.values():
            if has_roles(picker.layer) and OWNER in picker.layer.metadata:
                picker.layer.events.data.connect(colour_by_role)  # for the layer's life; a repeat is ignored

    def reader(self, role: str, plane: Plane) -> Callable[[], Mask | None]:
        return mask_reader(self.pickers[role].layer, role, plane, self._viewer)


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(12, 12)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)
