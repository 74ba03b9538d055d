"""Marking on every frame what the user has marked on one, while a panel follows motion."""

from collections.abc import Callable, Iterator
from functools import partial

from ..history.outputs import Outputs
from ..history.painted import Mark
from ..history.tracks import follow_all
from .mouse.marking import Marking
from .run_box import RunBox
from .stack_box import StackBox


class Tracking:
    """A mark is tracked as soon as it is made if `tracks_ahead` says so. Otherwise, that waits for a run."""

    def __init__(
        self,
        runner: RunBox,
        marking: Marking,
        outputs: Outputs,
        stack_box: StackBox,
        tracks_ahead: Callable[[Mark], bool],
    ) -> None:
        self._runner = runner
        self._outputs = outputs
        self._stack_box = stack_box
        self._tracks_ahead = tracks_ahead
        marking.is_tracked = lambda: self.is_on
        for changed in (marking.added, marking.corrected, stack_box.currentIndexChanged):
            changed.connect(lambda *_: self._track_when_free())

    @property
    def is_on(self) -> bool:
        """Whether a run would follow motion."""
        history = self._outputs.history
        if history is None or not history.can_go_on:
            return False
        return self._stack_box.follows(history.plane_of(history.current))

    def _track_when_free(self) -> None:
        """Asking the runner sets off the clicks that wait, ahead of the run that a new mark is to start."""
        if self._untracked_marks():
            self._runner.when_free(self._track)

    def _untracked_marks(self) -> list[Mark]:
        history = self._outputs.history
        if history is None or not self.is_on:
            return []
        return [mark for mark in history.marks.all if self._tracks_ahead(mark) and not mark.is_tracked]

    def _track(self) -> None:
        history, marks = self._outputs.history, self._untracked_marks()
        if history is None or not marks:
            return
        tracks = [(mark.track, history.plane_of(mark.step)) for mark in marks]

        def show(_: None) -> Iterator[None]:
            history.show_marks()
            self._runner.say("It is marked on every frame. Shift-click or paint on any frame to correct it.")
            yield

        self._runner.start(partial(follow_all, tracks), show)
