"""What all panels have in common."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, ClassVar

from qtpy.QtWidgets import QFormLayout, QGridLayout, QVBoxLayout
from superqt import QCollapsible

from ...core.errors import InputError
from ...numerics import cache
from ...operations.results import Preview
from ..controls.clip_box import ClipBox
from ..controls.content_button import content_button
from ..controls.dock import Dock
from ..controls.history_box import HistoryBox
from ..controls.jobs import warm
from ..controls.listening import later, listen
from ..controls.marks_box import MarksBox
from ..controls.mouse.dragging import Dragging, Gesture, Position, put_tools_down
from ..controls.mouse.hovering import Hovering
from ..controls.mouse.lifting import Lift, Lifted
from ..controls.mouse.marking import Marking
from ..controls.mouse.selecting import Selecting
from ..controls.network_box import NetworkBox
from ..controls.pickers import LayerPicker
from ..controls.show_box import ShowBox
from ..controls.stack_box import StackBox
from ..controls.tracking import Tracking
from ..history.editing import Edited, editing
from ..history.followers import can_follow
from ..history.history import History
from ..history.outputs import Outputs
from ..history.painted import Mark
from ..history.step_planes import StepPlane
from ..history.steps import Step
from ..layers.outcome import Intent, Work
from ..layers.pictures import is_picture, is_users_picture
from ..layers.planes import IN_3D, faces_viewer


class Panel(Dock):
    """Top to bottom: image, marks, the panel's own controls, Run, history, files, findings, and options.

    A panel names its `roles`, adds widgets to `controls` and `options`, and defines `prepare`.

    The step that it made last stays *open* until it is kept, undone or followed by another. While it is
    open, a run takes its place. Otherwise a run goes on from the picture that the result shows.
    """

    roles: ClassVar[tuple[str, ...]] = ()
    warms: ClassVar[tuple[str, ...]] = ()  # the jobs of `operations.warming` that compile its kernels
    looks_ahead: ClassVar[bool] = True  # whether its work uses the network without being asked to
    can_follow: ClassVar[bool] = False  # whether its edits can follow motion

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.open_step: Step | None = None
        self.spent_marks: list[Mark] = []  # they made the open step, and go when it closes
        self.outputs = Outputs(napari_viewer, later)
        self.image = LayerPicker(napari_viewer, "The image to edit.", is_picture, prefers=is_users_picture)
        if self.desk.picture in napari_viewer.layers:
            self.image.choose(self.desk.picture)
        self.marks = MarksBox(napari_viewer, self.roles)
        self.marking = Marking(self.marks, self.runner, self.history)
        self.selecting = Selecting(self.marking, self.marks, self.runner, self.outputs, self.history)
        self.hovering = Hovering(self, self.marks, self.outputs, self.selecting)
        self.dragging = Dragging(self, self._grab, self._click)
        self.stack_box = StackBox(self.can_follow)
        self.clip_box = ClipBox(napari_viewer, self.outputs)
        self.tracking = Tracking(
            self.runner, self.marking, self.outputs, self.stack_box, self.clip_box, self.tracks_ahead
        )
        self.network_box = NetworkBox()
        self.history_box = HistoryBox(self, self.history, self.marking)
        self.content_button = content_button(self.runner, self.outputs, self.network_box, self.history)
        self.show_box = ShowBox(self, self.outputs)
        self.controls, self.findings = QVBoxLayout(), QVBoxLayout()
        self.options = QCollapsible("Options")
        self.options.toggleButton().setToolTip("Settings that are rarely needed.")
        self.options.layout().setContentsMargins(0, 0, 0, 0)
        self._chosen: Any = None  # the image, before the last change of choice
        self._lay_out()

        listen(self, self.desk.changed, self._on_picture_shown)
        self.came_forward.connect(self._follow_marks)
        self.marks.armed.connect(self._on_armed)
        self.released.connect(self.network_box.stop)
        self.marking.changed.connect(self.network_box.refresh)
        self.image.changed.connect(self.follow_image)
        self.runner.run_button.clicked.connect(lambda *_: self.run())
        self.runner.keep_button.clicked.connect(lambda *_: self.runner.when_free(self._keep_and_say))
        listen(self, napari_viewer.layers.events.removed, self._on_removed)
        listen(self, napari_viewer.dims.events.order, self.follow_image)
        listen(self, napari_viewer.dims.events.ndisplay, self._on_ndisplay)
        warm(self.warms)

    def prepare(self, plane: StepPlane) -> Intent:
        """Read the controls, and say what they ask of `plane`."""
        raise NotImplementedError

    def picture_to_save(self) -> Any:
        return self.outputs.result_layer or self.image.layer

    def image_changed(self, plane: StepPlane) -> None:
        """The next run starts afresh, from this picture."""

    def grab(self, world: Position) -> Gesture | None:
        """The panel's own use for a press on the canvas."""
        return None

    def lift(self, step_plane: StepPlane, world: Position, drop: Callable[[Lifted], None]) -> Lift:
        """The drag of the object that is marked there, or else of the one that a click would take."""
        objects, pick = self.marks.reader("object", step_plane), self.hovering.pick_at(world)
        return Lift(self.runner, self.outputs, step_plane, objects, world, drop, pick)

    def takes_click(self, world: Position) -> bool:
        """Whether a click there is the panel's own, and so must not mark anything."""
        return False

    def tracks_ahead(self, mark: Mark) -> bool:
        """Whether a mark is tracked as soon as it is made. Otherwise, that waits for the run."""
        return mark.role in self.roles and mark.polyline is None

    def history(self) -> History:
        """That of the chosen image, as it is now."""
        if self.image.layer is None:
            raise InputError("There is no image. Open one, or choose File > Open Sample > Retarget.")
        history = self.desk.history_of(self.image.layer)
        if history is not self.outputs.history:
            self._switch_to(history)
        return history

    def source(self) -> StepPlane:
        """The picture that a run edits."""
        history = self.history()
        replaced = self.open_step
        return history.plane_of(
            history.current if replaced is None or replaced.parent is None else replaced.parent
        )

    def run(self, prepare: Callable[[StepPlane], Intent] | None = None, is_dragged: bool = False) -> None:
        """A run that a drag asks for lets the one before it finish, and leaves the view as it is."""
        with self.runner.reporting():
            plane = self.source()
            work = editing(self.stack_box.solving(plane, prepare or self.prepare), plane, self.outputs)
            if is_dragged:
                self.runner.follow(work, partial(self._show, plane, None))
            else:
                self.runner.start(work, partial(self._show, plane, time.perf_counter()))

    def follow(self, work: Work, is_draft: bool = False) -> None:
        """Like `run`, for a control that is being dragged: only the latest request is worked on."""
        with self.runner.reporting():
            plane = self.source()
            edit = editing(self.stack_box.replaying(plane, work), plane, self.outputs)
            self.runner.follow(edit, partial(self._show, plane, None), is_draft)

    def spend(self, marks: list[Mark]) -> None:
        """Note the marks that have made the open step. They go when it closes."""
        self.spent_marks = marks
        for mark in marks:
            mark.is_spent = True

    def keep(self) -> None:
        """Close the open step, so that the next run goes on from its result."""
        if self.open_step is not None:
            self._close_step()
            self._start_afresh()

    def follow_image(self, event: Any = None) -> None:
        self.files.offer_to_turn(self.image.layer)
        if self.image.layer is None:
            self._switch_to(None)
        elif self._has_lost_its_source():
            self.image.choose(self.outputs.result_layer)
        elif self.viewer.dims.ndisplay == 2 and self.image.layer in self.viewer.layers:
            with self.runner.reporting():
                history = self.history()
                if not all(faces_viewer(one, self.viewer) for one in self.viewer.layers):
                    self.marks.follow(history)
                self.axes_changed(history.shown_planes()[0].is_transposed)

    def look_at(self, plane: StepPlane) -> None:
        """Start the networks on a picture, ahead of the edit or the click that will need them."""
        self.network_box.look_at(plane, for_clicks=self.marks.is_selecting)

    def axes_changed(self, is_transposed: bool) -> None:
        """The picture's rows may now run across the screen."""

    def _lay_out(self) -> None:
        self._first = QFormLayout()
        self._first.addRow("Image", self.image)
        self._first.addRow("Stack", self.stack_box)
        self._offer_stack(False)
        self.options.addWidget(self.content_button)
        files = QGridLayout()
        files.addWidget(self.files, 0, 1)
        files.addWidget(self.projects, 1, 1)
        files.addWidget(self.show_box, 0, 0, 2, 1)
        files.setColumnStretch(1, 1)
        self.column.addLayout(self._first)
        self.column.addWidget(self.clip_box)
        self.column.addWidget(self.marks)
        self.column.addLayout(self.controls)
        self.column.addWidget(self.runner)
        self.column.addWidget(self.history_box)
        self.column.addLayout(files)
        self.column.addWidget(self.options)
        # What comes and goes is last, so that it moves no control.
        for widget in (self.network_box, self.files.turn_button, self.show_box.legend, self.clip_box.doubts):
            self.column.addWidget(widget)
        self.column.addLayout(self.findings)
        self.column.addStretch(1)

    def _offer_stack(self, offered: bool) -> None:
        for widget in (self.stack_box, self._first.labelForField(self.stack_box)):
            widget.setVisible(offered)
        self.clip_box.setVisible(offered and self.can_follow)
        self.clip_box.offer(())
        self.clip_box.show_time()

    def _show(self, plane: StepPlane, started: float | None, edited: Edited) -> Iterator[None]:
        history, outcome = self.outputs.history, edited.outcome
        assert history is not None
        result = outcome.result
        outcome.adopt()
        if isinstance(result, Preview):
            history.preview(plane, outcome)
            self.outputs.show_draft(outcome.overlays)
            self.runner.say(f"{plane.size_on_screen(result.shape)}.")
            return
        assert edited.state is not None
        taken = "" if started is None else f", in {time.perf_counter() - started:.2f} s"
        if result.perception is not None:
            self.network_box.refresh()
        is_first = history.result_layer is None
        self.open_step = edited.state.step
        self.runner.keep_button.setEnabled(True)
        self.clip_box.offer(outcome.doubts)
        yield from history.show(edited.state)
        yield from self.outputs.show(outcome.overlays, plane, edited.picture)
        if is_first or started is not None:
            history.bring_into_view()
            self.outputs.bring_into_view()
        warnings = [f"Warning: {warning}" for warning in result.warnings]
        done = " ".join([f"{plane.size_on_screen(result.image.shape)}{taken}.", *warnings, outcome.summary])
        notices = [*result.notices, *self.marks.notices(), *history.followers.remarks]
        notices += filter(None, [history.remark_on_units, self._remark_on_hidden(history), cache.notice()])
        self.runner.describe_result("\n".join([done.strip(), *notices]))

    def _remark_on_hidden(self, history: History) -> str:
        own = (history.source, *history.followers.layers)
        hidden = [
            one for one in self.desk.layers if can_follow(one) and history.covers(one) and one not in own
        ]
        return "The source's layers are hidden with it. Follow puts them on the result." if hidden else ""

    def _grab(self, world: Position) -> Gesture | None:
        if self.image.layer is not None and self.viewer.dims.ndisplay == 2:
            with self.runner.reporting():
                gesture = self.grab(world) or self.selecting.grab(world) or self.marking.grab(world)
                self.hovering.hide()
                return gesture
        return None

    def _click(self, world: Position, is_correction: bool) -> None:
        if self.image.layer is not None and self.viewer.dims.ndisplay == 2 and not self.takes_click(world):
            self.selecting.click(world, is_correction, self.hovering.pick_at(world))
            self.hovering.clear()

    def _on_armed(self) -> None:
        put_tools_down(self.viewer)
        self.hovering.clear()
        if self.marks.is_selecting and (history := self.outputs.usable_history) is not None:
            self.look_at(history.plane_of(history.current))
        if not self.runner.busy:
            self.runner.say(self.marks.instruction)

    def _has_lost_its_source(self) -> bool:
        """Whether the list has moved on to another image only because the source was deleted."""
        history, result = self.outputs.history, self.outputs.result_layer
        was_chosen, self._chosen = self._chosen, self.image.layer
        if history is None or result is None or self.image.layer == result:
            return False
        return was_chosen == history.source and was_chosen not in self.viewer.layers

    def _keep_and_say(self) -> None:
        self.keep()
        self.runner.describe_result("Kept. The next run goes on from this result.")

    def _switch_to(self, history: History | None) -> None:
        if (earlier := self.outputs.history) is not None:
            earlier.changed.disconnect(self._on_history_changed)
            earlier.placed.disconnect(self._on_placed)
            self.runner.cancel("Stopped, because the image changed.")
            self.runner.forget_result()
        self._close_step()
        self.hovering.clear()
        self.outputs.switch_to(history)
        self.marks.follow(history)
        self.history_box.refresh(history)
        if history is not None:
            listen(self, history.changed, self._on_history_changed)
            listen(self, history.placed, self._on_placed)
            self.desk.show(history.source, history)
            self.history_box.refresh(history)
            self.stack_box.choose_for(history)
            self._start_afresh()

    def _on_history_changed(self, event: Any) -> None:
        history = self.outputs.history
        assert history is not None
        self.history_box.refresh(history)
        self.hovering.clear()
        if history.current is self.open_step:
            return
        if not self.runner.is_showing:
            self.runner.cancel("Stopped, because the image changed.")
        self.runner.forget_result()
        self._close_step()
        self.outputs.clear()
        self._start_afresh()

    def _close_step(self) -> None:
        self.open_step = None
        self.runner.keep_button.setEnabled(False)
        if self.spent_marks and (history := self.outputs.history) is not None:
            history.marks.discard(self.spent_marks)
            history.show_marks()
        self.spent_marks = []

    def _start_afresh(self) -> None:
        history = self.outputs.usable_history
        if history is not None:
            plane = history.plane_of(history.current)
            self._offer_stack(plane.is_stack)
            self.image_changed(plane)
            if self.looks_ahead and self.has_the_mouse:
                self.look_at(plane)

    def _on_ndisplay(self, event: Any) -> None:
        if self.runner.message.text() == IN_3D:
            self.runner.say("")
        self.follow_image()

    def _on_picture_shown(self, event: Any) -> None:
        if self.desk.picture in self.viewer.layers:
            self.image.choose(self.desk.picture)
        elif self.desk.history is not None:
            self.image.choose(self.desk.history.result_layer)
        self._follow_marks()

    def _follow_marks(self) -> None:
        """Another panel may have chosen other layers for the marks."""
        self.marks.follow(self.outputs.history)

    def _on_placed(self, event: Any) -> None:
        self.history_box.refresh(self.outputs.history)
        self.hovering.clear()
        deque(self.outputs.show_overlays(have_moved=True), maxlen=0)
        self.outputs.bring_into_view()

    def _on_removed(self, event: Any) -> None:
        self.outputs.note_deleted(event.value)
