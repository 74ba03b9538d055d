"""The part of a panel that says how a stack is solved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from qtpy.QtWidgets import QComboBox

from ...core.errors import InputError
from ...core.lazy import is_lazy
from ...core.progress import Progress, part
from ...mapping.result import Preview
from ..history.sides import Side
from ..layers.outcome import Outcome, Work

THIS, GUIDE, EACH, ONLY = (
    "Solve on this plane",
    "Solve on all planes",
    "Solve each plane",
    "Edit this plane only",
)
FOLLOW = "Follow motion"
MOST_SOLVES = 2000


class StackBox(QComboBox):
    def __init__(self, can_follow: bool) -> None:
        super().__init__()
        self._summed: Side | None = None
        self.addItems([GUIDE, *[FOLLOW] * can_follow, THIS, EACH, ONLY])
        self.setToolTip(
            "<p>Solving on all planes or on this one gives them all one mapping, so nothing flickers. "
            "Solving on all planes reads the whole stack, and keeps moving subjects safe.</p>"
            "<p>Auto resize and Remove object can also follow motion along the first slider. "
            "What you click or paint is then tracked, and shapes stay where they are.</p>"
        )

    def follows(self, plane: Side) -> bool:
        return plane.is_stack and self.currentText() == FOLLOW

    def plane_to_solve(self, plane: Side) -> Side:
        """`plane`, or the one that stands for its whole stack."""
        if not plane.is_stack or self.currentText() != GUIDE:
            return plane
        last = self._summed  # lazy data is slow to read again, and nobody paints on it
        if last is None or not (is_lazy(plane.data) and _is_same_stack(last, plane)):
            last = self._summed = replace(plane, summed=True)
        return last

    def solving(self, plane: Side, prepare: Callable[[Side], Work]) -> Work:
        if self.follows(plane):
            return prepare(replace(plane, follows=True))
        if not plane.is_stack or self.currentText() in (THIS, ONLY):
            return self.replaying(plane, prepare(plane))
        if self.currentText() == EACH:
            return _each(plane, prepare)
        summed = self.plane_to_solve(plane)
        solve = self.replaying(plane, prepare(summed))

        def work(progress: Progress) -> Outcome:
            summed.guide(part(progress, 0, 0.3))
            return solve(part(progress, 0.3, 1))

        return work

    def replaying(self, plane: Side, solve: Work) -> Work:
        """`solve`, and then its mapping on every plane."""
        if not plane.is_stack or self.currentText() == ONLY:
            return solve

        def work(progress: Progress) -> Outcome:
            outcome = solve(progress)
            if isinstance(outcome.result, Preview):
                one = np.expand_dims(outcome.result.image, plane.others)
                sides = [
                    plane.data.shape[axis] if axis in plane.others else side
                    for axis, side in enumerate(one.shape)
                ]
                return outcome._replace(stack=np.broadcast_to(one, sides))
            if len(outcome.result.mapping.source_shapes) > 1:
                return outcome._replace(
                    summary=f"{outcome.summary} It uses other images, so only this plane was edited."
                )
            return outcome._replace(stack=plane.stack.after(outcome.result.mapping))

        return work


def _is_same_stack(first: Side, second: Side) -> bool:
    return (
        first.step is second.step
        and first.axes == second.axes
        and np.allclose(first.to_world, second.to_world)
    )


def _each(plane: Side, prepare: Callable[[Side], Work]) -> Work:
    counts = tuple(plane.data.shape[axis] for axis in plane.others)
    if np.prod(counts) > MOST_SOLVES:
        raise InputError(f"A panel solves at most {MOST_SOLVES} planes singly. Solve this stack once.")
    solves = [(one, prepare(one)) for one in map(plane.at, np.ndindex(counts))]

    def work(progress: Progress) -> Outcome:
        images, calls = [], []
        for number, (one, solve) in enumerate(solves):
            outcome = solve(part(progress, number / len(solves), (number + 1) / len(solves)))
            images.append(outcome.result.image)
            assert outcome.call is not None
            calls.append((one, outcome.call))
            if one.index == plane.index:
                shown = outcome
        if len({image.shape for image in images}) > 1:
            raise InputError("The planes came out at different sizes. Solve the stack once instead.")
        stack = np.reshape(images, counts + images[0].shape)
        return shown._replace(stack=np.moveaxis(stack, range(len(counts)), plane.others), plane_calls=calls)

    return work
