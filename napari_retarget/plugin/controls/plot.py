"""A small plot of how a number of seams was chosen."""

from typing import Any

import numpy as np
from qtpy.QtCore import QPointF, Qt
from qtpy.QtGui import QColor, QPainter, QPen, QPolygonF
from qtpy.QtWidgets import QWidget

from ...methods.multiop.details import Search

HEIGHT, MARGIN = 104, 16  # pixels
COLOURS = {"BDW": "#56b4e9", "ATF": "#e69f00"}


class SearchPlot(QWidget):
    """BDW and ATF, each from 0 to its own peak, against the number of seams."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self._chosen = title, 0
        self.search: Search | None = None
        self.setFixedHeight(HEIGHT)
        self.setToolTip(
            "BDW is how unlike the source a result is; the lowest wins. ATF is the worst artefact."
        )
        self.hide()

    def show_search(self, search: Search | None, chosen: int) -> None:
        self.search, self._chosen = search, chosen
        self.setVisible(search is not None)
        self.update()

    def paintEvent(self, event: Any) -> None:
        if (search := self.search) is None:
            return
        painter, text = QPainter(self), self.palette().windowText().color()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        most, width, bottom = max(1, search.counts[-1]), self.width() - 1, HEIGHT - MARGIN
        for number, (name, counts, values) in enumerate(
            (("ATF", search.counts, search.atf), ("BDW", search.tried, search.bdw))
        ):
            heights = bottom - (bottom - MARGIN) * values / (np.max(values) or 1)
            painter.setPen(QPen(QColor(COLOURS[name]), 1.5))
            painter.drawPolyline(
                QPolygonF([QPointF(width * x / most, y) for x, y in zip(counts, heights, strict=True)])
            )
            painter.drawText(width // 2 - 36 * number, HEIGHT - 2, name)
        painter.setPen(QPen(text, 1))
        painter.drawLine(0, bottom, width, bottom)
        painter.drawText(0, MARGIN - 4, f"{self._title}: {self._chosen}")
        painter.drawText(0, HEIGHT - 2, "0")
        painter.drawText(
            self.rect(), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom, f"{most:.0f}"
        )
        painter.setPen(QPen(text, 1, Qt.PenStyle.DashLine))
        x = round(width * min(1, self._chosen / most))
        painter.drawLine(x, MARGIN, x, bottom)
        painter.end()
