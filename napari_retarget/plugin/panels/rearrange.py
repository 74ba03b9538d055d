"""The Rearrange panel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Shapes
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QComboBox, QPushButton

from ... import operations
from ...core.errors import InputError
from ...core.outlines import transformed
from ...core.progress import Progress
from ...core.types import Array
from ...methods.shiftmap.options import FOR_REMOVING, FOR_RESIZING, Move, Placement, ShiftMap
from ..controls.form import OptionsForm
from ..controls.listening import listen
from ..controls.mouse.dragging import Dragging, Gesture, put_tools_down
from ..controls.mouse.gestures import ObjectDrag
from ..controls.size_box import SizeBox
from ..layers import overlays
from ..layers.marks import ROLES, Region
from ..layers.outcome import Outcome, Overlay, Work
from ..layers.planes import Plane, faces_viewer
from ..layers.shift_overlays import inspected
from .cut_out import CutOutButton
from .panel import Panel, is_picture

MOVE, COPY, COMPOSE, EXPAND = (
    "Move objects",
    "Copy objects",
    "Bring in objects from other images",
    "Expand the canvas",
)
GHOSTS = "moves"


class RearrangePanel(Panel):
    sample = "cameraman"
    roles = ("object", "protect", "remove")
    warms = ("remove",)

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        # Each is a point of an object and its offset, so it outlasts corrections to the outline.
        self._drags: list[tuple[Array, Array]] = []
        self.task = QComboBox()
        self.task.addItems([MOVE, COPY, COMPOSE, EXPAND])
        self.task.setToolTip("What a drag, or Run, does.")
        self.size_box, self.reset_button = SizeBox(), QPushButton("Put objects back")
        self.size_box.set_shape((125, 125))
        self.reset_button.setToolTip("Forget the drags.")
        self.form = OptionsForm(ShiftMap, FOR_RESIZING + FOR_REMOVING)
        self.cut_button = CutOutButton(self, "object", self._home)
        self.form.fields["margin"].value = 2  # a snapped outline leaves the object's rim behind
        for widget in (self.cut_button, self.task, self.size_box, self.reset_button):
            self.controls.addWidget(widget)
        self.options.addWidget(self.form)

        self.dragging = Dragging(self, self._grab)
        self.task.currentIndexChanged.connect(self._show_task)
        self.reset_button.clicked.connect(self._put_back)
        self.marks.pickers["object"].changed.connect(self._watch_objects)
        self._show_task()
        self.follow_image()
        self._watch_objects()
        self.runner.say("Press Object and draw around one. Then drag it to its new place.")

    def image_changed(self, plane: Plane) -> None:
        self.size_box.set_source(plane.shape)
        self._drags = []

    def after_drawing(self, role: str) -> str:
        return "drag it to its new place" if role == "object" else "drag an object"

    def prepare(self, plane: Plane) -> Work:
        task, options, shape = self.task.currentText(), self.form.value(), self.size_box.shape
        common = {"method": options, "alpha": plane.alpha}
        if task == EXPAND:
            return lambda progress: inspected(
                operations.expand(plane.read(), shape, progress=progress, **common)
            )
        dragged = self._dragged(plane)
        if not dragged:
            put_tools_down(self.viewer)
            raise InputError("Nothing has moved yet. Outline an object, and drag it to its new place.")
        protect, remove = self.marks.reader("protect", plane), self.marks.reader("remove", plane)
        homes, ghosts = [self._home(region) for region, _ in dragged], self._ghosts(plane)
        if task != COMPOSE and any(layer != self.image.layer for layer, _ in homes):
            raise InputError(f"An object lies on another image. Choose “{COMPOSE}”.")

        def rearrange(progress: Progress) -> Outcome:
            moves = [Move(region.mask(plane), tuple(offset), task == COPY) for region, offset in dragged]
            result = operations.rearrange(
                plane.read(), moves, protect(), remove(), progress=progress, **common
            )
            return inspected(result, ghosts)

        def compose(progress: Progress) -> Outcome:
            placements, images = [Placement(0)], [plane.read()]
            for (region, offset), (_, home) in zip(dragged, homes, strict=True):
                centre = region.outlines[0].points.mean(axis=0)
                shift = centre + offset - transformed(np.linalg.solve(home.to_world, plane.to_world), centre)
                placements.append(Placement(len(images), region.mask(home), tuple(shift)))
                images.append(home.read())
            result = operations.compose(images, placements, plane.shape, progress=progress, **common)
            return inspected(result, ghosts)

        return compose if task == COMPOSE else rearrange

    def _offset(self, region: Region) -> Array:
        return next((offset for grip, offset in self._drags[::-1] if region.holds(grip)), np.zeros(2))

    def _dragged(self, plane: Plane) -> list[tuple[Region, Array]]:
        pairs = ((region, self._offset(region)) for region in self.marks.regions("object", plane))
        return [(region, offset) for region, offset in pairs if offset.any()]

    def _home(self, region: Region) -> tuple[Any, Plane]:
        """The image that a region was drawn on."""
        own = self.source()
        world = transformed(own[1].to_world, region.outlines[0].points.mean(axis=0))
        others = [
            (layer, Plane.of(layer, self.viewer))
            for layer in reversed(self.viewer.layers)
            if is_picture(layer) and layer.visible and layer != own[0] and faces_viewer(layer, self.viewer)
        ]
        for layer, plane in [*others, own] if self.task.currentText() == COMPOSE else [own, *others]:
            position = transformed(np.linalg.inv(plane.to_world), world)
            if (position >= 0).all() and (position < plane.shape).all():
                return layer, plane
        return own

    def _ghosts(self, plane: Plane) -> Overlay:
        """Each dragged outline at its new place, with a line from its old one."""
        segments = [np.zeros((0, 2, 2))]
        for region, offset in self._dragged(plane):
            rings = [next(outline.polygons()) + offset for outline in region.outlines]
            segments += [np.stack([ring, np.roll(ring, 1, axis=0)], axis=1) for ring in rings]
            segments.append(np.vstack(rings).mean(axis=0) - np.array([[offset, 0 * offset]]))
        ghosts = overlays.wires(GHOSTS, np.vstack(segments), "source", ROLES["object"].colour)
        return replace(ghosts, style={"edge_width": max(plane.shape) / 200, "opacity": 1.0})

    def _grab(self, world: Sequence[float]) -> Gesture | None:
        if self.image.layer is None or self.task.currentText() == EXPAND or self.viewer.dims.ndisplay != 2:
            return None
        plane = Plane.of(self.image.layer, self.viewer)
        pressed = plane.position(world)
        for region in reversed(self.marks.regions("object", plane)):
            for offset in (self._offset(region), np.zeros(2)):  # by its ghost, or by itself
                if region.holds(pressed - offset):
                    return ObjectDrag(plane.position, pressed, partial(self._drag, self._drags), offset)
        return None

    def _drag(self, earlier: list[tuple[Array, Array]], grip: Array, offset: Array, is_final: bool) -> None:
        layer, plane = self.source()
        self._drags = [*earlier, (grip, offset)]
        self.outputs.sketch(layer, plane, self._ghosts(plane))
        if is_final:
            self.run()

    def _put_back(self) -> None:
        self._drags = []
        self.outputs.move(GHOSTS, np.zeros((0, 2, 2)))
        if self.outputs.result_layer is not None:
            self.outputs.result_layer.visible = False

    def _watch_objects(self) -> None:
        if isinstance(layer := self.marks.pickers["object"].layer, Shapes):
            listen(self, layer.events.data, self._on_drawn)

    def _on_drawn(self, event: Any) -> None:
        if event.action == "added":  # the tool is still finishing the shape, so wait for it
            QTimer.singleShot(0, lambda viewer=self.viewer: put_tools_down(viewer))

    def _show_task(self) -> None:
        self.size_box.setVisible(self.task.currentText() == EXPAND)
        self.reset_button.setVisible(self.task.currentText() != EXPAND)
        self.marks.offer({COMPOSE: ("object",), EXPAND: ()}.get(self.task.currentText(), self.roles))
        self.cut_button.setVisible(self.task.currentText() != EXPAND)
