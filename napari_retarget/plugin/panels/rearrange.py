"""The Rearrange panel."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qtpy.QtWidgets import QCheckBox, QComboBox

from ...arrange.options import Move, Placement
from ...arrange.pose import Pose
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.types import Array, Mask, Shape
from ...methods.shiftmap.options import FOR_REMOVING, FOR_RESIZING, ShiftMap
from ...operations.request import Request
from ...operations.results import Result
from ..controls.form import OptionsForm
from ..controls.marks_box import BOX, CLICK, OUTLINE
from ..controls.mouse.dragging import Gesture, Position
from ..controls.mouse.lifting import TAKEN_OUT, Lift, Lifted
from ..controls.mouse.marking import nearest_pixel
from ..controls.mouse.posing import Frame, HandleDrag
from ..controls.pickers import LayerPicker
from ..controls.shadow_box import ShadowBox
from ..controls.size_box import SizeBox
from ..history.carrying import carried, carried_points
from ..history.reading import MarkReader
from ..history.step_planes import StepPlane
from ..layers.outcome import Intent, Outcome, Overlay
from ..layers.overlays import FRAME, HANDLES
from ..layers.pictures import is_picture, is_users_picture, look_of
from ..layers.room import room_beside
from ..layers.shift_overlays import inspected
from .panel import Panel

MOVE, COPY, COMPOSE, EXPAND = (
    "Move objects",
    "Copy objects",
    "Bring in objects from other images",
    "Expand the canvas",
)
OTHER = "other image"
HANDLES_HINT = "Drag a square to scale it, or the disc to turn it. Click the diamond to flip it."


class Dragged(NamedTuple):
    """Each run looks the mask up again by a point of the object, so that a drag outlasts corrections."""

    grip: tuple[int, int]  # in the picture that is edited
    move: Move


class BroughtIn(NamedTuple):
    name: str  # of the layer that it comes from
    step_plane: StepPlane
    mask: Mask
    offset: tuple[int, int]


class RearrangePanel(Panel):
    tool = "Move"
    sample = "cameraman"
    roles = ("object", "protect", "remove", "line")
    warms = ("remove",)

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self._dragged: list[Dragged] = []  # for the open step
        self._framed: Frame | None = None  # of the last of them, as the result shows it
        self._brought_in: BroughtIn | None = None
        self._other_plane: StepPlane | None = None  # where its copy lies
        self.other = LayerPicker(
            napari_viewer, "The image to take objects from.", is_picture, fixed=["choose an image"]
        )
        self.task = QComboBox()
        self.task.addItems([MOVE, COPY, COMPOSE, EXPAND])
        self.task.setToolTip("What a drag, or Run, does.")
        self.make_room = QCheckBox("Let other things make room")
        self.make_room.setToolTip(
            "<p>Rework the whole picture. Unmarked parts come along, "
            "but anything that is not protected may move, repeat or vanish.</p>"
        )
        self.keep_shadow = ShadowBox()
        self.size_box = SizeBox()
        self.size_box.set_shape((125, 125))
        self.form = OptionsForm(ShiftMap, FOR_RESIZING + FOR_REMOVING)
        self.controls.addWidget(self.task)
        self.controls.addWidget(self.other)
        self.controls.addWidget(self.make_room)
        self.controls.addWidget(self.keep_shadow)
        self.controls.addWidget(self.size_box)
        self.options.addWidget(self.form)

        self.task.currentIndexChanged.connect(self._show_task)
        self.other.changed.connect(self._show_other)
        self.make_room.toggled.connect(lambda *_: self._run_again())
        self.keep_shadow.toggled.connect(lambda *_: self._run_again())
        self.marking.added.connect(self._on_added)
        self.marking.corrected.connect(self._run_again)
        self.marks.take("object", CLICK)
        self._show_task()
        self.follow_image()
        self.runner.say("Press on an object, and drag it to its new place.")

    def image_changed(self, plane: StepPlane) -> None:
        self.size_box.set_source(plane.shape)
        self._dragged = []
        self._framed = None
        self.outputs.withdraw(HANDLES, FRAME)
        self._brought_in = None
        self._show_other()

    def axes_changed(self, is_transposed: bool) -> None:
        self.size_box.set_transposed(is_transposed)

    def prepare(self, plane: StepPlane) -> Intent:
        task, options = self.task.currentText(), self.form.value()
        if task == EXPAND:
            shape = self.size_box.shape
            return Intent(lambda progress: Request("expand", shape=shape, method=options), _inspected)
        if task == COMPOSE and self._brought_in is not None:
            return Intent(partial(_composing, self._brought_in, plane.shape, options), self._composed)
        if task != COMPOSE and self._dragged:
            return self._moving(plane, replace(options, move_all=self.make_room.isChecked()))
        raise InputError("Nothing has moved yet. Press on an object, and drag it to its new place.")

    def grab(self, world: Position) -> Gesture | None:
        if (handle_drag := self._grab_handle(world)) is not None:
            return handle_drag
        if self.task.currentText() == EXPAND or (self.marks.role, self.marks.tool) != ("object", CLICK):
            return None
        if self.task.currentText() == COMPOSE:
            return self._grab_from_another_image(world)
        if (step_plane := self.history().plane_at(world)) is None:
            return None
        return self.lift(step_plane, world, self._drop)

    def takes_click(self, world: Position) -> bool:
        return self._grab_handle(world) is not None

    def _moving(self, plane: StepPlane, options: ShiftMap) -> Intent:
        objects, protect, remove, lines = (self.marks.reader(role, plane) for role in self.roles)
        dragged, is_copy = self._dragged, self.task.currentText() == COPY
        as_chosen = self.keep_shadow.treatment(plane)

        def request(progress: Progress) -> Request:
            found = [(one.move, objects.object_at(np.array(one.grip), progress)) for one in dragged]
            moves = [
                replace(move, mask=as_chosen(marked.mark), copy=is_copy)
                for move, marked in found
                if marked is not None
            ]
            if not moves:
                raise InputError("The object that was dragged is no longer marked. Drag it again.")
            method = replace(options, lines=lines.polylines())
            return Request(
                "rearrange",
                moves=moves,
                protect=protect.mark(progress),
                remove=as_chosen(remove.mark(progress)),
                method=method,
            )

        def explain(result: Result, request: Request) -> Outcome:
            if (last := objects.object_at(np.array(dragged[-1].grip))) is None:
                return inspected(result)._replace(adopt=partial(self._set_frame, None))
            frame = Frame.of(replace(dragged[-1].move, mask=last.mask, copy=is_copy))
            outcome = inspected(result, *frame.overlays())
            return outcome._replace(summary=HANDLES_HINT, adopt=partial(self._set_frame, frame))

        return Intent(request, explain)

    def _composed(self, result: Result, request: Request) -> Outcome:
        """The result may have come to lie where the other image was."""
        return inspected(result)._replace(adopt=lambda: self.runner.first_afterwards(self._show_other))

    def _set_frame(self, frame: Frame | None) -> None:
        self._framed = frame

    def _grab_handle(self, world: Position) -> Gesture | None:
        frame, layer = self._framed, self.outputs.layer(HANDLES)
        if frame is None or layer is None or not layer.visible or self.marks.is_stroking:
            return None
        step_plane = self.history().shown_planes()[-1]
        pressed = step_plane.position(world)
        # The centre counts too, so that a small object can be dragged although its handles crowd it.
        distances = step_plane.distances(np.vstack([frame.handles, frame.centre]), pressed)
        nearest = int(distances.argmin())
        if nearest == len(frame.handles) or distances[nearest] > self.dragging.radius:
            return None
        return HandleDrag(step_plane.position, pressed, self._pose, frame, nearest)

    def _pose(self, frame: Frame, is_final: bool) -> None:
        if self._framed is None:  # The edit was undone or kept in the middle of the drag.
            return
        if not is_final:
            self.outputs.show_draft(frame.overlays())
            self.runner.say(f"Scale {frame.move.scale:.0%}, angle {frame.move.angle:.0f}°.")
            return
        self._dragged = [_posed(one, frame.move) for one in self._dragged]
        self.outputs.show_draft(self._framed.overlays())  # The handles must fit the result if the run fails.
        self.run()

    def _drop(self, lifted: Lifted) -> None:
        if not self._belongs_to_open_step(lifted):
            self.keep()
        history, plane = self.history(), self.source()
        pressed = np.array(lifted.pressed)
        grip = carried_points(pressed[None], lifted.step_plane.step, plane.step, plane.time)[0]
        if not np.isfinite(grip).all():
            raise InputError(TAKEN_OUT)
        mask = carried(lifted.mask, lifted.step_plane.step, plane.step, plane.time)
        earlier = self._earlier_drags(lifted)
        others = [one for one in self._dragged if one not in earlier]
        dragged = earlier[-1] if earlier else Dragged(nearest_pixel(grip), Move(mask, (0, 0)))
        if self._framed is not None:  # A pose that failed is not the one that the result shows.
            dragged = _posed(dragged, self._framed.move)
        # Between pictures of one size, the point that was pressed goes to the place at which it was dropped.
        dropped = lifted.travel + (pressed if lifted.step_plane.shape == plane.shape else grip)
        self._dragged = [*others, dragged._replace(move=_landing(dragged.move, grip, dropped))]
        self.spend(self.spent_marks + lifted.marked(history.marks))
        history.show_marks()
        self.run()

    def _belongs_to_open_step(self, lifted: Lifted) -> bool:
        """Whether that step has moved this object or covered it. It then moves from its earlier place."""
        if self.open_step is None:
            return False
        shown_at = lifted.pressed_on(self.open_step)
        return bool(self._earlier_drags(lifted)) or not np.isfinite(shown_at).all()

    def _earlier_drags(self, lifted: Lifted) -> list[Dragged]:
        """Those of the same object. Their own grips may have left the canvas, so the new one counts too."""
        step = self.source().step
        mask = carried(lifted.mask, lifted.step_plane.step, step, lifted.step_plane.time)
        grip = lifted.pressed_on(step)
        if not np.isfinite(grip).all():
            return []
        pixel = nearest_pixel(grip.clip(0, np.subtract(step.shape, 1)))
        return [one for one in self._dragged if mask[one.grip] or one.move.mask[pixel]]

    def _show_other(self) -> None:
        """One picture is shown at a time. So a copy of the other one lies beside it, to take objects from."""
        self.outputs.rub_out(OTHER)
        self._other_plane = None
        own, layer = self.outputs.history, self.other.layer
        if own is None or layer is None or self.task.currentText() != COMPOSE:
            return
        with self.runner.reporting():
            last, other = own.shown_planes()[-1], self.desk.history_of(layer)
            beside = own.plane_of(own.first, last.left + room_beside(own.current.shape[1]))
            plane = other.planes()[0 if layer == other.source else -1]
            place = {name: getattr(beside, name) for name in ("to_world", "to_own_world", "units", "left")}
            self._other_plane = replace(plane, **place)
            look = look_of(layer) | {"rgb": plane.rgb}
            self.outputs.sketch(Overlay(OTHER, plane.read(), look=look), beside.corner)
            own.fit_to_view([self.outputs.layer(OTHER)])

    def _grab_from_another_image(self, world: Position) -> Gesture | None:
        plane, layer = self._other_plane, self.other.layer
        if plane is None or not plane.holds(plane.position(world)):
            return None
        history = self.desk.history_of(layer)
        objects = MarkReader(history, history.marks_layers.get("object"), "object", plane)
        return Lift(
            self.runner, self.outputs, plane, objects, world, partial(self._bring_in, layer.name), layer=layer
        )

    def _on_placed(self, event: Any) -> None:
        super()._on_placed(event)
        self._show_other()

    def _bring_in(self, name: str, lifted: Lifted) -> None:
        if (target := self.history().plane_at(lifted.released)) is None:
            raise InputError("Drop the object on the image that you are editing, or on its result.")
        last = self._brought_in
        if last is None or last.name != name or not last.mask[lifted.pressed]:
            self.keep()
        offset = nearest_pixel(target.position(lifted.released) - lifted.pressed)
        self._brought_in = BroughtIn(name, lifted.step_plane, lifted.mask, offset)
        self.run()

    def _on_added(self) -> None:
        if self.marks.role == "object":
            self.marks.take("object", CLICK if self.marks.tool in (BOX, OUTLINE) else self.marks.tool)
            self.runner.say("With the Click tool, drag it to its new place. A Shift-click corrects it.")
        elif self.marks.role == "line":
            self._run_again()

    def _run_again(self) -> None:
        if self.open_step is not None and self._dragged:
            self.run()

    def _show_task(self) -> None:
        is_moving = self.task.currentText() in (MOVE, COPY)
        if not (is_moving and self._dragged):  # a move can become a copy, but nothing else
            self.keep()
        self.other.setVisible(self.task.currentText() == COMPOSE)
        others = [one for one in self.viewer.layers if is_users_picture(one) and one != self.desk.picture]
        if self.task.currentText() == COMPOSE and others and self.other.layer not in others:
            self.other.choose(others[-1])
        self._show_other()
        self.make_room.setVisible(is_moving)
        self.keep_shadow.setVisible(is_moving)
        self.size_box.setVisible(self.task.currentText() == EXPAND)
        self.marks.offer({COMPOSE: ("object",), EXPAND: ()}.get(self.task.currentText(), self.roles))


def _composing(brought_in: BroughtIn, shape: Shape, options: ShiftMap, progress: Progress) -> Request:
    placements = [Placement(0), Placement(1, brought_in.mask, brought_in.offset)]
    return Request(
        "compose", others=[brought_in.step_plane.read()], placements=placements, shape=shape, method=options
    )


def _inspected(result: Result, request: Request) -> Outcome:
    return inspected(result)


def _landing(move: Move, point: Array, place: Array) -> Move:
    """`move`, with the offset that takes a `point` of its object to `place`."""
    pose = Pose.of(move, move.mask)
    return replace(move, offset=nearest_pixel(pose.offset + place - pose.to_canvas(point)))


def _posed(dragged: Dragged, move: Move) -> Dragged:
    """`dragged` with `move`, if that is a move of its object."""
    return dragged._replace(move=move) if move.mask[dragged.grip] else dragged
