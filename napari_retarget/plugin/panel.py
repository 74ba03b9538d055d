"""What all panels have in common."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

from napari.layers import Image
from qtpy.QtCore import QEvent, Qt, Signal
from qtpy.QtWidgets import QFormLayout, QFrame, QScrollArea, QVBoxLayout, QWidget
from superqt import QCollapsible

from ..core.checks import size_text
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.result import Result
from .jobs import Job
from .listening import listen
from .marks_box import MarksBox
from .outputs import METADATA, Outputs, Overlay, Preview, is_overlay
from .pickers import LayerPicker
from .planes import Plane
from .run_box import RunBox

WIDTH = 290  # pixels


class Outcome(NamedTuple):
    result: Result | Preview
    overlays: Sequence[Overlay] = ()
    summary: str = ""
    adopt: Callable[[], None] = lambda: None  # runs on the main thread, unless the work was abandoned


Work = Callable[[Progress], Outcome]


def is_picture(layer: Any) -> bool:
    return isinstance(layer, Image) and not is_overlay(layer)


def _is_users(layer: Any) -> bool:
    return METADATA not in layer.metadata


class Panel(QScrollArea):
    """Top to bottom: image, marks, the panel's own controls, Run, its findings, and folded options.

    A panel names its `roles`, adds widgets to `controls` and `options`, and defines `prepare`.
    """

    roles: ClassVar[tuple[str, ...]] = ()
    released = Signal()  # the dock has closed

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self.viewer = napari_viewer
        self.outputs = Outputs(napari_viewer)
        self.image = LayerPicker(napari_viewer, "The image to edit.", is_picture, prefers=_is_users)
        self.marks = MarksBox(napari_viewer, self.roles)
        self.runner = RunBox()
        self.controls, self.findings = QVBoxLayout(), QVBoxLayout()
        self.options = QCollapsible("Options")
        self.options.toggleButton().setToolTip("Settings that are rarely needed.")
        self.options.layout().setContentsMargins(0, 0, 0, 0)
        self._running_on: Any = None
        self._followed: tuple[Any, ...] = ()
        self._lay_out()

        self.marks.requested.connect(self._draw)
        self.image.changed.connect(self.follow_image)
        self.runner.run_button.clicked.connect(lambda *_: self.run())
        self.runner.keep_button.clicked.connect(lambda *_: self.keep())
        listen(self, napari_viewer.layers.events.removed, self._on_removed)
        listen(self, napari_viewer.layers.events.inserted, self._on_inserted)
        listen(self, napari_viewer.dims.events.order, self.follow_image)
        Job(self.warm_up)

    def prepare(self, plane: Plane) -> Work:
        """Read the controls, and return the work to do. It runs on another thread."""
        raise NotImplementedError

    @staticmethod
    def warm_up(progress: Progress) -> None:
        """Run a tiny job, so that the kernels are compiled or loaded before the first click."""

    def image_changed(self, plane: Plane) -> None:
        """Another image, or another side of it, is the source."""

    def source(self) -> tuple[Any, Plane]:
        layer = self.image.layer
        if layer is None:
            raise InputError("There is no image. Open one, or choose File > Open Sample > Retarget.")
        plane = Plane.of(layer, self.viewer)
        if plane.axes != (layer.ndim - 2, layer.ndim - 1):
            raise InputError(
                "The image is seen from the side. Roll the axes until its last two are on screen."
            )
        return layer, plane

    def run(self, prepare: Callable[[Plane], Work] | None = None) -> None:
        with self.runner.reporting():
            layer, plane = self.source()
            work, started = (prepare or self.prepare)(plane), time.perf_counter()
            self.runner.start(work, lambda outcome: self._show(layer, plane, outcome, started))
            self._running_on = layer

    def follow(self, work: Work) -> None:
        """Like `run`, for a control that is being dragged: only the latest request is worked on."""
        with self.runner.reporting():
            layer, plane = self.source()
            self.runner.follow(work, lambda outcome: self._show(layer, plane, outcome, None))
            self._running_on = layer

    def keep(self) -> None:
        self.outputs.keep()
        self.runner.keep_button.setEnabled(False)
        self.runner.say("Kept. The next run makes a new layer.")

    def event(self, event: QEvent) -> bool:
        # napari closes a dock by taking its widget out, without calling `close`.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.release()
        return bool(super().event(event))

    def release(self) -> None:
        self.runner.cancel()
        self.released.emit()

    def _lay_out(self) -> None:
        body = QWidget()
        column, first = QVBoxLayout(body), QFormLayout()
        first.addRow("Image", self.image)
        column.addLayout(first)
        column.addWidget(self.marks)
        column.addLayout(self.controls)
        column.addWidget(self.runner)
        column.addLayout(self.findings)
        column.addWidget(self.options)
        column.addStretch()
        self.setWidget(body)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(WIDTH)

    def _show(self, layer: Any, plane: Plane, outcome: Outcome, started: float | None) -> Iterator[None]:
        result = outcome.result
        taken = "" if started is None else f", in {time.perf_counter() - started:.2f} s"
        outcome.adopt()
        yield from self.outputs.show(layer, plane, result, outcome.overlays, refit=started is not None)
        if isinstance(result, Preview):
            self.runner.say(f"{size_text(result.shape)}.")
            return
        done = f"{size_text(result.image.shape)}{taken}. {outcome.summary}".strip()
        self.runner.say("\n".join([done, *(f"Warning: {warning}" for warning in result.warnings)]))
        self.runner.keep_button.setEnabled(True)

    def _draw(self, role: str) -> None:
        with self.runner.reporting():
            self.marks.draw(role, self.source()[1])
            self.runner.say(f"Draw on the image to mark it as {role}, then press Run.")

    def follow_image(self, event: Any = None) -> None:
        if event is None:
            self.marks.follow(self.image.layer)
        with self.runner.reporting():
            layer = self.image.layer
            plane = None if layer is None else Plane.of(layer, self.viewer)
            if plane is not None and self._followed != (layer, plane.axes):
                if layer != self._running_on:
                    self.runner.cancel("Stopped, because the image changed.")
                self._followed = layer, plane.axes
                self.image_changed(plane)

    def _on_inserted(self, event: Any) -> None:
        """An image that the user has just opened is most likely the one to edit."""
        opened = event.value.source.path or event.value.source.sample
        if is_picture(event.value) and _is_users(event.value) and opened and not self.runner.busy:
            self.image.choose(event.value)

    def _on_removed(self, event: Any) -> None:
        if event.value == self._running_on:
            self._running_on = None
            self.runner.cancel("Stopped, because the image was deleted.")
