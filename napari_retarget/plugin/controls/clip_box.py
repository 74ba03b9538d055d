"""The part of a panel that says where in a clip the user is, and which frames deserve a look."""

from collections.abc import Sequence
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QHBoxLayout, QLabel, QListWidget, QListWidgetItem, QPushButton, QWidget

from ...core.doubts import Doubt
from ..history.outputs import Outputs
from ..history.tracks import doubts_of
from ..layers.clips import go_to_frame, time_text
from .listening import listen

ROWS_SHOWN = 3
FRAME_NUMBER = Qt.ItemDataRole.UserRole


class ClipBox(QWidget):
    """The panel places its list of `doubts` among the findings."""

    def __init__(self, viewer: Any, outputs: Outputs) -> None:
        super().__init__()
        self._viewer = viewer
        self._outputs = outputs
        self._of_result: Sequence[Doubt] = ()
        self.time = QLabel()
        self.time.setToolTip("The frame on screen, counted from 0.")
        self.layers_button = QPushButton("Labels and tracks")
        self.layers_button.setToolTip(
            "Make a Labels layer and a Tracks layer of the marks, with an id for each."
        )
        self.doubts = QListWidget()
        self.doubts.setToolTip("Frames that deserve a look. Click one to go there.")
        self.doubts.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.time, 1)
        row.addWidget(self.layers_button)
        self.doubts.itemClicked.connect(self._jump)
        listen(self, viewer.dims.events.point, self.show_time)
        self.doubts.hide()

    def show_time(self, event: Any = None) -> None:
        if (history := self._outputs.usable_history) is not None:
            self.time.setText(time_text(history.source, history.source_plane))

    def offer(self, of_result: Sequence[Doubt]) -> None:
        """A result's doubts include those about its marks. Without one, the marks' own are listed."""
        self._of_result = of_result
        self.refresh()

    def refresh(self) -> None:
        doubts, history = self._of_result, self._outputs.usable_history
        if not doubts and history is not None:
            doubts = doubts_of([mark.track for mark in history.marks.all], history.source_plane)
        self.doubts.clear()
        for doubt in doubts:
            item = QListWidgetItem(str(doubt), self.doubts)
            item.setData(FRAME_NUMBER, doubt.frames.start)
        self.doubts.setFixedHeight(min(len(doubts), ROWS_SHOWN) * max(0, self.doubts.sizeHintForRow(0)) + 8)
        self.doubts.setVisible(bool(doubts))

    def _jump(self, item: QListWidgetItem) -> None:
        if (history := self._outputs.usable_history) is not None:
            go_to_frame(history.source, self._viewer, item.data(FRAME_NUMBER))
