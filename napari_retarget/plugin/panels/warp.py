"""The Scale and stretch panel."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...core.checks import checked_shape
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array, Shape
from ...methods.warp.details import WarpDetails
from ...methods.warp.options import Warp
from ...operations import LiveWarp
from ...operations.request import Request
from ...operations.running import Preparation
from ..controls.buttons import button, row_of
from ..controls.mouse.dragging import Gesture, Position, put_tools_down
from ..controls.mouse.gestures import CornerDrag, PinDrag, carried_pins
from ..controls.stack_box import placed
from ..history.step_planes import StepPlane
from ..layers import overlays
from ..layers.outcome import Intent, Offer, Outcome, Overlay
from .resizing import ResizePanel

MESH_COLOUR = "#f0e442"


@dataclass(frozen=True, eq=False)
class _Session:
    """What stays the same from one drag to the next."""

    plane: StepPlane
    live: LiveWarp
    marks: list[Any]  # the fingerprint of those that it heeds
    still: list[Offer] = field(default_factory=list)  # the overlays that no drag changes


class WarpPanel(ResizePanel):
    tool = "Stretch"
    sample = "coffee"
    warms = ("warp",)
    roles = ("protect", "remove", "line")
    method = Warp

    def __init__(self, napari_viewer: Any) -> None:
        self._session: _Session | None = None
        self._good: Outcome | None = None  # the last full result; the shape and the pins are its
        self._shape: Shape = (1, 1)
        self._pins = np.empty((0, 2, 2))
        super().__init__(napari_viewer)
        tooltip = "Then press on the result, and drag that point to deform the picture freely."
        self.pin_button = button("Add a pin", tooltip, is_checkable=True)
        self.clear_button = button("Clear pins", "Take all pins out.", self._clear_pins)
        self.controls.addLayout(row_of(self.pin_button, self.clear_button))

        self.pin_button.toggled.connect(self._on_pin_button)
        self.runner.cancel_button.clicked.connect(self._undo_draft)

    def prepare(self, plane: StepPlane) -> Intent:
        shape, marks = checked_shape(self.size_box.shape), self.marks.fingerprint
        pins = carried_pins(self._pins, self._shape, shape)

        def solve(preparation: Preparation, progress: Progress) -> Outcome:
            session = _Session(plane, LiveWarp.of(preparation, part(progress, 0, 0.3)), marks)
            return self._full(session, shape, pins, part(progress, 0.3, 1))

        return Intent(self._asking(plane, shape, pins), solve_live=solve)

    def _asking(self, plane: StepPlane, shape: Shape, pins: Array) -> Callable[[Progress], Request]:
        ask, lines = self.asking(plane, "resize", shape=shape), self.marks.reader("line", plane)
        if lines.has_ellipse:
            raise InputError("An ellipse cannot be kept straight. Draw it as a protect mark instead.")
        form = self.form.value()
        return lambda progress: ask(progress).changed(
            method=replace(form, lines=lines.polylines(), pins=pins)
        )

    def _beginning(self, plane: StepPlane) -> Callable[[Progress], _Session]:
        """A new session in the middle of a drag, for marks that have changed."""
        ask, marks = self._asking(plane, self._shape, self._pins), self.marks.fingerprint

        def begin(progress: Progress) -> _Session:
            preparation = Preparation.of(placed(ask(progress), plane), plane.source, progress)
            return _Session(plane, LiveWarp.of(preparation, progress), marks)

        return begin

    def image_changed(self, plane: StepPlane) -> None:
        super().image_changed(plane)
        self._session, self._pins = None, np.empty((0, 2, 2))

    def _clear_pins(self) -> None:
        self._pins = self._pins[:0]
        self._request(self._shape, self._pins, True)

    def _undo_draft(self) -> None:
        """A cancelled drag must not leave its preview behind."""
        if (session := self._session) is not None and (good := self._good) is not None:
            self.follow(lambda progress: _taken_back(session, good, "Cancelled."))

    def _on_pin_button(self, armed: bool) -> None:
        if armed and self._session is None:
            self.pin_button.setChecked(False)
            self.runner.say("Press Run first. Pins go on the result.")
        elif armed:
            put_tools_down(self.viewer)
            self.marks.take(self.marks.role, None)
            self.runner.say("Press on the result to pin that point, and drag it.")

    def grab(self, world: Position) -> Gesture | None:
        session, layer = self._session, self.outputs.result_layer
        if session is None or layer is None or not layer.visible:
            return None
        locate = self.history().shown_planes()[-1].position
        pressed = locate(world)
        is_inside = (pressed >= 0).all() and (pressed <= np.subtract(self._shape, 1)).all()
        if self.pin_button.isChecked() and is_inside:
            self.pin_button.setChecked(False)
            pins = np.vstack([self._pins, [[session.live.source_of(pressed), pressed]]])
            self._request(self._shape, pins, True)
            return PinDrag(locate, pressed, self._request, self._shape, pins, len(pins) - 1)

        distances = session.plane.distances(_handles(self._shape, self._pins), pressed)
        nearest = int(distances.argmin())
        if distances[nearest] > self.dragging.radius:
            return None
        if nearest == 0:
            return CornerDrag(locate, pressed, self._request, self._shape, self._pins)
        return PinDrag(locate, pressed, self._request, self._shape, self._pins, nearest - 1)

    def _request(self, shape: Shape, pins: Array, released: bool) -> None:
        session, good = self._session, self._good
        if session is None or good is None:
            return
        if not released:
            self.follow(partial(_preview, session, shape, pins), is_draft=True)
            return
        try:
            begin = None if session.marks == self.marks.fingerprint else self._beginning(session.plane)
        except InputError as error:
            reason = str(error)
            self.follow(lambda progress: _taken_back(session, good, reason))
            return

        def finish(progress: Progress) -> Outcome:
            try:
                heeding_marks = session if begin is None else begin(progress)
                return self._full(heeding_marks, checked_shape(shape), pins, progress)
            except InputError as error:
                return _taken_back(session, good, str(error))

        self.follow(finish)

    def _full(self, session: _Session, shape: Shape, pins: Array, progress: Progress) -> Outcome:
        result = session.live.result(shape, pins, progress)
        details = result.details
        assert isinstance(details, WarpDetails)
        if not session.still:
            session.still.extend(map(Offer.of, _still(details)))
        distortion = Offer(
            "distortion", lambda: [overlays.heat_map("distortion", details.quad_map(details.distortion))]
        )

        def adopt() -> None:
            self._session, self._good, self._shape, self._pins = session, outcome, shape, pins
            if self.size_box.shape != shape:
                self.size_box.set_shape(shape)
            put_tools_down(self.viewer)

        layers = [*session.still, distortion, *_moving(details, shape, pins)]
        outcome = Outcome(result, layers, "Drag the white dot at the corner.", adopt)
        return outcome


def _preview(session: _Session, shape: Shape, pins: Array, progress: Progress) -> Outcome:
    preview = session.live.preview(shape, pins, progress)
    assert isinstance(preview.details, WarpDetails)
    return Outcome(preview, _moving(preview.details, shape, pins))


def _taken_back(session: _Session, last: Outcome, reason: str) -> Outcome:
    session.live.revert()
    return last._replace(summary=f"{reason} The last result stays.")


def _handles(shape: Shape, pins: Array) -> Array:
    return np.vstack([np.subtract(shape, 0.5), pins[:, 1]])


def _still(details: WarpDetails) -> list[Overlay]:
    significance = overlays.heat_map("significance", details.quad_map(details.significance))
    mesh = overlays.wires("source mesh", _segments(details.source_mesh), "input", MESH_COLOUR)
    lines = (
        [overlays.wires("straight lines", details.lines, "input", "#cc79a7")] if len(details.lines) else []
    )
    return [significance, mesh, *lines]


def _moving(details: WarpDetails, shape: Shape, pins: Array) -> list[Overlay | Offer]:
    mesh = Offer.of(overlays.wires("deformed mesh", _segments(details.mesh), "result", MESH_COLOUR))
    return [mesh, overlays.handles(_handles(shape, pins), float(details.source_mesh.max()))]


def _segments(mesh: Array) -> Array:
    pairs = (mesh[:-1], mesh[1:]), (mesh[:, :-1], mesh[:, 1:])
    return np.vstack([np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in pairs])
