"""From a panel's work to a step that is ready to be shown."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.progress import Progress, part
from ...core.types import Array
from ...operations.results import Preview
from ..layers.frame_overlays import borrowing
from ..layers.outcome import Outcome, Work
from ..layers.overlays import area_change
from .history import State
from .outputs import Outputs
from .step_planes import StepPlane

SOLVING_SHARE = 0.95  # of the progress bar; the rest is for the layers that follow


class Edited(NamedTuple):
    outcome: Outcome
    state: State | None  # None for a preview
    picture: Array | None  # the plane that was edited, unless it is the source's


def editing(work: Work, plane: StepPlane, outputs: Outputs) -> Callable[[Progress], Edited]:
    """`work` on `plane`, and then all that can be done for its result away from the main thread."""
    history = outputs.history
    assert history is not None
    stage = history.staging()

    def edit(progress: Progress) -> Edited:
        outcome = work(part(progress, 0, SOLVING_SHARE))
        if isinstance(outcome.result, Preview):
            return Edited(outcome, None, None)
        if outcome.mappings is None:
            general = [area_change(outcome.result.mapping)]
        else:
            general = borrowing(outcome.mappings, plane)
        outcome = outcome._replace(overlays=[*outcome.overlays, *general])
        for offer in outputs.asked_offers(outcome):
            _ = offer.overlays

        state = stage(plane.step.next(plane, outcome), part(progress, SOLVING_SHARE, 1))
        return Edited(outcome, state, None if plane.step.parent is None else plane.read())

    return edit
