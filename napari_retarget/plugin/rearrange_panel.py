"""The Rearrange panel."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from napari.layers import Shapes
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QComboBox, QPushButton
from skimage.measure import points_in_poly

from .. import operations
from ..core.errors import InputError
from ..core.outlines import Outline, rasterise, transformed
from ..core.progress import Progress
from ..core.types import Array
from ..shiftmap.options import FOR_REMOVING, FOR_RESIZING, Move, Placement, ShiftMap
from . import overlays, shift_overlays
from .cut_out import CutOutButton
from .dragging import Dragging, Gesture, put_tools_down
from .form import OptionsForm
from .listening import listen
from .marks import ROLES
from .outputs import Overlay
from .panel import Outcome, Panel, Work, is_picture
from .planes import Plane
from .size_box import SizeBox

MOVE, COPY, COMPOSE, EXPAND = (
    "Move objects",
    "Copy objects",
    "Bring in objects from other images",
    "Expand the canvas",
)
GHOSTS = "moves"


class RearrangePanel(Panel):
    roles = ("object", "protect", "remove")
    warm_up = staticmethod(shift_overlays.warm_up)

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self._offsets: dict[bytes, Array] = {}  # by outline, so that a redrawn one starts afresh
        self.task = QComboBox()
        self.task.addItems([MOVE, COPY, COMPOSE, EXPAND])
        self.task.setToolTip("What a drag, or Run, does.")
        self.size_box, self.reset_button = SizeBox(), QPushButton("Put objects back")
        self.size_box.set_shape((125, 125))
        self.reset_button.setToolTip("Forget the drags.")
        self.form = OptionsForm(ShiftMap, FOR_RESIZING + FOR_REMOVING)
        self.cut_button = CutOutButton(self, "object")
        self.form.fields["margin"].value = 2  # a snapped outline leaves the object's rim behind
        for widget in (self.cut_button, self.task, self.size_box, self.reset_button):
            self.controls.addWidget(widget)
        self.options.addWidget(self.form)

        self._pointer = shift_overlays.SourcePointer(self)
        self.dragging = Dragging(napari_viewer, self._grab)
        self.dragging.start()
        self.destroyed.connect(self.dragging.stop)
        self.released.connect(self.dragging.stop)
        self.task.currentIndexChanged.connect(self._show_task)
        self.reset_button.clicked.connect(self._put_back)
        self.marks.pickers["object"].changed.connect(self._watch_objects)
        self._show_task()
        self.follow_image()
        self._watch_objects()
        self.runner.say("Press Object and draw around one. Then drag it to its new place.")

    def image_changed(self, plane: Plane) -> None:
        self.size_box.set_source(plane.shape)
        self._offsets = {}

    def prepare(self, plane: Plane) -> Work:
        task, options, shape = self.task.currentText(), self.form.value(), self.size_box.shape
        common = {"method": options, "alpha": plane.alpha}
        if task == EXPAND:
            return lambda progress: shift_overlays.inspected(
                operations.expand(plane.read(), shape, progress=progress, **common)
            )
        dragged = [(one, self._offset(one)) for one in self._objects(plane) if self._offset(one).any()]
        if not dragged:
            put_tools_down(self.viewer)
            raise InputError("Nothing has moved yet. Outline an object, and drag it to its new place.")
        protect, remove = self.marks.reader("protect", plane), self.marks.reader("remove", plane)
        homes, ghosts = [self._home(one, plane) for one, _ in dragged], self._ghosts(plane)
        if task != COMPOSE and any(home is not plane for home in homes):
            raise InputError(f"An object lies on another image. Choose “{COMPOSE}”.")

        def rearrange(progress: Progress) -> Outcome:
            moves = [
                Move(rasterise([one], plane.shape), tuple(offset), task == COPY) for one, offset in dragged
            ]
            result = operations.rearrange(
                plane.read(), moves, protect(), remove(), progress=progress, **common
            )
            return shift_overlays.inspected(result, ghosts)

        def compose(progress: Progress) -> Outcome:
            placements = [Placement(0)]
            for number, ((outline, offset), home) in enumerate(zip(dragged, homes, strict=True), 1):
                own = replace(
                    outline, transform=np.linalg.solve(home.to_world, plane.to_world) @ outline.transform
                )
                shift = outline.points.mean(axis=0) + offset - own.points.mean(axis=0)
                placements.append(Placement(number, rasterise([own], home.shape), tuple(shift)))
            images = [one.read() for one in (plane, *homes)]
            return shift_overlays.inspected(
                operations.compose(images, placements, plane.shape, progress=progress, **common), ghosts
            )

        return compose if task == COMPOSE else rearrange

    def _objects(self, plane: Plane) -> list[Outline]:
        return [outline for outline in self.marks.outlines("object", plane) if not outline.is_open]

    def _offset(self, outline: Outline) -> Array:
        return self._offsets.get(outline.vertices.tobytes(), np.zeros(2))

    def _home(self, outline: Outline, plane: Plane) -> Plane:
        """The image that an outline was drawn on."""
        world = transformed(plane.to_world, outline.points.mean(axis=0))
        others = [
            Plane.of(layer, self.viewer)
            for layer in self.viewer.layers[::-1]
            if is_picture(layer) and layer.visible and layer != self.image.layer
        ]
        for candidate in [*others, plane] if self.task.currentText() == COMPOSE else [plane, *others]:
            position = transformed(np.linalg.inv(candidate.to_world), world)
            if (position >= 0).all() and (position < candidate.shape).all():
                return candidate
        return plane

    def _ghosts(self, plane: Plane) -> Overlay:
        """Each dragged outline at its new place, with a line from its old one."""
        segments = [np.zeros((0, 2, 2))]
        for outline in self._objects(plane):
            if (offset := self._offset(outline)).any():
                ring = next(outline.polygons()) + offset
                segments += [
                    np.stack([ring, np.roll(ring, 1, axis=0)], axis=1),
                    ring.mean(axis=0) - np.array([[offset, 0 * offset]]),
                ]
        ghosts = overlays.wires(GHOSTS, np.vstack(segments), "source", ROLES["object"].colour, visible=True)
        return replace(ghosts, style={"edge_width": max(plane.shape) / 200, "opacity": 1.0})

    def _grab(self, world: Sequence[float]) -> Gesture | None:
        if self.image.layer is None or self.task.currentText() == EXPAND or self.viewer.dims.ndisplay != 2:
            return None
        layer, plane = self.image.layer, Plane.of(self.image.layer, self.viewer)
        to_image = np.linalg.inv(plane.to_world)
        pressed = transformed(to_image, np.array(world[-2:]))
        for outline in self._objects(plane)[::-1]:
            for start in (self._offset(outline), np.zeros(2)):  # by its ghost, or by itself
                if points_in_poly([pressed - start], next(outline.polygons()))[0]:

                    def drag(
                        world: Sequence[float],
                        released: bool,
                        outline: Outline = outline,
                        start: Array = start,
                    ) -> None:
                        travel = np.rint(transformed(to_image, np.array(world[-2:])) - pressed)
                        if travel.any():
                            self._offsets[outline.vertices.tobytes()] = start + travel
                            self.outputs.sketch(layer, plane, self._ghosts(plane))
                            if released:
                                self.run()

                    return drag
        return None

    def _put_back(self) -> None:
        self._offsets = {}
        self.outputs.move(GHOSTS, np.zeros((0, 2, 2)))

    def _watch_objects(self) -> None:
        if isinstance(layer := self.marks.pickers["object"].layer, Shapes):
            listen(self, layer.events.data, self._on_drawn)

    def _on_drawn(self, event: Any) -> None:
        if event.action == "added":  # the tool is still finishing the shape, so wait for it
            QTimer.singleShot(0, lambda viewer=self.viewer: put_tools_down(viewer))

    def _show_task(self) -> None:
        self.size_box.setVisible(self.task.currentText() == EXPAND)
        self.reset_button.setVisible(self.task.currentText() != EXPAND)
