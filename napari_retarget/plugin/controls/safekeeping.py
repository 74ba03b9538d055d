"""Keeping unsaved edits from being lost, when the window closes or the program crashes."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from platformdirs import user_state_path
from qtpy.QtCore import QEvent, QLockFile, QObject, QTimer
from qtpy.QtWidgets import QMainWindow

from ...core.archive import remove_leftovers
from ...core.progress import Progress
from ...files.project.bundle import DAMAGE, read_document
from ...files.project.project import SUFFIX, Project
from ..history.desk import Desk
from ..history.history import History
from ..history.saving import project_of
from .jobs import BackgroundWork
from .questions import CANCEL, ask, question

LOOK_MILLISECONDS = 2000  # from one look for new edits to the next
MOST_BYTES = 2**30  # of the pixels of one layer that a draft takes
RECOVER, DISCARD, LATER = "Recover", "Discard", "Later"


def drafts_folder() -> Path:
    return user_state_path("napari-retarget", appauthor=False) / "unsaved"


@dataclass
class Draft:
    """A project without results. Its lock tells other windows that this one is alive."""

    path: Path
    lock: QLockFile
    state: Any = None  # of the history that it holds

    @classmethod
    def taken(cls, path: Path) -> "Draft | None":
        lock = QLockFile(f"{path}.lock")
        lock.setStaleLockTime(0)  # It is stale only when its process has ended.
        return cls(path, lock) if lock.tryLock(0) else None

    def delete(self) -> None:
        self.path.unlink(missing_ok=True)
        remove_leftovers(self.path)
        self.lock.unlock()


class Safekeeping(QObject):
    """A window has one. `open_project` is given a file, and a function to tell its history to."""

    def __init__(
        self, window: QMainWindow, desk: Desk, open_project: Callable[[Path, Callable[[History], None]], None]
    ) -> None:
        super().__init__(window)
        self._window = window
        self._desk = desk
        self._open_project = open_project
        self._drafts: dict[History, Draft] = {}
        self._job: BackgroundWork | None = None
        self._timer = QTimer(self, interval=LOOK_MILLISECONDS)
        self._timer.timeout.connect(self.keep_drafts)
        self._timer.start()
        window.installEventFilter(self)
        self._offer(filter(None, map(Draft.taken, sorted(drafts_folder().glob(f"*{SUFFIX}")))))

    @property
    def busy(self) -> bool:
        return self._job is not None and not self._job.outcome.done()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Close:
            return False
        if names := ", ".join(one.source.name for one in self._desk.histories if one.is_unsaved):
            text = f"The work on {names} is not saved. Save or Project… in the panel keeps it."
            if ask(self._window, text, "Close without saving") == CANCEL:
                event.ignore()
                return True
        if self._job is not None:
            self._job.cancel()
            self._job.outcome.exception()  # Wait, or it might write its draft afterwards.
        while self._drafts:
            self._drafts.popitem()[1].delete()
        return False

    def keep_drafts(self) -> None:
        """Bring one draft up to date, and delete those that are no longer needed."""
        if self.busy:
            return
        unsaved = [one for one in self._desk.histories if one.is_unsaved]
        for history in self._drafts.keys() - unsaved:
            self._drafts.pop(history).delete()
        for history in unsaved:
            if (draft := self._draft_of(history)) is not None and draft.state != history.state:
                draft.state = history.state
                self._job = BackgroundWork(partial(_write, project_of(history, self._desk), draft.path))
                return

    def _draft_of(self, history: History) -> Draft | None:
        if history not in self._drafts:
            with suppress(OSError):  # The work goes on without a draft.
                drafts_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
                if draft := Draft.taken(drafts_folder() / f"{secrets.token_hex(8)}{SUFFIX}"):
                    self._drafts[history] = draft
        return self._drafts.get(history)

    def _offer(self, drafts: Iterator[Draft]) -> None:
        """One after another. A draft stays until its work is discarded or saved."""
        if (draft := next(drafts, None)) is None:
            return
        name = "a picture"
        with suppress(OSError, *DAMAGE):
            name = read_document(draft.path)["picture"]["settings"]["name"]
        box = question(self._window, f"napari ended with unsaved edits of {name}.", (RECOVER, DISCARD, LATER))

        def adopt(history: History) -> None:
            history.saved_state, history.project_path = None, None
            self._drafts[history] = draft

        def answer(*_: Any) -> None:
            if (text := box.clickedButton().text()) == RECOVER:
                self._open_project(draft.path, adopt)
            elif text == DISCARD:
                draft.delete()
            else:
                draft.lock.unlock()
            self._offer(drafts)

        box.finished.connect(answer)
        box.open()


def _write(noted: Callable[[], Project], path: Path, progress: Progress) -> None:
    project = noted()
    if getattr(project.source, "nbytes", 0) <= MOST_BYTES:
        layers = [one for one in project.layers if getattr(one.data, "nbytes", 0) <= MOST_BYTES]
        replace(project, layers=layers).save_draft(path, progress)
