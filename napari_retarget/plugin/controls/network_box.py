"""The part of a panel that looks at the chosen image ahead of time, and says how the network is doing."""

from collections.abc import Callable
from typing import Any

import numpy as np
from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QGridLayout, QLabel, QProgressBar, QPushButton, QWidget

from ...core.lazy import is_lazy
from ...core.progress import Progress
from ...mapping.scene import Scene
from ...perception.content import content_of
from ...perception.network import download, weights
from ...perception.selection import objects
from ..layers.planes import Plane
from .buttons import button
from .jobs import BackgroundWork

POLL_MILLISECONDS = 100
LAZY_PIXELS = 25_000_000  # a larger lazy plane is read only when the user asks for an edit


class NetworkBox(QWidget):
    """It shows itself only during the download, and while there is a notice."""

    def __init__(self) -> None:
        super().__init__()
        self._job: BackgroundWork | None = None
        self._failure = ""  # of a download that the user asked for
        self._timer = QTimer(self)
        self._timer.setInterval(POLL_MILLISECONDS)
        self._timer.timeout.connect(self.refresh)

        self.message = QLabel()
        self.message.setTextFormat(Qt.TextFormat.PlainText)  # it may hold a folder's name
        self.message.setWordWrap(True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.bar = QProgressBar()
        self.bar.setToolTip("How much of the network has arrived.")
        self.cancel_button = button("Cancel", "Stop the download, and go by colour alone.", self._decline)
        self.download_button = QPushButton()
        self.download_button.setToolTip("Fetch the weights from huggingface.co. No picture is sent.")
        self.download_button.clicked.connect(lambda *_: self._start(weights.missing().fetch))

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.message, 0, 0, 1, 2)
        grid.addWidget(self.bar, 1, 0)
        grid.addWidget(self.cancel_button, 1, 1)
        grid.addWidget(self.download_button, 2, 0, 1, 2)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._job is not None

    def look_at(self, plane: Plane, for_clicks: bool) -> None:
        """Start on a plane's features, so that the first edit finds them ready."""

        def look(progress: Progress) -> None:
            if not is_lazy(plane.data) or np.prod(plane.shape) <= LAZY_PIXELS:
                scene = Scene(plane.read(), plane.alpha)
                content_of(scene.image, scene.alpha, progress)
                if for_clicks:
                    objects.get_ready(scene, progress)

        self._start(look)

    def stop(self) -> None:
        if self._job is not None:
            self._job.cancel()
            self.destroyed.disconnect(self._job.cancel)
        self._job = None
        self._timer.stop()

    def refresh(self) -> None:
        if self._job is not None and self._job.outcome.done():
            error = self._job.outcome.exception()  # an image that cannot be read is reported by the edit
            self._failure = str(error) if isinstance(error, weights.DownloadError) else ""
            self.stop()
        fraction, stage = (0.0, "") if self._job is None else self._job.report
        downloading = stage.startswith(download.STAGE)
        missing = weights.missing()
        notice = "" if downloading else missing.notice and (self._failure or missing.notice)
        self.message.setText(f"{stage}. This happens once." if downloading else notice)
        self.bar.setValue(round(100 * fraction))
        self.bar.setVisible(downloading)
        self.cancel_button.setVisible(downloading)
        self.download_button.setText(f"Download the network ({missing.model.megabytes} MB)")
        self.download_button.setVisible(bool(notice))
        self.setVisible(downloading or bool(notice))
        if notice:
            self._timer.start()  # another panel may fetch the weights
        elif self._job is None:
            self._timer.stop()

    def _start(self, work: Callable[[Progress], Any]) -> None:
        earlier, self._job = self._job, BackgroundWork(work)
        if earlier is not None and not earlier.report[1].startswith(download.STAGE):
            earlier.cancel()  # a download goes on, and the new job waits for it
        self.destroyed.connect(self._job.cancel)
        self._timer.start()

    def _decline(self) -> None:
        self.stop()
        weights.missing().decline()
        self.refresh()
