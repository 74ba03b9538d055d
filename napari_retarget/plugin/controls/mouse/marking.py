"""What a stroke on the canvas does to the marks, and undoing any change to them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from qtpy.QtCore import QObject, Signal
from skimage.measure import approximate_polygon

from ....core.errors import InputError
from ....core.outlines import Outline, rasterise
from ....core.types import Array, Mask
from ...history.carrying import carried_points
from ...history.history import History
from ...history.painted import Click, Mark, PaintedMarks, edge_shade, face_shade
from ...history.shapes import polygons
from ...history.step_planes import StepPlane
from ...layers.marks import ROLES
from ..jobs import warm_shapes
from ..marks_box import BRUSH, ERASER, MarksBox
from ..run_box import RunBox
from .dragging import Gesture, Position
from .strokes import Stroke

PEN_WIDTH = 3  # screen pixels; it is also how far a drawn line may be straightened


class Marking(QObject):
    """`history` gives that of the panel's picture. Outlines become shapes, if `keeps_shapes` says so."""

    added = Signal(object)  # the new `Mark`, or None for a shape
    turned_into_shapes = Signal()
    corrected = Signal()  # marks were changed or taken away
    changed = Signal()  # there is something else to undo or to redo

    def __init__(self, box: MarksBox, runner: RunBox, history: Callable[[], History]) -> None:
        super().__init__(box)
        self.keeps_shapes: Callable[[str], bool] = lambda role: True
        self.is_tracked: Callable[[], bool] = lambda: False  # whether a new mark will be
        self._box = box
        self._runner = runner
        self._history = history
        box.shapes_button.clicked.connect(
            lambda *_: runner.when_free(partial(self._with_shapes, self._turn_into_shapes))
        )
        box.clear_button.clicked.connect(lambda *_: runner.when_free(self._clear))

    def grab(self, world: Position) -> Gesture | None:
        if not self._box.is_stroking or not self._box.offers_any or self._box.is_selecting:
            return None
        history, role, tool = self._history(), self._box.role, self._box.tool
        if tool == ERASER:
            shade, width, finish = 0, self._box.brush_width.value(), self._erase
        elif tool == BRUSH and not ROLES[role].is_line:
            shade, width, finish = face_shade(role), self._box.brush_width.value(), self._paint
        else:
            shade, width, finish = edge_shade(role), PEN_WIDTH, self._draw
        history.show_marks(even_if_none=True)
        source = history.source_plane
        radius = width / 2 * self._screen_pixel(source)
        return Stroke(source, history.marks_layer, shade, radius, world, finish)

    @contextmanager
    def changing(self) -> Iterator[PaintedMarks]:
        """What the block does to the marks is shown, and can be undone as one."""
        history = self._history()
        with history.mark_changes.recording(history.current):
            yield history.marks
        history.show_marks()
        self.changed.emit()

    def undo(self) -> bool:
        """Undo the last click or stroke. False if an edit came after it, or if there is none."""
        history = self._history()
        return history.mark_changes.undo(history.current) and self._show_undone("The last mark is undone.")

    def redo(self) -> bool:
        history = self._history()
        return history.mark_changes.redo(history.current) and self._show_undone("The mark is back.")

    def tell_of_correction(self) -> None:
        """A panel may answer by making its edit anew. The changes so far then belong to that edit."""
        history = self._history()
        earlier = history.current
        self.corrected.emit()

        def pass_on() -> None:
            if history.current.parent is earlier.parent:
                history.mark_changes.pass_on(earlier, history.current)
            self.changed.emit()

        self._runner.first_when_free(pass_on)

    def _show_undone(self, message: str) -> bool:
        self._history().show_marks()
        self._runner.say(message)
        self.tell_of_correction()
        return True

    def _paint(self, stroke: Stroke) -> None:
        history, role = self._history(), self._box.role
        masks = [
            (step_plane, mask)
            for step_plane in history.shown_planes()
            if (mask := stroke.mask_on(step_plane)).any()
        ]
        with self.changing() as marks:
            painted = [marks.paint(role, mask, _corrected(marks.of(role), mask, one)) for one, mask in masks]
        self._announce(painted)

    def _erase(self, stroke: Stroke) -> None:
        with self.changing() as marks:
            for step_plane in self._history().shown_planes():
                marks.erase(stroke.mask_on(step_plane), step_plane)
        self._runner.when_free(self.tell_of_correction)

    def _draw(self, stroke: Stroke) -> None:
        history, role = self._history(), self._box.role
        step_plane = max(
            history.shown_planes(), key=lambda one: sum(map(one.holds, stroke.points - one.corner))
        )
        points = approximate_polygon(
            stroke.points - step_plane.corner, PEN_WIDTH / 2 * self._screen_pixel(step_plane)
        )
        if role == "line":
            outline = Outline("line", points[[0, -1]])
        else:
            outline = Outline("path" if ROLES[role].is_line else "polygon", points)
        mask = rasterise([outline], step_plane.shape)
        is_drawn = len(np.unique(outline.points, axis=0)) >= (2 if outline.is_open else 3)
        keeps_shape = self.keeps_shapes(role) and not self.is_tracked() and not history.hides_source
        if is_drawn and keeps_shape and self._box.takes_shapes(role):
            self._with_shapes(partial(self._add_shape, outline, role, step_plane))
        elif not is_drawn or not mask.any():
            history.show_marks()
            self._runner.say(self._box.instruction)
        else:
            with self.changing() as marks:
                mark = marks.add(role, mask, step_plane)
                mark.polyline = outline.polyline if outline.is_open else None
            self._announce([mark])

    def _add_shape(self, outline: Outline, role: str, step_plane: StepPlane) -> None:
        history, layer = self._history(), self._box.shapes_layer(role)
        added: list[Array] = []

        def add() -> bool:
            self._box.add_shape(outline, role, step_plane)
            added[:] = layer.data[-1:]
            return True

        def remove() -> bool:
            layer.selected_data = {
                number for number, shape in enumerate(layer.data) if np.array_equal(shape, added[0])
            }
            is_there = bool(layer.selected_data)
            layer.remove_selected()
            return is_there

        add()
        history.mark_changes.add(remove, add, history.current)
        history.show_marks()
        self.changed.emit()
        self._announce([None])

    def _with_shapes(self, callback: Callable[[], None]) -> None:
        """Call it as soon as a Shapes layer can be made without freezing the window."""
        if warm_shapes().outcome.done():
            callback()
        else:
            show = self._runner.afterwards(lambda _: callback())
            self._runner.when_free(partial(self._runner.start, warm_shapes().wait, show))

    def _announce(self, marks: Sequence[Mark | None]) -> None:
        for mark in marks:
            self._runner.when_free(partial(self.added.emit, mark))

    def _turn_into_shapes(self) -> None:
        history = self._history()
        marks = [mark for mark in history.marks.all if mark.role in self._box.pickers]
        for role in {self._box.role, *(mark.role for mark in marks)}:
            if not self._box.takes_shapes(role):
                raise InputError(
                    f"The {role} marks come from a Labels layer. Choose “no {role} layer” first."
                )
        if history.hides_source:  # The layer of shapes lies on the source.
            history.place_result(is_beside=True)
        for step_plane in history.shown_planes():
            for mark in history.marks.shown_on(step_plane):
                if mark in marks:
                    for outline in _outlines(mark, step_plane):
                        self._box.add_shape(outline, mark.role, step_plane)
        history.marks.discard(marks)
        history.show_marks()
        layer = history.viewer.layers.selection.active = self._box.shapes_layer(self._box.role)
        if marks:
            layer.mode = "direct"
            self.turned_into_shapes.emit()
            self._runner.say("Click a shape, and drag its corners.")
        else:
            layer.mode = "add_line" if ROLES[self._box.role].is_line else "add_rectangle"
            self._runner.say(f"Mark {ROLES[self._box.role].meaning}, with any of napari's shape tools.")

    def _clear(self) -> None:
        with self.changing() as marks:
            marks.discard(marks.all)
        self._runner.say("")
        self.tell_of_correction()

    def _screen_pixel(self, step_plane: StepPlane) -> float:
        """How many of the picture's pixels one of the screen's covers."""
        pixel_size = np.sqrt(abs(np.linalg.det(step_plane.to_world)))
        return float(1 / (step_plane.viewer.scene.camera.zoom * pixel_size))


def nearest_pixel(point: Array) -> Click:
    row, column = np.rint(point).astype(int).tolist()
    return row, column


def _corrected(marks: list[Mark], stroke: Mask, step_plane: StepPlane) -> StepPlane:
    """A stroke that touches the place of a tracked object, which was just removed, corrects its mark."""
    for mark in marks:
        is_hidden = step_plane.is_in_place and mark.is_spent and mark.is_tracked
        if (
            is_hidden
            and mark.step.shape == stroke.shape
            and (mark.on(mark.step, step_plane.time) & stroke).any()
        ):
            return replace(step_plane, step=mark.step, data=mark.step.data)
    return step_plane


def _outlines(mark: Mark, step_plane: StepPlane) -> list[Outline]:
    if mark.polyline is None:
        return polygons(mark.on(step_plane.step, step_plane.time))
    points = carried_points(mark.polyline, mark.step, step_plane.step, step_plane.time)
    points = points[np.isfinite(points).all(axis=1)]
    return [Outline("path", points)] if len(points) > 1 else []
