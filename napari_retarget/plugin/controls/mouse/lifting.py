"""Pressing on an object and dragging it, whether it was marked before or not."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....core.boxes import bounds
from ....core.progress import Progress
from ....core.types import Array, Mask
from ....files.picture import peak
from ....operations.pick import Pick
from ...history.carrying import carried_points
from ...history.outputs import Outputs
from ...history.painted import Click, Mark, PaintedMarks
from ...history.reading import MarkReader
from ...history.step_planes import StepPlane
from ...history.steps import Step
from ...layers.outcome import Overlay
from ...layers.pictures import look_of
from ..run_box import RunBox
from .dragging import Position
from .marking import nearest_pixel
from .selecting import selected

GHOST = "dragged object"
TAKEN_OUT = "An earlier edit has taken that object out. Drag what the result shows."


class Lifted(NamedTuple):
    step_plane: StepPlane  # the picture that the object was pressed on
    pressed: Click
    pick: Pick  # what the press meant
    mask: Mask
    is_new: bool  # whether the press selected it
    released: Position
    travel: Array  # in whole pixels of `step_plane`

    def pressed_on(self, step: Step) -> Array:
        """The point that was pressed, on the picture of another step. It is NaN if that lacks it."""
        return carried_points(np.array([self.pressed]), self.step_plane.step, step, self.step_plane.time)[0]

    def marked(self, marks: PaintedMarks) -> list[Mark]:
        """Mark the object, if it is new, and return the marks that were added."""
        if not self.is_new:
            return []
        return [marks.add("object", self.mask, self.step_plane, self.pick)]


class _Found(NamedTuple):
    mask: Mask
    is_new: bool
    ghost: Overlay
    corner: Array  # of the ghost, in the picture that was pressed on


class Lift:
    """The object is looked for as the drag begins. Its pixels follow the mouse, and `drop` is told the end.

    `objects` are those that are marked on `step_plane`. `pick` is the one whose outline is shown, if any.
    `layer` gives the object its look, if it is not from the picture that is edited.
    """

    def __init__(
        self,
        runner: RunBox,
        outputs: Outputs,
        step_plane: StepPlane,
        objects: MarkReader,
        pressed: Position,
        drop: Callable[[Lifted], None],
        pick: Pick | None = None,
        layer: Any = None,
    ) -> None:
        self._runner = runner
        self._outputs = outputs
        self._step_plane = step_plane
        self._objects = objects
        self._drop = drop
        self._start = step_plane.position(pressed)
        self._pressed = nearest_pixel(self._start)
        self._pick = pick or Pick([self._pressed])
        self._travel = np.zeros(2)
        self._has_begun = False
        self._found: _Found | None = None
        assert outputs.history is not None
        self._look = look_of(layer or outputs.history.source)
        self._is_over = False

    def move(self, position: Position) -> None:
        self._travel = np.rint(self._step_plane.position(position) - self._start)
        if not self._has_begun:
            self._has_begun = True
            self._runner.when_free(lambda: self._runner.start(self._find, self._show, quietly=True))
        self._sketch()

    def release(self, position: Position) -> None:
        if not self._has_begun and np.array_equal(self._step_plane.position(position), self._start):
            return
        self.move(position)
        self._is_over = True
        self._outputs.rub_out(GHOST)
        self._runner.when_free(lambda: self._finish(position))

    def _find(self, progress: Progress) -> _Found:
        if (marked := self._objects.object_at(np.array(self._pressed))) is None:
            mask = selected(self._step_plane, self._pick, progress, must_be_object=True)
        else:
            mask = marked.mask
        return _Found(mask, marked is None, *_cut_out(self._step_plane, mask, self._look))

    def _show(self, found: _Found) -> None:
        self._found = found
        self._sketch()

    def _sketch(self) -> None:
        if (found := self._found) is not None and not self._is_over:
            self._outputs.sketch(found.ghost, self._step_plane.corner + found.corner + self._travel)

    def _finish(self, released: Position) -> None:
        if self._found is not None:
            mask, is_new, travel = self._found.mask, self._found.is_new, self._travel.astype(int)
            self._drop(Lifted(self._step_plane, self._pressed, self._pick, mask, is_new, released, travel))


def _cut_out(plane: StepPlane, mask: Mask, look: dict[str, Any]) -> tuple[Overlay, Array]:
    """An object's pixels on a clear ground, and their corner."""
    box = bounds(mask)
    pixels = replace(plane, summed=False).read()[box]
    if plane.rgb:
        pixels = np.dstack([pixels[..., :3], (mask[box] * peak(pixels.dtype)).astype(pixels.dtype)])
    else:
        pixels = np.where(mask[box], pixels.astype(np.float32), np.nan)
    look = look | {"blending": "translucent", "interpolation2d": "nearest"}
    return Overlay(GHOST, pixels, look=look), np.array([side.start for side in box])
