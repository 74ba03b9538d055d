"""The Tearable warp panel."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from qtpy.QtWidgets import QCheckBox, QComboBox, QLineEdit

from ...core.checks import checked_shape
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array, Mask
from ...methods.tear.details import TearDetails
from ...methods.tear.objects import with_handles, with_scales
from ...methods.tear.options import HANDLE_KINDS, Tear
from ...operations import LiveTear
from ...operations.pick import GRABCUT, NETWORK, Pick
from ...operations.request import Request
from ...operations.results import Preview
from ...operations.running import Preparation
from ..controls.buttons import button
from ..controls.form import OptionsForm
from ..controls.marks_box import BOX, CLICK, OUTLINE
from ..controls.mouse.dragging import Gesture, Position, put_tools_down
from ..controls.mouse.gestures import TearDrag
from ..controls.mouse.lifting import TAKEN_OUT, Lifted
from ..controls.mouse.marking import nearest_pixel
from ..controls.size_box import SizeBox
from ..history.step_planes import StepPlane
from ..layers import overlays
from ..layers.marks import ROLES
from ..layers.outcome import Intent, Offer, Outcome, Overlay
from .panel import Panel

INVITATION = "Drag an object, or the background, on the result."


class Pull(NamedTuple):
    """A drag that was made before there was a result to drag on."""

    grip: tuple[int, int]
    travel: Array

    def steps(self, masks: list[Mask]) -> Array:
        """It moves the front object of those under its grip."""
        steps = np.zeros((len(masks), 2))
        held = [number for number, mask in enumerate(masks) if mask[self.grip]]
        steps[held[-1:]] = self.travel
        return steps


class TearPanel(Panel):
    tool = "Tear"
    sample = "launch_pad"
    roles = ("object", "handle", "line", "remove", "source", "touch-up")
    warms = ("remove", "warp")

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self._live: LiveTear | None = None  # of the last good result, from which a drag starts
        self._good: Outcome | None = None
        self._preview: Preview | None = None  # the last one of this drag that did not fold the background
        self._heeded: list[Any] = []  # the fingerprint of the marks that it was made from
        self.size_box, self.form = SizeBox(), OptionsForm(Tear)
        self.outlines_are_rough = QCheckBox(checked=True)
        self.outlines_are_rough.setToolTip(
            "Find the object inside each shape. When off, the shape is the object."
        )
        self.form.layout().addRow("Rough outlines", self.outlines_are_rough)
        self.by_grabcut = QCheckBox()
        self.by_grabcut.setToolTip("Find the object inside each shape by colour, as the paper does.")
        self.form.layout().addRow("By GrabCut", self.by_grabcut)
        self.handles, self.scales = QComboBox(), QLineEdit("1")
        self.handles.addItems(HANDLE_KINDS)
        self.handles.setToolTip("The handle of an object on which you have drawn none.")
        self.scales.setToolTip("One scale for all objects, or one each with spaces between.")
        self.form.layout().addRow("Default handle", self.handles)
        self.form.layout().addRow("Object scales", self.scales)
        self.controls.addWidget(self.size_box)
        self.reset_button = button("Put objects back", "Forget the drags.", self._put_back)
        self.controls.addWidget(self.reset_button)
        self.size_box.confirmed.connect(self.run)
        self.options.addWidget(self.form)

        self.runner.cancel_button.clicked.connect(self._undo_draft)
        self.handles.currentIndexChanged.connect(lambda *_: self.runner.when_free(self._propose_handles))
        self.marking.added.connect(self._on_added)
        self.marking.corrected.connect(self._propose_handles)
        self.marking.turned_into_shapes.connect(lambda: self.outlines_are_rough.setChecked(False))
        self.marks.take("object", CLICK)
        self.follow_image()
        self.runner.say("Click each object that must stay whole, and press Run. Or drag one.")

    def image_changed(self, plane: StepPlane) -> None:
        self.size_box.set_source(plane.shape)
        self._live = self._good = None

    def axes_changed(self, is_transposed: bool) -> None:
        self.size_box.set_transposed(is_transposed)

    def prepare(self, plane: StepPlane, keep_drags: bool = True, pull: Pull | None = None) -> Intent:
        objects, handles, lines, remove, source, touch_up = (
            self.marks.reader(role, plane) for role in self.roles
        )
        shape = checked_shape(self.size_box.shape)
        form = self.form.value()
        kind = self.handles.currentText()
        scales = self._scales()
        are_rough = self.outlines_are_rough.isChecked()
        cutter = GRABCUT if self.by_grabcut.isChecked() else NETWORK
        last, marks = self._live, self.marks.fingerprint

        def request(progress: Progress) -> Request:
            drawn = objects.drawn_objects()
            found: list[Any] = [
                Pick(frame=plane.time, region=mask, method=cutter) if are_rough else mask for mask in drawn
            ]
            found += [one.mark for one in objects.painted_objects(progress)]
            if not found:
                raise InputError("There is no object. Press Object, and click one.")
            options = replace(
                form, lines=lines.polylines(), source=source.mark(progress), touch_up=touch_up.mark(progress)
            )
            return Request(
                "recompose",
                objects=with_scales(found, kind, scales),
                handles=[points.tolist() for points in handles.polylines()],
                shape=shape,
                method=options,
                remove=remove.mark(progress),
            )

        def solve(preparation: Preparation, progress: Progress) -> Outcome:
            masks = [one.mask for one in preparation.arguments["objects"]]
            live = LiveTear.of(preparation, last, part(progress, 0, 0.7))
            if keep_drags and last is not None and (last.shape, len(last.offsets)) == (shape, len(masks)):
                with suppress(InputError):  # new handles may not allow the old drags
                    live = live.moved(last.offsets, last.drags)
            summary = INVITATION
            if pull is not None:
                try:
                    live = live.moved(pull.steps(masks))
                except InputError as error:
                    summary = f"{error} The object stays in its place."
            return self._outcome(live, marks, plane.rgb, part(progress, 0.7, 1))._replace(summary=summary)

        return Intent(request, solve_live=solve)

    def grab(self, world: Position) -> Gesture | None:
        step_plane = self.history().plane_at(world)
        if step_plane is None or self.marks.is_stroking:
            return None
        pressed, live = step_plane.position(world), self._live
        is_new_object = self._is_on_new_object(step_plane, pressed)
        if step_plane.is_result and not is_new_object and live and self._good:
            request = partial(self._drag, live, self._good, step_plane.rgb)
            return TearDrag(step_plane.position, pressed, request, live)
        if is_new_object or (self.marks.role, self.marks.tool) == ("object", CLICK):
            return self.lift(step_plane, world, self._drop)
        return None

    def _is_on_new_object(self, step_plane: StepPlane, point: Array) -> bool:
        """Whether a point of the result is on an object that was marked after the result was made."""
        if not step_plane.is_result or self._live is None or self._heeded == self.marks.fingerprint:
            return False
        is_background = self._live.object_at(point) is None
        return is_background and self.marks.reader("object", step_plane).object_at(point) is not None

    def _scales(self) -> list[float]:
        try:
            return [float(word.replace(",", ".")) for word in self.scales.text().replace(", ", " ").split()]
        except ValueError:
            raise InputError(f"The object scales are {self.scales.text()!r}. Expected numbers.") from None

    def _drop(self, lifted: Lifted) -> None:
        grip = lifted.pressed_on(self.source().step)
        if not np.isfinite(grip).all():
            raise InputError(TAKEN_OUT)
        lifted.marked(self.history().marks)
        self._propose_handles()
        self.run(partial(self.prepare, pull=Pull(nearest_pixel(grip), lifted.travel)))

    def _on_added(self) -> None:
        if self.marks.role == "handle" or (self.marks.role == "object" and self.marks.tool in (BOX, OUTLINE)):
            self.marks.take("object", CLICK)
        self._propose_handles()
        if any(mark.shows_foot for mark in self.history().marks.all):
            self.runner.say("The orange bar is its handle. Press Run, or press Handle and draw another.")

    def _propose_handles(self) -> None:
        """Show the foot of each object that will be held by it."""
        history, plane = self.history(), self.source()
        marks = history.marks.of("object")
        with suppress(InputError):  # a handle that belongs to no object is reported by the run
            masks = [mark.on(plane.step, plane.time) for mark in marks]
            handles = self.marks.reader("handle", plane).polylines()
            objects = with_handles(with_scales(masks, self.handles.currentText(), [1]), handles, plane.shape)
            for mark, held in zip(marks, objects, strict=True):
                mark.shows_foot = held.handles == "foot"
        history.show_marks()

    def _outcome(self, live: LiveTear, marks: list[Any], rgb: bool, progress: Progress) -> Outcome:
        result = live.result(progress)
        details = result.details
        assert isinstance(details, TearDetails)
        corners = details.vertices[details.triangles]
        edges = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 2)
        handles = np.reshape(
            [ends for own in details.handles for line in own for ends in pairwise(line)], (-1, 2, 2)
        )
        layers = [
            Overlay("background", details.background, look={"rgb": rgb}),
            Overlay("visible fill", details.filled.astype(np.uint8), "result", "labels"),
            overlays.wires("mesh", edges, "result", ROLES["line"].colour),
            overlays.wires("handles in use", handles, "input", ROLES["handle"].colour),
        ]

        def adopt() -> None:
            self._live, self._heeded, self._good = live, marks, outcome
            put_tools_down(self.viewer)

        outcome = Outcome(result, list(map(Offer.of, layers)), INVITATION, adopt)
        return outcome

    def _drag(
        self,
        live: LiveTear,
        good: Outcome,
        rgb: bool,
        steps: Array,
        drags: Array,
        is_final: bool,
    ) -> None:
        marks = self._heeded

        def preview(progress: Progress) -> Outcome:
            self._preview = live.preview(steps, drags) or self._preview
            return good if self._preview is None else Outcome(self._preview)

        def finish(progress: Progress) -> Outcome:
            self._preview = None
            try:
                return self._outcome(live.moved(steps, drags), marks, rgb, progress)
            except InputError as error:
                return good._replace(summary=f"{error} The last result stays.")

        self.follow(finish if is_final else preview, is_draft=not is_final)
        if is_final and marks != self.marks.fingerprint:
            self.runner.when_free(self.run)  # which keeps the drags

    def _put_back(self) -> None:
        if self._live is not None:
            self.run(partial(self.prepare, keep_drags=False))

    def _undo_draft(self) -> None:
        if (good := self._good) is not None:
            self.follow(lambda progress: good._replace(summary="Cancelled. The last result stays."))
