"""What all panels have in common."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, ClassVar

from napari.layers import Image
from qtpy.QtWidgets import QFormLayout, QHBoxLayout, QPushButton, QVBoxLayout
from superqt import QCollapsible

from ...core.checks import size_text
from ...core.errors import InputError
from ...core.progress import Progress
from ...mapping.result import Preview
from ..controls.dock import Dock
from ..controls.files_box import FilesBox
from ..controls.jobs import warm
from ..controls.listening import listen
from ..controls.marks_box import MarksBox
from ..controls.mouse.pointing import Pointing
from ..controls.pickers import LayerPicker
from ..controls.show_box import ShowBox
from ..controls.sight_box import SightBox, content_overlays
from ..controls.stack_box import StackBox
from ..layers.marks import ROLES
from ..layers.outcome import Outcome, Overlay, Work
from ..layers.outputs import METADATA, Outputs, is_overlay
from ..layers.overlays import area_change
from ..layers.planes import Plane, faces_viewer


def is_picture(layer: Any) -> bool:
    return isinstance(layer, Image) and not is_overlay(layer)


def _is_users(layer: Any) -> bool:
    return METADATA not in layer.metadata


class Panel(Dock):
    """Top to bottom: image, marks, the panel's own controls, Run, its findings, and folded options.

    A panel names its `roles`, adds widgets to `controls` and `options`, and defines `prepare`.
    """

    roles: ClassVar[tuple[str, ...]] = ()
    warms: ClassVar[tuple[str, ...]] = ()  # the jobs of `operations.warming` that compile its kernels
    looks_ahead: ClassVar[bool] = True  # whether its work uses the network without being asked to

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.outputs = Outputs(napari_viewer)
        self.image = LayerPicker(napari_viewer, "The image to edit.", is_picture, prefers=_is_users)
        self.marks = MarksBox(napari_viewer, self.roles)
        self.stack_box = StackBox()
        self.sight = SightBox()
        self.content_button = QPushButton("Show subjects, heads and lettering")
        self.content_button.setToolTip("Add what the network sees as overlays, in orange, blue and green.")
        self.files = FilesBox(
            napari_viewer, self.runner, lambda: self.outputs.result_layer or self.image.layer
        )
        self.pointing = Pointing(self, self.outputs)
        self.show_box = ShowBox(self.outputs, self.pointing, self.runner)
        self._content_outputs = Outputs(napari_viewer)
        self.controls, self.findings = QVBoxLayout(), QVBoxLayout()
        self.options = QCollapsible("Options")
        self.options.toggleButton().setToolTip("Settings that are rarely needed.")
        self.options.layout().setContentsMargins(0, 0, 0, 0)
        self._running_on: Any = None
        self._followed: tuple[Any, ...] = ()
        self._lay_out()

        self.files.opened.connect(self.image.choose)
        self.marks.requested.connect(self._draw)
        self.content_button.clicked.connect(lambda *_: self._show_content())
        self.released.connect(self.sight.stop)
        self.image.changed.connect(self.follow_image)
        self.runner.run_button.clicked.connect(lambda *_: self.run())
        self.runner.keep_button.clicked.connect(lambda *_: self.keep())
        listen(self, napari_viewer.layers.events.removed, self._on_removed)
        listen(self, napari_viewer.layers.events.inserted, self._on_inserted)
        listen(self, napari_viewer.dims.events.order, self.follow_image)
        warm(self.warms)

    def prepare(self, plane: Plane) -> Work:
        """Read the controls, and return the work to do. It runs on another thread."""
        raise NotImplementedError

    def image_changed(self, plane: Plane) -> None:
        """Another image, or another side of it, is the source."""

    def source(self) -> tuple[Any, Plane]:
        layer = self.image.layer
        if layer is None:
            raise InputError("There is no image. Open one, or choose File > Open Sample > Retarget.")
        return layer, Plane.of(layer, self.viewer)

    def run(self, prepare: Callable[[Plane], Work] | None = None) -> None:
        with self.runner.reporting():
            layer, plane = self.source()
            work = partial(self._with_overlays, self.stack_box.solving(plane, prepare or self.prepare))
            started = time.perf_counter()
            self.runner.start(work, lambda outcome: self._show(layer, plane, outcome, started))
            self._running_on = layer

    def follow(self, work: Work, is_draft: bool = False) -> None:
        """Like `run`, for a control that is being dragged: only the latest request is worked on."""
        with self.runner.reporting():
            layer, plane = self.source()
            work = partial(self._with_overlays, self.stack_box.replaying(plane, work))
            self.runner.follow(work, lambda outcome: self._show(layer, plane, outcome, None), is_draft)
            self._running_on = layer

    def keep(self) -> None:
        self.outputs.keep()
        self.runner.keep_button.setEnabled(False)
        self.runner.say("Kept. The next run makes a new layer.")

    def _with_overlays(self, work: Work, progress: Progress) -> Outcome:
        """Do the work, and make the overlays that are asked for, so that the window need not."""
        outcome = work(progress)
        if not isinstance(outcome.result, Preview):
            outcome = outcome._replace(overlays=[*outcome.overlays, area_change(outcome.result.mapping)])
        for offer in self.outputs.asked_offers(outcome):
            _ = offer.overlays
        return outcome

    def _lay_out(self) -> None:
        self._first = QFormLayout()
        self._first.addRow("Image", self.image)
        self._first.addRow("Stack", self.stack_box)
        self._offer_stack(False)
        self.options.addWidget(self.content_button)
        row = QHBoxLayout()
        row.addWidget(self.show_box)
        row.addWidget(self.files, 1)
        self.column.addLayout(self._first)
        self.column.addWidget(self.sight)
        self.column.addWidget(self.marks)
        self.column.addLayout(self.controls)
        self.column.addWidget(self.runner)
        self.column.addLayout(row)
        self.column.addLayout(self.findings)
        self.column.addWidget(self.options)
        self.column.addStretch()

    def _offer_stack(self, offered: bool) -> None:
        for widget in (self.stack_box, self._first.labelForField(self.stack_box)):
            widget.setVisible(offered)

    def _show(self, layer: Any, plane: Plane, outcome: Outcome, started: float | None) -> Iterator[None]:
        result = outcome.result
        taken = "" if started is None else f", in {time.perf_counter() - started:.2f} s"
        outcome.adopt()
        if not isinstance(result, Preview) and result.perception is not None:
            self.sight.refresh()
        yield from self.outputs.show(layer, plane, outcome, refit=started is not None)
        if isinstance(result, Preview):
            self.runner.say(f"{size_text(result.shape)}.")
            return
        done = f"{size_text(result.image.shape)}{taken}. {outcome.summary}".strip()
        warnings = [f"Warning: {warning}" for warning in result.warnings]
        self.runner.describe_result("\n".join([done, *warnings, *result.notices, *self.marks.notices()]))
        self.runner.keep_button.setEnabled(True)

    def _show_content(self) -> None:
        def show(overlays: list[Overlay]) -> Iterator[None]:
            self.sight.refresh()
            for overlay in overlays:
                self._content_outputs.sketch(layer, plane, overlay)
                yield
            self.runner.say("Subjects are orange, heads are blue, and lettering is green.")

        with self.runner.reporting():
            layer, plane = self.source()
            self.runner.start(partial(content_overlays, plane), show)
            self._running_on = layer

    def _draw(self, role: str) -> None:
        with self.runner.reporting():
            self.marks.draw(role, self.source()[1])
            self.runner.say(f"{ROLES[role].tooltip} Then {self.after_drawing(role)}.")

    def after_drawing(self, role: str) -> str:
        return f"press {self.runner.run_button.text()}"

    def follow_image(self, event: Any = None) -> None:
        if event is None or not all(faces_viewer(one, self.viewer) for one in self.viewer.layers):
            self.marks.follow(self.image.layer)
        with self.runner.reporting():
            layer = self.image.layer
            self.files.offer_to_turn(layer)
            plane = None if layer is None else Plane.of(layer, self.viewer)
            if plane is not None and self._followed != (layer, plane.axes):
                if layer != self._running_on:
                    self.runner.cancel("Stopped, because the image changed.")
                if self._followed and not self.runner.busy:
                    self.runner.forget_result()
                self._followed = layer, plane.axes
                self._offer_stack(plane.is_stack)
                self.image_changed(plane)
                if self.looks_ahead:
                    self.sight.look_at(plane)

    def _on_inserted(self, event: Any) -> None:
        """An image that the user has just opened is most likely the one to edit."""
        opened = event.value.source.path or event.value.source.sample
        if is_picture(event.value) and _is_users(event.value) and opened and not self.runner.busy:
            self.image.choose(event.value)

    def _on_removed(self, event: Any) -> None:
        self.outputs.note_deleted(event.value)
        if self.outputs.result_layer is None:
            self.runner.forget_result()
        if event.value == self._running_on:
            self._running_on = None
            self.runner.cancel("Stopped, because the image was deleted.")
