"""Marking on every frame what the user has marked on one, while a panel follows motion."""

from collections.abc import Callable, Iterator
from functools import partial

from ...core.errors import InputError
from ...core.lazy import lazy_frames
from ...core.progress import Progress, part
from ...operations.calls.objects import Tracked, tracked_in
from ...operations.pick import Pick
from ..history.outputs import Outputs
from ..history.painted import Mark
from ..history.tracks import follow_all
from ..layers.clips import tracked_layers
from .clip_box import ClipBox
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
        clip_box: ClipBox,
        tracks_ahead: Callable[[Mark], bool],
    ) -> None:
        self._runner = runner
        self._outputs = outputs
        self._stack_box = stack_box
        self._clip_box = clip_box
        self._tracks_ahead = tracks_ahead
        clip_box.layers_button.clicked.connect(lambda *_: runner.when_free(self._make_layers))
        marking.changed.connect(clip_box.refresh)
        marking.is_tracked = lambda: self.is_on
        for changed in (marking.added, marking.corrected, stack_box.currentIndexChanged):
            changed.connect(lambda *_: self._track_when_free())

    @property
    def is_on(self) -> bool:
        """Whether a run would follow motion."""
        history = self._outputs.usable_history
        return history is not None and self._stack_box.follows(history.plane_of(history.current))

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

        def show(_: None) -> None:
            history.show_marks()
            self._clip_box.refresh()
            self._runner.say("It is marked on every frame. Shift-click or paint on any frame to correct it.")

        self._runner.start(partial(follow_all, tracks), show)

    def _make_layers(self) -> None:
        """They lie on the source. The marks are numbered in the order in which they were made."""
        history = self._outputs.history
        marks = [] if history is None else [mark for mark in history.marks.all if mark.polyline is None]
        if history is None or not marks:
            raise InputError("Click or paint the objects that are to be tracked. Marks in a layer are not.")
        plane = history.source_plane
        tracks = [(mark.track, history.plane_of(mark.step)) for mark in marks]
        shape = len(plane.clip), *plane.shape
        picks = {
            number: mark.track.pick
            if mark.step is history.first
            else Pick(mask=lazy_frames(partial(mark.on, history.first), shape, bool))
            for number, mark in enumerate(marks, 1)
        }

        def work(progress: Progress) -> Tracked:
            follow_all(tracks, part(progress, 0, 0.9))
            return tracked_in(plane.source, picks, part(progress, 0.9, 1))

        def show(tracked: Tracked) -> Iterator[None]:
            layers = tracked_layers(tracked, history.source, plane)
            for layer in layers:
                history.viewer.add_layer(layer)
                yield
            self._clip_box.refresh()
            no_tracks = "" if len(layers) > 1 else " napari shows tracks only if time is the first axis."
            self._runner.say(f"The ids go from 1 to {len(marks)}, in the order of the marks.{no_tracks}")

        self._runner.start(work, show)
