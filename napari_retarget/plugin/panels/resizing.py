"""What the panels that resize have in common."""

from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from ... import operations
from ...core.options import Method
from ...core.progress import Progress
from ...mapping.result import Result
from ...perception.kinds import KINDS
from ..controls.form import OptionsForm
from ..controls.pickers import LayerPicker
from ..controls.size_box import SizeBox
from ..history.carrying import carried
from ..history.sides import Side
from ..layers.outcome import Outcome, Work
from ..layers.picture_files import is_video, pixel_aspect
from ..layers.planes import Plane
from ..layers.script import GUIDE, Call, LayerValues
from .panel import Panel, is_picture

AUTOMATIC = "automatic"


class Inputs(NamedTuple):
    """The picture, its marks and its importance."""

    arguments: dict[str, Any]  # for an operation
    written: dict[str, Any]  # the same, as a script names them

    def call(self, name: str, **more: Any) -> Call:
        return Call(name, self.written | more)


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
        self.size_box.ratio_chosen.connect(self.run)
        self.follow_image()

    def prepare(self, plane: Side) -> Work:
        read = self.inputs(plane)
        settings = {"shape": self.size_box.shape, "method": self.form.value()}

        def work(progress: Progress) -> Outcome:
            inputs = read()
            result = operations.resize(progress=progress, **inputs.arguments, **settings)
            return self.outcome(result)._replace(call=inputs.call("resize", **settings))

        return work

    @staticmethod
    def outcome(result: Result) -> Outcome:
        """The result with whatever the method has to show. This runs on another thread."""
        return Outcome(result)

    def image_changed(self, plane: Side) -> None:
        source = self.history().source
        self.size_box.set_pixels(is_video(source), cache(partial(pixel_aspect, source, plane)))
        self.size_box.set_source(plane.shape)

    def axes_changed(self, is_transposed: bool) -> None:
        self.size_box.set_transposed(is_transposed)

    def inputs(self, plane: Side) -> Callable[[], Inputs]:
        """Note the layers now. The returned function reads them."""
        protect, remove = self.marks.reader("protect", plane), self.marks.reader("remove", plane)
        read_importance = self.importance_reader(plane)

        def read() -> Inputs:
            importance, written = read_importance()
            if importance is None and plane.summed:
                importance, written = plane.guide(), GUIDE
            common = {"protect": protect.mask(), "remove": remove.mask(), "alpha": plane.alpha}
            return Inputs(
                {"image": plane.read(), "importance": importance, **common},
                {"image": plane, "importance": written, **common},
            )

        return read

    def importance_reader(self, plane: Side) -> Callable[[], tuple[Any, Any]]:
        """The returned function gives the chosen importance, and the same as a script names it."""
        layer, choice = self.importance.layer, self.importance.currentText()
        if layer is None:
            return lambda: (None, None) if choice == AUTOMATIC else (choice, choice)
        graded, source = Plane.of(layer, self.viewer), self.history().sides()[0]
        written = LayerValues(choice, tuple(step.follows for step in plane.step.lineage[1:]))

        def read() -> tuple[Any, Any]:
            """Step by step, as the script does. One chain of them all would round differently."""
            values = graded.seen_from(source)
            for earlier, later in pairwise(plane.step.lineage):
                values = carried(values, earlier, later, plane.time)
            return values, written

        return read
