"""A drop-down list that follows the viewer's layers."""

from collections.abc import Callable
from typing import Any

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QComboBox

from .listening import listen


class LayerPicker(QComboBox):
    """Lists the layers that `accepts` allows, after an entry for no layer if `nothing` names one.

    While no layer is chosen, a new one that `prefers` likes is chosen on arrival.
    """

    changed = Signal()

    def __init__(
        self,
        viewer: Any,
        tooltip: str,
        accepts: Callable[[Any], bool],
        prefers: Callable[[Any], bool] = lambda layer: False,
        nothing: str | None = None,
    ) -> None:
        super().__init__()
        self._viewer, self._accepts, self._prefers, self._nothing = viewer, accepts, prefers, nothing
        self._layers: list[Any] = []
        self.layer: Any = None
        self.setToolTip(tooltip)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.currentIndexChanged.connect(self._take_choice)
        events = viewer.layers.events
        listen(self, events.inserted, self._on_inserted)
        for emitter in (events.removed, events.reordered, events.renamed):
            listen(self, emitter, self._on_changed)
        active = viewer.layers.selection.active
        self.choose(next((one for one in (active, *viewer.layers[::-1]) if self._likes(one)), None))

    def choose(self, layer: Any) -> None:
        """List the layers afresh, with `layer` as the choice if it is among them."""
        self._layers = [None] * (self._nothing is not None)
        self._layers += [one for one in self._viewer.layers[::-1] if self._accepts(one)]
        self.blockSignals(True)
        self.clear()
        self.addItems([self._nothing if one is None else one.name for one in self._layers])
        self.setCurrentIndex(self._layers.index(layer) if layer in self._layers else 0)
        self.blockSignals(False)
        self._take_choice()

    def _likes(self, layer: Any) -> bool:
        return layer is not None and self._accepts(layer) and self._prefers(layer)

    def _on_inserted(self, event: Any) -> None:
        self.choose(event.value if self.layer is None and self._likes(event.value) else self.layer)

    def _on_changed(self, event: Any) -> None:
        self.choose(self.layer)

    def _take_choice(self) -> None:
        layer = self._layers[self.currentIndex()] if self._layers else None
        if layer != self.layer:
            self.layer = layer
            self.changed.emit()
