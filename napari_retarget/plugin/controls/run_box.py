"""The part of a panel that runs its work: Run, Cancel, Keep, progress and messages."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QFrame, QGridLayout, QLabel, QProgressBar, QPushButton, QScrollArea, QWidget

from ...core.errors import InputError
from ...core.progress import Progress
from ...numerics.compiler import explained
from .jobs import BackgroundWork

POLL_MILLISECONDS = 5
DRAG_POLL_MILLISECONDS = 1
BAR_STEPS = 1000
BAR_HEIGHT = 6  # pixels
MESSAGE_HEIGHT = 72  # pixels, which hold four lines. More are reached by scrolling
# Each change of the bar repaints the window, which takes time from the work. Quick work needs no bar.
FIRST_REPORT_SECONDS = 0.4
REPORT_SECONDS = 0.2

# Shows an outcome on the main thread. If it is slow, it yields after each step, to let the window breathe.
Showing = Callable[[Any], Iterator[None] | None]


class RunBox(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._job: BackgroundWork | None = None
        self._show: Showing | None = None
        self._steps: Iterator[None] | None = None
        self._next: tuple[Callable[[Progress], Any], Showing, bool] | None = None
        self._waiting: deque[Callable[[], None]] = deque()
        self._description = ""
        self._next_report = math.inf
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

        self.run_button, self.cancel_button, self.keep_button = map(QPushButton, ("Run", "Cancel", "Keep"))
        self.run_button.setToolTip("Make the result, or update it.")
        self.cancel_button.setToolTip("Stop the work. The last result stays.")
        self.keep_button.setToolTip("Make the next run go on from this result, instead of taking its place.")
        self.keep_button.setEnabled(False)
        self.cancel_button.clicked.connect(lambda *_: self.cancel("Cancelled."))
        self.bar = QProgressBar()
        self.bar.setRange(0, BAR_STEPS)
        self.bar.setToolTip("How far the work has come.")
        self.bar.setTextVisible(False)
        self.bar.setFixedHeight(BAR_HEIGHT)
        self.message = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
        self.message.setTextFormat(Qt.TextFormat.PlainText)  # it may hold a layer's name
        self.message.setWordWrap(True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

        # The message has a height of its own, so that nothing below it moves.
        lines = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        lines.setWidget(self.message)
        lines.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        lines.setFixedHeight(MESSAGE_HEIGHT)

        grid = QGridLayout(self)
        grid.setVerticalSpacing(2)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(0, 1)
        for column, button in enumerate((self.run_button, self.cancel_button, self.keep_button)):
            grid.addWidget(button, 0, column)
        grid.addWidget(self.bar, 1, 0, 1, 3)
        grid.addWidget(lines, 2, 0, 1, 3)
        self._rest()

    @property
    def busy(self) -> bool:
        return self._job is not None

    @property
    def is_showing(self) -> bool:
        """Whether the work is over, and its outcome is being shown."""
        return self._steps is not None

    def start(
        self, work: Callable[[Progress], Any], show: Showing, quietly: bool = False, is_draft: bool = False
    ) -> None:
        """Run `work` in the background, in place of any that is running, and `show` what it returns."""
        self._abandon()
        self._job, self._show = BackgroundWork(work), show
        self.destroyed.connect(self._job.cancel)
        self.cancel_button.setEnabled(not is_draft)  # repainting it would take longer than a draft does
        self._next_report = math.inf if quietly else time.monotonic() + FIRST_REPORT_SECONDS
        self._timer.start(DRAG_POLL_MILLISECONDS if quietly else POLL_MILLISECONDS)

    def follow(self, work: Callable[[Progress], Any], show: Showing, is_draft: bool = False) -> None:
        """Run `work` without a bar, once what is running has been shown. A later call takes its place."""
        if self.busy:
            self._next = work, show, is_draft
        else:
            self.start(work, show, True, is_draft)

    def when_free(self, callback: Callable[[], None]) -> None:
        """Call `callback` now, or in its turn once the running work has been shown. Cancel drops it."""
        self._waiting.append(callback)
        self._call_the_waiting()

    def first_afterwards(self, callback: Callable[[], None]) -> None:
        """The same for what goes on from the running work, and so comes before all that waits."""
        self._waiting.appendleft(callback)

    def afterwards(self, callback: Callable[[Any], None]) -> Showing:
        """A way to show an outcome that may stop work or start more, and so waits until this has ended."""
        return lambda outcome: self.first_afterwards(partial(callback, outcome))

    def saying(self, text: str) -> Showing:
        return self.afterwards(lambda _: self.say(text))

    def first_when_free(self, callback: Callable[[], None]) -> None:
        """The same, where no work need be running."""
        self.first_afterwards(callback)
        self._call_the_waiting()

    def cancel(self, message: str = "") -> None:
        """Answer at once; the abandoned work winds down by itself and is never shown."""
        self._waiting.clear()
        if self.busy:
            self._abandon()
            self.say(message)

    def say(self, text: str) -> None:
        self.message.setText(text)

    def describe_result(self, text: str) -> None:
        self._description = text
        self.say(text)

    def forget_result(self) -> None:
        """Clear the status line, if it describes a result or a refusal that no longer holds."""
        if self.message.text() == self._description:
            self.say("")

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show a failure in the block as a sentence."""
        try:
            yield
        except Exception as error:
            self.cancel()
            if isinstance(error, InputError | MemoryError):
                self.describe_result(str(error) or "There is not enough memory for this image.")
            else:
                logging.getLogger(__name__).exception("A napari-retarget panel failed")
                self.say(f"Something went wrong: {type(error).__name__}: {error}")

    def _poll(self) -> None:
        if self._job is None or self._show is None:
            return
        if not self._job.outcome.done():
            if time.monotonic() >= self._next_report:
                self._report(*self._job.report)
            return
        with self.reporting():
            if self._steps is None:
                self._steps = _steps_of(self._show, self._job.outcome.result())
            steps = self._steps
            if next(steps, self) is self and steps is self._steps:
                self._rest()
                following, self._next = self._next, None
                if following is not None:
                    self.follow(*following)
        self._call_the_waiting()

    def _report(self, fraction: float, stage: str) -> None:
        self._next_report = time.monotonic() + REPORT_SECONDS
        self.bar.setValue(round(fraction * BAR_STEPS))
        self.say(f"{explained(stage)}…")

    def _call_the_waiting(self) -> None:
        while self._waiting and not self.busy:
            with self.reporting():
                self._waiting.popleft()()

    def _abandon(self) -> None:
        self._next = None
        if self._job is not None:
            self._job.cancel()
            self._rest()

    def _rest(self) -> None:
        if self._job is not None:
            self.destroyed.disconnect(self._job.cancel)
        self._job = self._show = self._steps = None
        self._timer.stop()
        self.cancel_button.setEnabled(False)
        self.bar.reset()


def _steps_of(show: Showing, outcome: Any) -> Iterator[None]:
    """A plain function is one step."""
    steps = show(outcome)
    yield from [None] if steps is None else steps
