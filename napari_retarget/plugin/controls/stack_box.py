"""The part of a panel that says how a stack is solved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from qtpy.QtWidgets import QComboBox

from ...core.errors import InputError
from ...core.lazy import is_lazy
from ...core.progress import Progress, part
from ...operations import request
from ...operations.request import Request
from ...operations.results import Preview, Result
from ...operations.running import Preparation, run
from ..history.history import History
from ..history.step_planes import StepPlane
from ..layers.outcome import Intent, Outcome, Work
from ..layers.picture_files import is_video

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
        self._summed: StepPlane | None = None
        self.addItems([GUIDE, *[FOLLOW] * can_follow, THIS, EACH, ONLY])
        self.setToolTip(
            "<p>Solving on all planes or on this one gives them all one mapping, so nothing flickers. "
            "Solving on all planes reads the whole stack, and keeps moving subjects safe.</p>"
            "<p>Auto resize and Remove object can also follow motion along the first slider. "
            "What you click or paint is then tracked, and shapes stay where they are.</p>"
        )

    def choose_for(self, history: History) -> None:
        """A video follows motion, and so does a stack whose edits have, if this panel can."""
        has_followed = any(one.solve == request.FOLLOW for one in history.recipe.requests)
        if has_followed or is_video(history.source):
            self.setCurrentText(FOLLOW)

    def follows(self, plane: StepPlane) -> bool:
        return plane.is_stack and self.currentText() == FOLLOW

    def plane_to_solve(self, plane: StepPlane) -> StepPlane:
        """`plane`, which now says how an edit of it reaches the other planes."""
        if not plane.is_stack:
            return plane
        ways = {FOLLOW: request.FOLLOW, THIS: plane.place, EACH: plane.place, ONLY: None}
        if self.currentText() != GUIDE:
            return replace(plane, solve=ways[self.currentText()])
        last = self._summed  # lazy data is slow to read again, and nobody paints on it
        if last is None or not (is_lazy(plane.data) and _is_same_stack(last, plane)):
            last = self._summed = replace(plane, summed=True, solve=request.GUIDE)
        return last

    def solving(self, plane: StepPlane, prepare: Callable[[StepPlane], Intent]) -> Work:
        """The work that runs a panel's request on the stack of `plane`."""
        plane = self.plane_to_solve(plane)
        if plane.is_stack and self.currentText() == EACH:
            return _each(plane, prepare)
        intent = prepare(plane)

        def work(progress: Progress) -> Outcome:
            asked = placed(intent.request(part(progress, 0, 0)), plane)
            if intent.solve_live is not None:
                preparation = Preparation.of(asked, plane.source, part(progress, 0, 0.3 * plane.is_stack))
                return replayed(
                    intent.solve_live(preparation, part(progress, 0.3 * plane.is_stack, 1)), plane
                )
            result = run(asked, plane.source, progress, tell=_shown_by_the_panel)
            outcome = intent.explain(result.solved, result.recipe.requests[0])
            if asked.plane is not None and plane.solve is not None:
                return outcome._replace(
                    summary=f"{outcome.summary} It uses other images, so only this plane was edited."
                )
            return outcome._replace(
                stack=result.image if plane.solve is not None else None,
                mappings=result.followed,
                doubts=result.doubts,
            )

        return work

    def replaying(self, plane: StepPlane, solve: Work) -> Work:
        """`solve`, for a control that is being dragged. A preview stands for every plane."""
        is_for_all = plane.is_stack and self.currentText() != ONLY

        def work(progress: Progress) -> Outcome:
            outcome = solve(progress)
            if not isinstance(outcome.result, Preview):
                return replayed(outcome, plane)
            one = np.expand_dims(outcome.result.image, plane.others)
            sides = [
                plane.data.shape[axis] if axis in plane.others else side
                for axis, side in enumerate(one.shape)
            ]
            return outcome._replace(stack=np.broadcast_to(one, sides) if is_for_all else None)

        return work


def placed(asked: Request, plane: StepPlane) -> Request:
    """The request, with the way in which `plane` is solved. One mapping cannot copy from other images."""
    if not plane.is_stack:
        return asked
    if plane.solve is None or (asked.arguments.get("others") and plane.solve != request.FOLLOW):
        return asked.changed(plane=plane.place)
    return asked.changed(solve=plane.solve)


def replayed(outcome: Outcome, plane: StepPlane) -> Outcome:
    """The outcome of a live edit, with its mapping on every plane unless its request is for only one."""
    assert isinstance(outcome.result, Result)
    if outcome.result.recipe.requests[0].solve is None:
        return outcome
    return outcome._replace(stack=plane.stack.after(outcome.result.mapping))


def _shown_by_the_panel(result: Result) -> None:
    """napari would repeat a result's warnings in a pop-up."""


def _is_same_stack(first: StepPlane, second: StepPlane) -> bool:
    return (
        first.step is second.step
        and first.axes == second.axes
        and np.allclose(first.to_world, second.to_world)
    )


def _each(plane: StepPlane, prepare: Callable[[StepPlane], Intent]) -> Work:
    """Each plane has its own marks, and so its own request."""
    if np.prod(plane.counts) > MOST_SOLVES:
        raise InputError(f"A panel solves at most {MOST_SOLVES} planes singly. Solve this stack once.")
    intents = {place: prepare(replace(plane.at(place), solve=place)) for place in np.ndindex(plane.counts)}

    def work(progress: Progress) -> Outcome:
        requests = {place: intent.request(part(progress, 0, 0)) for place, intent in intents.items()}
        source = plane.source  # a lazy result would be solved on the main thread, as the slider moves
        source = replace(source, stack=replace(source.stack, planes=np.asarray(source.stack.planes)))
        asked = Request(request.EACH_PLANE, planes=tuple(requests.values()))
        result = run(asked, source, progress, tell=_shown_by_the_panel)
        outcome = intents[plane.place].explain(
            result.solved, requests[plane.place].changed(solve=plane.place)
        )
        return outcome._replace(stack=result.image)

    return work
