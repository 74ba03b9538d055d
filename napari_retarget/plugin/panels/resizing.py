"""What the panels that resize have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from ... import operations
from ...core.options import Method
from ...core.progress import Progress
from ...mapping.result import Result
from ...perception.kinds import KINDS
from ..controls.form import OptionsForm
from ..controls.pickers import LayerPicker
from ..controls.size_box import SizeBox
from ..layers.outcome import Outcome, Work
from ..layers.planes import Plane
from .panel import Panel, is_picture

AUTOMATIC = "automatic"


class ResizePanel(Panel):
    """Adds the size, the options of `method`, and a choice of importance."""

    roles: ClassVar[tuple[str, ...]] = ("protect", "remove")
    method: ClassVar[type[Method]]
    unused_options: ClassVar[tuple[str, ...]] = ()

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.size_box = SizeBox()
        self.form = OptionsForm(self.method, self.unused_options)
        self.importance = LayerPicker(
            napari_viewer,
            "What matters: the method's own measure, another one, or a layer such as a gaze map.",
            is_picture,
            fixed=[AUTOMATIC, *KINDS],
        )
        self.form.layout().addRow("Importance", self.importance)
        self.controls.addWidget(self.size_box)
        self.options.addWidget(self.form)
        self.follow_image()

    def prepare(self, plane: Plane) -> Work:
        read, shape, options = self.inputs(plane), self.size_box.shape, self.form.value()

        def work(progress: Progress) -> Outcome:
            return self.outcome(operations.resize(shape=shape, method=options, progress=progress, **read()))

        return work

    @staticmethod
    def outcome(result: Result) -> Outcome:
        """The result with whatever the method has to show. This runs on another thread."""
        return Outcome(result)

    def image_changed(self, plane: Plane) -> None:
        self.size_box.set_source(plane.shape)

    def inputs(self, plane: Plane) -> Callable[[], dict[str, Any]]:
        """Note the layers now. The returned function reads them, as arguments for an operation."""
        self.size_box.set_source(plane.shape)  # the layer's data may have been replaced
        protect, remove = self.marks.reader("protect", plane), self.marks.reader("remove", plane)
        layer, kind = self.importance.layer, self.importance.currentText()
        graded = None if layer is None else Plane.of(layer, self.viewer)

        def read() -> dict[str, Any]:
            importance: Any = graded.seen_from(plane) if graded else None if kind == AUTOMATIC else kind
            if importance is None and plane.summed:
                importance = plane.guide()
            marks = {"protect": protect(), "remove": remove(), "importance": importance}
            return {"image": plane.read(), "alpha": plane.alpha, **marks}

        return read
