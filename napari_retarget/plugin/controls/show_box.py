"""The menu in which a user asks for overlays."""

from collections.abc import Iterator
from functools import partial

from qtpy.QtWidgets import QLabel, QMenu, QPushButton

from ..history.outputs import Outputs
from .dock import Dock
from .mouse.pointing import Pointing

POINTING = "where a pixel came from, or went"


class ShowBox(QPushButton):
    """A tick adds an overlay to this result and to later ones. Taking the tick away deletes it."""

    def __init__(self, dock: Dock, outputs: Outputs) -> None:
        super().__init__("Show")
        self._outputs = outputs
        self._pointing = Pointing(dock, outputs)
        self._runner = dock.runner
        self.setToolTip("Add or take away overlays that explain the result.")
        self.legend = QLabel(wordWrap=True)  # the panel places it
        self.legend.hide()
        outputs.changed = self._explain
        self.entries = QMenu(self)
        self.setMenu(self.entries)
        self.entries.aboutToShow.connect(self._list)
        self.entries.triggered.connect(lambda action: self.switch(action.text(), action.isChecked()))

    def switch(self, name: str, is_on: bool = True) -> None:
        if name == POINTING:
            self._pointing.switch(is_on)
        elif not is_on:
            self._outputs.put_away(name)
        else:
            self._outputs.asked.add(name)
            self._runner.when_free(partial(self._show_asked, name))

    def _show_asked(self, name: str) -> None:
        offers, history = self._outputs.asked_offers(), self._outputs.history

        def show(_: object) -> Iterator[None]:
            places = [one.place for offer in offers if offer.name == name for one in offer.overlays]
            if history is not None and "input" in places:
                history.place_result(is_beside=True)
            yield from self._outputs.show_overlays()
            if offers:
                self._outputs.bring_into_view()

        self._runner.follow(lambda progress: [offer.overlays for offer in offers], show)

    def _explain(self) -> None:
        legends = self._outputs.legends
        self.legend.setText("\n".join(legends))
        self.legend.setVisible(bool(legends))

    def _list(self) -> None:
        self.entries.clear()
        ticks = {name: name in self._outputs.asked for name in self._outputs.offered_names}
        for name, is_ticked in (ticks | {POINTING: self._pointing.is_on}).items():
            action = self.entries.addAction(name)
            action.setCheckable(True)
            action.setChecked(is_ticked)
