"""The part of a panel in which marks are drawn or picked."""

from collections.abc import Callable, Sequence
from typing import Any

from napari.layers import Labels, Shapes
from qtpy.QtCore import Signal
from qtpy.QtGui import QColor, QIcon, QPixmap
from qtpy.QtWidgets import QGridLayout, QPushButton, QWidget

from ..core.types import Mask
from .marks import ROLES, has_roles, marks_layer_arguments, mask_reader, start_drawing
from .outputs import is_overlay, placement
from .pickers import LayerPicker
from .planes import Plane


class MarksBox(QWidget):
    """For each role, a button that starts drawing and the layer that its marks are read from."""

    requested = Signal(str)  # a role's button was pressed

    def __init__(self, viewer: Any, roles: Sequence[str]) -> None:
        super().__init__()
        self._viewer = viewer
        self.buttons: dict[str, QPushButton] = {}
        self.pickers: dict[str, LayerPicker] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        for row, role in enumerate(roles):
            self.buttons[role] = button = QPushButton(_swatch(ROLES[role].colour), role.capitalize())
            button.setToolTip(ROLES[role].tooltip)
            button.clicked.connect(lambda *_, role=role: self.requested.emit(role))
            self.pickers[role] = LayerPicker(
                viewer,
                f"Where the {role} marks come from. A Shapes or Labels layer of your own works too.",
                accepts=lambda layer: isinstance(layer, Shapes | Labels) and not is_overlay(layer),
                prefers=has_roles,
                nothing="no marks",
            )
            grid.addWidget(button, row, 0)
            grid.addWidget(self.pickers[role], row, 1)

    def draw(self, role: str, image: Any) -> None:
        """Start drawing marks of `role` on the layer `image`."""
        layers = (picker.layer for picker in (self.pickers[role], *self.pickers.values()))
        layer = next(filter(has_roles, layers), None)
        if layer is None:
            plane = Plane.of(image, self._viewer)
            arguments = marks_layer_arguments(f"{image.name} marks", (), plane.shape)
            layer = self._viewer.add_shapes(ndim=2, **arguments, **placement(image, plane))
        if self._viewer.layers.index(layer) < self._viewer.layers.index(image):
            self._viewer.layers.move(self._viewer.layers.index(layer), len(self._viewer.layers))
        self.pickers[role].choose(layer)
        start_drawing(layer, role, self._viewer)

    def reader(self, role: str, plane: Plane) -> Callable[[], Mask | None]:
        return mask_reader(self.pickers[role].layer, role, plane, self._viewer)


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(12, 12)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)
