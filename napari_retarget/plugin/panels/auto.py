"""The Auto resize panel."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from napari.utils import Colormap

from ...core.options import Method
from ...methods.auto.details import AutoDetails
from ...methods.auto.options import BEST, Auto
from ...methods.listed import STRATEGIES
from ...methods.plain.details import CropDetails, WindowPath
from ...operations.request import Request
from ...operations.results import Result
from ..controls.gallery import Gallery
from ..controls.listening import listen
from ..controls.mouse.dragging import Gesture, Position
from ..controls.mouse.framing import CropFrame, Window
from ..controls.reframing_box import ReframingBox
from ..history.step_planes import StepPlane
from ..layers.outcome import Intent, Offer, Outcome, Overlay
from .resizing import ResizePanel

DAMAGE_COLOURS = Colormap([(1, 0, 1, 0), (1, 0, 1, 0.8)], name="damage")


class AutoPanel(ResizePanel):
    tool = "Auto"
    sample = "astronaut"
    warms = ("auto",)
    method = Auto
    can_follow = True
    unused_options = ("candidate",)

    def __init__(self, napari_viewer: Any) -> None:
        self.gallery, self.reframing = Gallery(), ReframingBox()
        super().__init__(napari_viewer)
        self.runner.run_button.setText("Resize")
        self.controls.addWidget(self.reframing)
        self.findings.addWidget(self.gallery)
        self.column.setStretchFactor(self.findings, 100)  # The gallery takes what room is left.

        self.gallery.picked.connect(lambda name: self.run(partial(self._prepare, name=name)))
        self.reframing.changed.connect(self._reframe)
        self.size_box.changed.connect(self._withdraw_choices)
        self.stack_box.currentIndexChanged.connect(self._withdraw_choices)
        self.runner.cancel_button.clicked.connect(self._refresh_frame)
        listen(self, napari_viewer.dims.events.point, self._refresh_frame)

    @cached_property
    def frame(self) -> CropFrame:
        return CropFrame(self.outputs, self.source)

    def image_changed(self, plane: StepPlane) -> None:
        super().image_changed(plane)
        self.reframing.turn_to(plane.step)
        self._withdraw_choices()

    def prepare(self, plane: StepPlane) -> Intent:
        plane.step.watched.clear()  # The pixels may have been changed in place.
        return self._prepare(plane)

    def explain(self, plane: StepPlane, result: Result, request: Request) -> Outcome:
        details, extent = result.details, max(*plane.shape, *result.mapping.shape)
        if isinstance(details, WindowPath):
            window = Window(
                lambda time: CropDetails(*details.windows[time].tolist()), extent, self._pin, False
            )
            outcome = Outcome(result, summary="Side by side, drag the yellow frame to pin it on that frame.")
            return self._with_frame(outcome, window, plane)

        assert isinstance(details, AutoDetails)
        chosen, options = details.chosen, request.arguments["method"]
        look = {"colormap": DAMAGE_COLOURS, "blending": "translucent"}
        damage = Overlay("damage", chosen.assessment.damage, style={"contrast_limits": [0, 0.6]}, look=look)
        outcome = Outcome(result, [Offer.of(damage)], f"{details}.")
        if options.candidate == BEST:
            outcome = outcome._replace(
                adopt=lambda: self.gallery.offer(details.candidates, plane.alpha, plane.is_transposed)
            )
        elif options.window is None:
            outcome = Outcome(result, [damage], f"{details}. Side by side, its damage is magenta.")
        if options.window is None and chosen.window[2:] == plane.shape:
            return outcome
        only_crops = STRATEGIES[chosen.name][1].cropping == 1
        window = Window(
            lambda time: chosen.window, extent, partial(self._crop, chosen.name), True, only_crops
        )
        summary = f"{outcome.summary} Side by side, you can drag its yellow frame."
        return self._with_frame(outcome._replace(summary=summary), window, plane)

    def grab(self, world: Position) -> Gesture | None:
        """The frame's inside yields to a tool that draws."""
        return self.frame.grab(world, self.dragging.radius, not self.marks.is_stroking)

    def _prepare(self, plane: StepPlane, name: str = BEST, window: CropDetails | None = None) -> Intent:
        options: Method = replace(self.form.value(), candidate=name, window=window)
        if self.stack_box.follows(plane):
            options = self.reframing.method(self.form.value())
        asking = self.asking(plane, "resize", shape=self.size_box.size_asked, method=options)
        return Intent(asking, partial(self.explain, plane))

    def _with_frame(self, outcome: Outcome, window: Window, plane: StepPlane) -> Outcome:
        def adopt() -> None:
            self.frame.window = window
            outcome.adopt()
            if plane.is_stack:  # The slider may have moved meanwhile.
                self.runner.first_afterwards(self.frame.refresh)

        overlays = [*outcome.overlays, self.frame.overlay(window, plane.time)]
        return outcome._replace(overlays=overlays, adopt=adopt)

    def _crop(self, name: str, time: int, window: CropDetails, is_final: bool) -> None:
        """The result follows as fast as it can be made."""
        self.run(partial(self._prepare, name=name, window=window), is_dragged=True)

    def _pin(self, time: int, window: CropDetails, is_final: bool) -> None:
        if is_final:
            self.reframing.pin(time, window)

    def _reframe(self) -> None:
        if self.open_step is not None:
            self.run(self._prepare, is_dragged=True)

    def _refresh_frame(self, *_: Any) -> None:
        if self.outputs.usable_history is not None:
            self.frame.refresh()

    def _withdraw_choices(self) -> None:
        """They were for another size, another picture or another way to solve it."""
        self.gallery.hide()
        self.reframing.setVisible(self.tracking.is_on)
        if self.frame.is_shown:
            self.frame.withdraw()
            self.runner.forget_result()
