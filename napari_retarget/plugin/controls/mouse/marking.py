"""What a click or a stroke on the canvas does to the marks."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from qtpy.QtCore import QObject, Signal
from skimage.measure import approximate_polygon

from .... import operations
from ....core.errors import InputError
from ....core.outlines import Outline, rasterise
from ....core.progress import Progress
from ....core.types import Array, Mask
from ....operations.finding import check_is_object
from ...history.carrying import carried_points
from ...history.history import History
from ...history.painted import Click, Mark, edge_shade, face_shade
from ...history.reading import MarkReader
from ...history.shapes import polygons
from ...history.step_planes import StepPlane
from ...layers.marks import ROLES
from ..marks_box import BRUSH, CLICK, ERASER, MarksBox
from ..run_box import RunBox
from .dragging import Gesture, Position
from .strokes import Stroke

PEN_WIDTH = 3  # screen pixels; it is also how far a drawn line may be straightened
PROTECTED = (
    "That is protected, so it was not marked for removal. To take the protection away, "
    "press Protect and click the blue mark, or delete its shape or label."
)


class Marking(QObject):
    """`history` gives that of the panel's picture. Outlines become shapes, if `keeps_shapes` says so."""

    added = Signal(object)  # the new `Mark`, or None for a shape
    turned_into_shapes = Signal()
    corrected = Signal()  # marks were changed or taken away

    def __init__(self, box: MarksBox, runner: RunBox, history: Callable[[], History]) -> None:
        super().__init__(box)
        self.keeps_shapes: Callable[[str], bool] = lambda role: True
        self.is_tracked: Callable[[], bool] = lambda: False  # whether a new mark will be
        self._box = box
        self._runner = runner
        self._history = history
        box.shapes_button.clicked.connect(lambda *_: runner.when_free(self._turn_into_shapes))
        box.clear_button.clicked.connect(lambda *_: runner.when_free(self._clear))

    def grab(self, world: Position) -> Gesture | None:
        if not self._box.is_stroking or not self._box.offers_any:
            return None
        history, role, tool = self._history(), self._box.role, self._box.tool
        if tool == ERASER:
            shade, width, finish = 0, self._box.brush_width.value(), self._erase
        elif tool == BRUSH and not ROLES[role].is_line:
            shade, width, finish = face_shade(role), self._box.brush_width.value(), self._paint
        else:
            shade, width, finish = edge_shade(role), PEN_WIDTH, self._draw
        history.show_marks(even_if_none=True)
        source = history.shown_planes()[0]
        radius = width / 2 * self._screen_pixel(source)
        return Stroke(source, history.marks_layer, shade, radius, world, finish)

    def click(self, world: Position, is_correction: bool) -> None:
        """It waits for any work that is running, so that no click of a quick series is lost."""
        if self._box.tool == CLICK and not self._box.is_stroking and self._box.offers_any:
            self._runner.when_free(
                partial(self._correct if is_correction else self._mark, world, self._box.role)
            )

    def _mark(self, world: Position, role: str) -> None:
        history = self._history()
        if (step_plane := history.plane_at(world)) is None:
            return
        pixel = nearest_pixel(step_plane.position(world))
        marked = [
            one
            for one in history.marks.shown_on(step_plane)
            if one.role == role and one.on(step_plane.step, step_plane.time)[pixel]
        ]
        if marked:
            history.marks.discard(marked)
            history.show_marks()
            self._runner.say("That is no longer marked.")
            self.corrected.emit()
            return
        protected = self._protection(step_plane, pixel) if role == "remove" else None
        must_be_object = role == "remove" or self.is_tracked()

        def work(progress: Progress) -> Mask:
            if protected is not None and (kept := protected.mask()) is not None and kept[pixel]:
                raise InputError(PROTECTED)
            mask = selected(step_plane, (pixel,), (), progress)
            if must_be_object:
                check_is_object(mask)
            return mask

        def show(mask: Mask) -> Iterator[None]:
            mark = history.marks.add(role, mask, step_plane)
            mark.include = (pixel,)
            history.show_marks()
            self._runner.say("Shift-click to correct the outline.")
            self._runner.first_afterwards(lambda: self.added.emit(mark))
            yield

        self._runner.start(work, show)

    def _protection(self, step_plane: StepPlane, pixel: Click) -> MarkReader | None:
        """The protect marks, unless the one at `pixel` will give way to a new mark there."""
        gives_way = any(
            mark.role == "protect"
            and not mark.is_tracked
            and mark.on(step_plane.step, step_plane.time)[pixel]
            for mark in self._history().marks.shown_on(step_plane)
        )
        return (
            None
            if gives_way or "protect" not in self._box.pickers
            else self._box.reader("protect", step_plane)
        )

    def _correct(self, world: Position, role: str) -> None:
        history = self._history()
        if (step_plane := history.plane_at(world)) is None:
            return
        clicked = [mark for mark in history.marks.of(role) if mark.include or mark.is_tracked]
        if not clicked:
            raise InputError("Shift-click corrects the object that was clicked last. Click one first.")
        mark, point = clicked[-1], step_plane.position(world)
        mark.move_to(step_plane.time)
        if (
            step_plane.shape != mark.step.shape
        ):  # otherwise the user points at a place, even if it was filled since
            point = carried_points(point[None], step_plane.step, mark.step, step_plane.time)[0]
        if not np.isfinite(point).all():
            raise InputError("That point is not in the picture on which the object was clicked.")
        pixel = nearest_pixel(point)
        include = tuple(click for click in mark.include if click != pixel)
        exclude = tuple(click for click in mark.exclude if click != pixel)
        if mark.mask[pixel]:
            exclude += (pixel,)
        else:
            include += (pixel,)

        def show(mask: Mask) -> Iterator[None]:
            mark.mask, mark.include, mark.exclude = mask, include, exclude
            history.show_marks()
            self._runner.say("Corrected.")
            self._runner.first_afterwards(self.corrected.emit)
            yield

        self._runner.start(partial(selected, history.plane_of(mark.step), include, exclude), show)

    def _paint(self, stroke: Stroke) -> None:
        history, role = self._history(), self._box.role
        masks = [
            (step_plane, mask)
            for step_plane in history.shown_planes()
            if (mask := stroke.mask_on(step_plane)).any()
        ]
        self._announce([history.marks.paint(role, mask, step_plane) for step_plane, mask in masks])

    def _erase(self, stroke: Stroke) -> None:
        history = self._history()
        for step_plane in history.shown_planes():
            history.marks.erase(stroke.mask_on(step_plane), step_plane)
        history.show_marks()
        self._runner.when_free(self.corrected.emit)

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
        if is_drawn and self.keeps_shapes(role) and not self.is_tracked() and self._box.takes_shapes(role):
            self._box.add_shape(outline, role, step_plane)
            self._announce([None])
        elif not is_drawn or not mask.any():
            history.show_marks()
            self._runner.say(self._box.instruction)
        else:
            mark = history.marks.add(role, mask, step_plane)
            mark.polyline = outline.polyline if outline.is_open else None
            self._announce([mark])

    def _announce(self, marks: Sequence[Mark | None]) -> None:
        self._history().show_marks()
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
        history = self._history()
        history.marks.discard(history.marks.all)
        history.show_marks()
        self._runner.say("")
        self.corrected.emit()

    def _screen_pixel(self, step_plane: StepPlane) -> float:
        """How many of the picture's pixels one of the screen's covers."""
        pixel_size = np.sqrt(abs(np.linalg.det(step_plane.to_world)))
        return float(1 / (step_plane.viewer.scene.camera.zoom * pixel_size))


def selected(
    step_plane: StepPlane, include: tuple[Click, ...], exclude: tuple[Click, ...], progress: Progress
) -> Mask:
    if not include:
        return np.zeros(step_plane.shape, bool)
    return operations.select(step_plane.read(), include, exclude, progress=progress, alpha=step_plane.alpha)


def nearest_pixel(point: Array) -> Click:
    row, column = np.rint(point).astype(int).tolist()
    return row, column


def _outlines(mark: Mark, step_plane: StepPlane) -> list[Outline]:
    if mark.polyline is None:
        return polygons(mark.on(step_plane.step, step_plane.time))
    points = carried_points(mark.polyline, mark.step, step_plane.step, step_plane.time)
    points = points[np.isfinite(points).all(axis=1)]
    return [Outline("path", points)] if len(points) > 1 else []
