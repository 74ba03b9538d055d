"""The Auto resize panel."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from napari.utils import Colormap

from ...core.outlines import transformed
from ...core.types import Array
from ...methods.auto.details import AutoDetails, Candidate
from ...methods.auto.options import BEST, Auto
from ...methods.listed import STRATEGIES
from ...methods.plain.details import CropDetails
from ...operations.request import Request
from ...operations.results import Result
from ..controls.gallery import Gallery
from ..controls.mouse.dragging import Gesture, Position
from ..controls.mouse.gestures import WindowDrag
from ..history.step_planes import StepPlane
from ..layers.outcome import Intent, Offer, Outcome, Overlay
from ..layers.overlays import CORNERS, FRAME, frame
from .resizing import ResizePanel

DAMAGE_COLOURS = Colormap([(1, 0, 1, 0), (1, 0, 1, 0.8)], name="damage")


class AutoPanel(ResizePanel):
    sample = "astronaut"
    warms = ("auto",)
    method = Auto
    can_follow = True
    unused_options = ("candidate",)

    def __init__(self, napari_viewer: Any) -> None:
        self._shown: Candidate | None = None
        self._extent = 1  # the longest side of the source and the result
        self._dragged: CropDetails | None = None  # where the frame is, until the mouse lets go of it
        self.gallery = Gallery()
        super().__init__(napari_viewer)
        self.runner.run_button.setText("Resize")
        self.gallery.picked.connect(lambda name: self.run(partial(self.prepare, name=name)))
        self.size_box.changed.connect(self._withdraw_choices)
        self.stack_box.currentIndexChanged.connect(self._withdraw_choices)
        self.runner.cancel_button.clicked.connect(self._put_frame_back)
        self.findings.addWidget(self.gallery)

    def image_changed(self, plane: StepPlane) -> None:
        super().image_changed(plane)
        self._withdraw_choices()

    def prepare(self, plane: StepPlane, name: str = BEST, window: CropDetails | None = None) -> Intent:
        options = replace(self.form.value(), candidate=name, window=window)
        asking = self.asking(plane, "resize", shape=self.size_box.size_asked, method=options)
        return Intent(asking, partial(self.explain, plane))

    def explain(self, plane: StepPlane, result: Result, request: Request) -> Outcome:
        details, options = result.details, request.arguments["method"]
        if not isinstance(details, AutoDetails):  # a moving window has no candidates
            return Outcome(result, summary="The frame follows the subjects.", adopt=self._withdraw_choices)
        chosen, extent = details.chosen, max(*plane.shape, *result.mapping.shape)
        look = {"colormap": DAMAGE_COLOURS, "blending": "translucent"}
        damage = Overlay("damage", chosen.assessment.damage, style={"contrast_limits": [0, 0.6]}, look=look)
        overlays: list[Overlay | Offer] = [Offer.of(damage)]
        summary = f"{details}."
        if options.candidate != BEST and options.window is None:
            overlays, summary = [damage], f"{summary} Magenta on the input is its damage."
        if options.window is not None or chosen.window[2:] != plane.shape:
            overlays.append(frame(self._dragged or chosen.window, extent))
            summary += " Drag the yellow frame, or a corner of it."

        def adopt() -> None:
            self._shown, self._extent = chosen, extent
            if options.candidate == BEST:
                self.gallery.offer(details.candidates, plane.alpha, plane.is_transposed)

        return Outcome(result, overlays, summary, adopt)

    def grab(self, world: Position) -> Gesture | None:
        """A corner of the frame can always be dragged. Its inside yields to a tool that draws."""
        layer, shown = self.outputs.layer(FRAME), self._shown
        if layer is None or not layer.visible or shown is None:
            return None
        plane, window = self.source(), shown.window
        origin = self.outputs.corner(frame(window, self._extent))

        def locate(position: Position) -> Array:
            return plane.position(position) - origin

        pressed, corners = locate(world), window[:2] + CORNERS * window[2:] - 0.5
        distances = np.hypot(*(transformed(plane.to_world, corners) - transformed(plane.to_world, pressed)).T)
        corner = CORNERS[distances.argmin()] if distances.min() <= self.dragging.radius else None
        is_inside = (corners[0] <= pressed).all() and (pressed <= corners[2]).all()
        if corner is None and (self.marks.is_stroking or not is_inside):
            return None
        only_crops = STRATEGIES[shown.name][1].cropping == 1
        request = partial(self._move_frame, plane, shown.name)
        return WindowDrag(locate, pressed, request, window, plane.shape, corner, only_crops)

    def _move_frame(self, plane: StepPlane, name: str, window: CropDetails, is_final: bool) -> None:
        """The frame moves at once, and the result follows as fast as it can be made."""
        self._dragged = None if is_final else window
        self.outputs.show_draft([frame(window, self._extent)])
        self.run(partial(self.prepare, name=name, window=window), is_dragged=True)

    def _put_frame_back(self) -> None:
        if self._shown is not None and self.outputs.layer(FRAME) is not None:
            self.outputs.show_draft([frame(self._shown.window, self._extent)])

    def _withdraw_choices(self) -> None:
        """They were for another size, or another picture."""
        self.gallery.hide()
        if self.outputs.layer(FRAME) is not None:
            self.outputs.withdraw(FRAME)
            self.runner.forget_result()
