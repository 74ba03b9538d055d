"""What the panels that resize have in common."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, ClassVar

from ...core.options import Method
from ...core.progress import Progress
from ...operations.request import Request
from ...operations.results import Result
from ...perception.kinds import KINDS
from ..controls.form import OptionsForm
from ..controls.pickers import LayerPicker
from ..controls.size_box import SizeBox
from ..history.carrying import carried
from ..history.step_planes import StepPlane
from ..layers.outcome import Intent, Outcome
from ..layers.picture_files import is_video, pixel_aspect
from ..layers.pictures import is_picture
from ..layers.planes import Plane
from .panel import Panel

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
        self.size_box.confirmed.connect(self.run)
        self.follow_image()

    def prepare(self, plane: StepPlane) -> Intent:
        asking = self.asking(plane, "resize", shape=self.size_box.size_asked, method=self.form.value())
        return Intent(asking, partial(self.explain, plane))

    def explain(self, plane: StepPlane, result: Result, request: Request) -> Outcome:
        """The result with whatever the method has to show. This runs on another thread."""
        return Outcome(result)

    def image_changed(self, plane: StepPlane) -> None:
        source = self.history().source
        self.size_box.set_pixels(is_video(source), cache(partial(pixel_aspect, source, plane)))
        self.size_box.set_source(plane.shape)

    def axes_changed(self, is_transposed: bool) -> None:
        self.size_box.set_transposed(is_transposed)

    def asking(self, plane: StepPlane, operation: str, **settings: Any) -> Callable[[Progress], Request]:
        """Note the layers now. The returned function reads them into a request."""
        protect, remove = self.marks.reader("protect", plane), self.marks.reader("remove", plane)
        importance = self._importance_reader(plane)
        return lambda progress: Request(
            operation,
            **settings,
            protect=protect.mark(progress),
            remove=remove.mark(progress),
            importance=importance(),
        )

    def _importance_reader(self, plane: StepPlane) -> Callable[[], Any]:
        layer, choice = self.importance.layer, self.importance.currentText()
        if layer is None:
            return lambda: None if choice == AUTOMATIC else choice
        graded, source = Plane.of(layer, self.viewer), self.history().source_plane
        return lambda: carried(graded.seen_from(source), source.step, plane.step, plane.time)
