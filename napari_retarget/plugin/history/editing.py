"""From a panel's work to a step that is ready to be shown."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ...core.progress import Progress, part
from ...core.types import Array
from ...mapping.result import Preview
from ..layers.outcome import Outcome, Work
from ..layers.overlays import area_change
from ..layers.script import each_plane_lines, step_lines
from .history import State
from .outputs import Outputs
from .sides import Side

SOLVING_SHARE = 0.95  # of the progress bar; the rest is for the layers that follow


class Edited(NamedTuple):
    outcome: Outcome
    state: State | None  # None for a preview
    picture: Array | None  # the plane that was edited, unless it is the source's


def editing(work: Work, plane: Side, outputs: Outputs) -> Callable[[Progress], Edited]:
    """`work` on `plane`, and then all that can be done for its result away from the main thread."""
    history = outputs.history
    assert history is not None
    stage = history.staging()
    selections = [] if plane.is_stack else history.marks.selections(plane.step)

    def edit(progress: Progress) -> Edited:
        outcome = work(part(progress, 0, SOLVING_SHARE))
        if isinstance(outcome.result, Preview):
            return Edited(outcome, None, None)
        if outcome.mappings is None:
            outcome = outcome._replace(overlays=[*outcome.overlays, area_change(outcome.result.mapping)])
        for offer in outputs.asked_offers(outcome):
            _ = offer.overlays

        assert outcome.call is not None
        number = plane.step.number + 1
        if outcome.shared:
            edited = replace(plane, follows=outcome.mappings is not None)
            lines = step_lines(outcome.call, number, edited, outcome.stack is not None, selections)
        else:
            lines = each_plane_lines(outcome.plane_calls, number)
        state = stage(plane.step.next(plane, outcome, lines), part(progress, SOLVING_SHARE, 1))
        return Edited(outcome, state, None if plane.step.parent is None else plane.read())

    return edit
