"""What the panels that resize have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from ..core.options import Method
from .form import OptionsForm
from .panel import Panel, is_picture
from .pickers import LayerPicker
from .planes import Plane
from .size_box import SizeBox


class ResizePanel(Panel):
    """Adds the size, the options of `method`, and a choice of importance layer."""

    roles: ClassVar[tuple[str, ...]] = ("protect", "remove")
    method: ClassVar[type[Method]]

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.size_box = SizeBox()
        self.form = OptionsForm(self.method)
        self.importance = LayerPicker(
            napari_viewer,
            "An image of what matters, such as a gaze map, in place of the automatic one.",
            is_picture,
            nothing="automatic",
        )
        self.form.layout().addRow("Importance", self.importance)
        self.controls.addWidget(self.size_box)
        self.options.addWidget(self.form)
        self._follow_image()

    def image_changed(self, plane: Plane) -> None:
        self.size_box.set_source(plane.shape)

    def inputs(self, plane: Plane) -> Callable[[], dict[str, Any]]:
        """Note the layers now. The returned function reads them, as arguments for an operation."""
        self.image_changed(plane)  # the layer's data may have been replaced
        protect, remove = self.marks.reader("protect", plane), self.marks.reader("remove", plane)
        importance = None if self.importance.layer is None else Plane.of(self.importance.layer, self.viewer)
        return lambda: {
            "image": plane.read(),
            "alpha": plane.alpha,
            "protect": protect(),
            "remove": remove(),
            "importance": None if importance is None else importance.seen_from(plane),
        }
