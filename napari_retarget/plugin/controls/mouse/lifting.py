"""Pressing on an object and dragging it, whether it was marked before or not."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.outlines import transformed
from ....core.progress import Progress
from ....core.types import Array, Mask
from ...history.outputs import Outputs
from ...history.painted import Click, Mark, PaintedMarks
from ...history.reading import MarkReader
from ...history.shapes import rings
from ...history.step_planes import StepPlane
from ...layers import overlays
from ...layers.marks import ROLES
from ..run_box import RunBox
from .dragging import Position
from .marking import nearest_pixel, selected

GHOST = "dragged outline"


class Lifted(NamedTuple):
    step_plane: StepPlane  # the picture that the object was pressed on
    pressed: Click
    mask: Mask
    is_new: bool  # whether the press selected it
    released: Position
    travel: Array  # in whole pixels of `step_plane`

    def marked(self, marks: PaintedMarks) -> list[Mark]:
        """Mark the object, if it is new, and return the marks that were added."""
        if not self.is_new:
            return []
        mark = marks.add("object", self.mask, self.step_plane)
        mark.include = (self.pressed,)
        return [mark]


class Lift:
    """The object is looked for as the drag begins. Its outline follows the mouse, and `drop` is told the end.

    `objects` are those that are marked on `step_plane`.
    """

    def __init__(
        self,
        runner: RunBox,
        outputs: Outputs,
        step_plane: StepPlane,
        objects: MarkReader,
        pressed: Position,
        drop: Callable[[Lifted], None],
    ) -> None:
        self._runner = runner
        self._outputs = outputs
        self._step_plane = step_plane
        self._objects = objects
        self._drop = drop
        self._start = step_plane.position(pressed)
        self._pressed = nearest_pixel(self._start)
        self._travel = np.zeros(2)
        self._has_begun = False
        self._found: tuple[Mask, bool] | None = None
        self._segments = np.empty((0, 2, 2))  # of its outline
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

    def _find(self, progress: Progress) -> tuple[Mask, bool, Array]:
        marked = self._objects.object_at(np.array(self._pressed))
        mask = selected(self._step_plane, (self._pressed,), (), progress) if marked is None else marked.mask
        segments = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings(mask)])
        return mask, marked is None, segments

    def _show(self, found: tuple[Mask, bool, Array]) -> Iterator[None]:
        mask, is_new, self._segments = found
        self._found = mask, is_new
        self._sketch()
        yield

    def _sketch(self) -> None:
        history = self._outputs.history
        if self._found is None or self._is_over or history is None:
            return
        source = history.plane_of(history.first)
        segments = transformed(
            np.linalg.solve(source.to_world, self._step_plane.to_world), self._segments + self._travel
        )
        ghost = overlays.wires(GHOST, segments, "input", ROLES["object"].colour)
        self._outputs.sketch(replace(ghost, style={"edge_width": max(source.shape) / 200, "opacity": 1.0}))

    def _finish(self, released: Position) -> None:
        if self._found is not None:
            self._drop(
                Lifted(self._step_plane, self._pressed, *self._found, released, self._travel.astype(int))
            )
