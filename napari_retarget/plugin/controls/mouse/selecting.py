"""Marking an object by a click or a box, and correcting it by further clicks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ....core.errors import InputError
from ....core.progress import Progress
from ....core.types import Array, Mask
from ....mapping.scene import Scene
from ....operations import picking
from ....operations.pick import Pick
from ...history.carrying import carried_points
from ...history.history import History
from ...history.outputs import Outputs
from ...history.painted import Click, Mark
from ...history.reading import MarkReader
from ...history.step_planes import StepPlane
from ...layers.marks import ROLES
from ..marks_box import BOX, MarksBox
from ..run_box import RunBox
from .dragging import Gesture, Position
from .marking import Marking, nearest_pixel

BOX_SKETCH = "dragged box"
PROTECTED = (
    "That is protected, so it was not marked for removal. To take the protection away, "
    "press Protect and click the blue mark, or delete its shape or label."
)


def selected(step_plane: StepPlane, pick: Pick, progress: Progress, must_be_object: bool = False) -> Mask:
    return picking.selected(
        pick, Scene.checked(step_plane.read(), step_plane.alpha), progress, must_be_object
    )


@dataclass(eq=False)
class Selecting:
    """Each gesture waits for any work that is running, so that no click of a quick series is lost."""

    marking: Marking
    box: MarksBox
    runner: RunBox
    outputs: Outputs
    history: Callable[[], History]

    @property
    def must_be_object(self) -> bool:
        """The ground may be protected, or be a source. It is not removed, moved or tracked by one click."""
        return self.box.role in ("remove", "object") or self.marking.is_tracked()

    def grab(self, world: Position) -> Gesture | None:
        if self.box.tool != BOX or not self.box.is_selecting:
            return None
        return BoxDrag(self.history(), self.outputs, world, self.box.role, self._on_box)

    def click(self, world: Position, is_correction: bool, pick: Pick | None = None) -> None:
        """`pick` is the one whose outline is shown there, if any."""
        if self.box.is_selecting:
            work = partial(self._correct, world) if is_correction else partial(self._toggle, world, pick)
            self.runner.when_free(partial(work, self.box.role))

    def step_last(self, steps: int) -> None:
        """Take another reading of the last click."""

        def step(role: str) -> None:
            marks = self.history().marks.of(role)
            if not marks or (pick := marks[-1].pointed) is None or pick.box is not None:
                raise InputError("W steps between the whole and the parts of an object. Point at one first.")
            self._select_anew(marks[-1], replace(pick, extent=pick.extent + steps))

        self.runner.when_free(partial(step, self.box.role))

    def _toggle(self, world: Position, pick: Pick | None, role: str) -> None:
        history = self.history()
        if (step_plane := history.plane_at(world)) is None:
            return
        pixel = nearest_pixel(step_plane.position(world))
        if marked := history.marks.under(pixel, role, step_plane):
            with self.marking.changing() as marks:
                marks.discard(marked)
            self.runner.say("That is no longer marked.")
            self.marking.tell_of_correction()
        else:
            self._mark(step_plane, pick or Pick([pixel]), role)

    def _on_box(self, step_plane: StepPlane, pick: Pick, role: str) -> None:
        self.runner.when_free(partial(self._mark, step_plane, pick, role))

    def _mark(self, step_plane: StepPlane, pick: Pick, role: str) -> None:
        protected = (
            self._protection(step_plane, pick.include[0]) if role == "remove" and pick.include else None
        )
        must_be_object = self.must_be_object

        def work(progress: Progress) -> Mask:
            if protected is not None and (kept := protected.mask()) is not None and kept[pick.include[0]]:
                raise InputError(PROTECTED)
            return selected(step_plane, pick, progress, must_be_object)

        def show(mask: Mask) -> None:
            with self.marking.changing() as marks:
                mark = marks.add(role, mask, step_plane, pick)
            self.runner.say("Shift-click to correct the outline.")
            self.runner.first_afterwards(lambda: self.marking.added.emit(mark))

        self.runner.start(work, show)

    def _protection(self, step_plane: StepPlane, pixel: Click) -> MarkReader | None:
        """The protect marks, unless the one at `pixel` will give way to a new mark there."""
        gives_way = any(
            not mark.is_tracked for mark in self.history().marks.under(pixel, "protect", step_plane)
        )
        if gives_way or "protect" not in self.box.pickers:
            return None
        return self.box.reader("protect", step_plane)

    def _correct(self, world: Position, role: str) -> None:
        """The click is for the marked object that it lies in, or else for the nearest one."""
        history = self.history()
        if (step_plane := history.plane_at(world)) is None:
            return
        if not (marks := history.marks.of(role)):
            raise InputError("Shift-click corrects a marked object. Click one first.")
        points = {mark: _point_for(mark, step_plane, world) for mark in reversed(marks)}
        mark = min(points, key=lambda one: _distance(one.on(one.step, step_plane.time), points[one]))
        if not np.isfinite(points[mark]).all():
            raise InputError("That point is not in the picture on which the object was marked.")
        mark.move_to(step_plane.time)
        pixel, pick = nearest_pixel(points[mark]), mark.pointed
        include = [click for click in pick.include if click != pixel] if pick else []
        exclude = [click for click in pick.exclude if click != pixel] if pick else []
        (exclude if mark.mask[pixel] else include).append(pixel)
        if pick and (include or pick.box):
            self._select_anew(mark, replace(pick, include=include, exclude=exclude))
        else:
            self._select_anew(mark, Pick(include, exclude, mask=mark.mask))

    def _select_anew(self, mark: Mark, pick: Pick) -> None:
        """What was painted stays a plain mask, which is taken exactly."""

        def show(mask: Mask) -> None:
            with self.marking.changing():
                mark.mask, mark.pointed = mask, pick if mark.pointed else None
            self.runner.say("Corrected.")
            self.runner.first_afterwards(self.marking.tell_of_correction)

        self.runner.start(partial(selected, self.history().plane_of(mark.step), pick), show)


@dataclass
class BoxDrag:
    """The box lies on the picture that holds its centre."""

    history: History
    outputs: Outputs
    pressed: Position
    role: str
    finish: Callable[[StepPlane, Pick, str], None]

    def move(self, position: Position) -> None:
        source = self.history.source_plane
        (top, left), (bottom, right) = source.position(self.pressed), source.position(position)
        corners = [(top, left), (top, right), (bottom, right), (bottom, left), (top, left)]
        self.outputs.sketch_outline(
            BOX_SKETCH, np.array(list(pairwise(corners))), source, ROLES[self.role].colour
        )

    def release(self, position: Position) -> None:
        self.outputs.rub_out(BOX_SKETCH)
        step_plane = self.history.plane_at(np.add(self.pressed, position) / 2)
        if step_plane is not None and not np.array_equal(self.pressed, position):
            ends = np.sort([step_plane.position(self.pressed), step_plane.position(position)], axis=0)
            box = (np.rint(ends) + np.array([[0], [1]])).clip(0, step_plane.shape)
            self.finish(step_plane, Pick(box=box.ravel()), self.role)


def _point_for(mark: Mark, step_plane: StepPlane, world: Position) -> Array:
    """Between pictures of one size the user points at a place, even if it has been filled since."""
    point = step_plane.position(world)
    if step_plane.shape == mark.step.shape:
        return point
    return carried_points(point[None], step_plane.step, mark.step, step_plane.time)[0]


def _distance(mask: Mask, point: Array) -> float:
    """From a point to the nearest pixel of a mask. Only the pixels at the ends of its runs are tried."""
    if not np.isfinite(point).all() or not mask.any():
        return np.inf
    if mask[nearest_pixel(point.clip(0, np.subtract(mask.shape, 1)))]:
        return 0
    ends = np.argwhere(np.diff(mask, axis=1, prepend=False, append=False))
    return float(np.hypot(*(ends - point).T).min())
