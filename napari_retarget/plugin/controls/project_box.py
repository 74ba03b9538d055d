"""The part of a panel that saves a project or a record, and closes a picture."""

from pathlib import Path

from qtpy.QtWidgets import QFileDialog, QWidget

from ...core.errors import InputError
from ...files.project.project import SUFFIX
from ..history.desk import Desk
from ..history.followers import can_follow
from ..history.history import History
from ..history.saving import left_out_of_project, project_of, recording
from ..layers.picture_files import origin_of, suggested_path
from .buttons import button, row_of
from .questions import CANCEL, ask, may_write
from .run_box import RunBox
from .settings import FOLDER, settings

FILE_FILTER = f"Projects (*{SUFFIX})"
NOT_FOR_PUBLISHING = "It holds the original with all that was removed, so it is not for publishing."


class ProjectBox(QWidget):
    def __init__(self, desk: Desk, runner: RunBox) -> None:
        super().__init__()
        self._desk = desk
        self._runner = runner
        self.project_button = button(
            "Project…",
            f"Save all the work on this picture, to go on with later.\n{NOT_FOR_PUBLISHING}",
            lambda: runner.when_free(self._ask_for_project),
        )
        self.record_button = button(
            "Record…",
            "Write a folder for a paper: the result, the layers that follow it, the altered pixels,\n"
            "a script that repeats the edit, and a paragraph for the methods.",
            lambda: runner.when_free(self._ask_for_record),
        )
        self.close_button = button("Close", "Close this picture, with all its layers.", self._close)
        self.setLayout(row_of(self.project_button, self.record_button, self.close_button))

    def save_project(self, path: Path) -> None:
        history = self._history()
        project, state = project_of(history, self._desk), history.state
        notices = left_out_of_project(history, self._desk)

        def show(_: None) -> None:
            history.saved_state, history.project_path = state, path
            settings().setValue(FOLDER, str(path.absolute().parent))
            self._runner.say(" ".join([f"Saved {path}.", *notices, NOT_FOR_PUBLISHING]))

        self._runner.start(lambda progress: project().save(path, progress), show)

    def save_record(self, folder: Path) -> None:
        history = self._history(must_be_edited=True)
        step = history.current

        def show(notices: list[str]) -> None:
            history.saved_step = step
            hint = [] if history.followers.layers else ["It has no further layer. Follow chooses those."]
            self._runner.say(" ".join([f"The record is in {folder}.", *notices, *hint]))

        self._runner.start(recording(history, folder), show)

    def _history(self, must_be_edited: bool = False) -> History:
        if (history := self._desk.history) is None:
            raise InputError("There is no picture. Open one.")
        if must_be_edited and history.current is history.first:
            raise InputError("There is no edit to record. Make one first.")
        return history

    def _suggestion(self, ending: str) -> Path:
        source = self._history().source
        return suggested_path(source.name, origin_of(source), False, ending)

    def _ask_for_project(self) -> None:
        suggestion = self._history().project_path or self._suggestion(SUFFIX)
        if name := QFileDialog.getSaveFileName(self, "Save the project", str(suggestion), FILE_FILTER)[0]:
            path = Path(name if name.lower().endswith(SUFFIX) else name + SUFFIX)
            if may_write(self, path, name):
                self.save_project(path)

    def _ask_for_record(self) -> None:
        self._history(must_be_edited=True)
        suggestion = self._suggestion("-record")
        if name := QFileDialog.getSaveFileName(self, "Name the record's folder", str(suggestion))[0]:
            self.save_record(Path(name))

    def _close(self) -> None:
        desk = self._desk
        lost = ["its unsaved work"] * bool(desk.unsaved)
        lost += [f"the layer {one.name}" for one in desk.layers if can_follow(one) and one != desk.picture]
        question = f"Closing this picture also closes {', '.join(lost)}."
        if desk.picture is not None and (not lost or ask(self, question, "Close it") != CANCEL):
            self._runner.cancel()
            desk.close()
            self._runner.say("")
