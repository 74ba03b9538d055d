"""A drop-down list that follows the viewer's layers."""

from collections.abc import Callable, Sequence
from typing import Any

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QComboBox

from .listening import listen


class LayerPicker(QComboBox):
    """Lists the layers that `accepts` allows, after the `fixed` entries, which stand for no layer.

    While no layer is chosen, a new one that `prefers` likes is chosen on arrival.
    """

    changed = Signal()

    def __init__(
        self,
        viewer: Any,
        tooltip: str,
        accepts: Callable[[Any], bool],
        prefers: Callable[[Any], bool] = lambda layer: False,
        fixed: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self._viewer, self._accepts, self._prefers, self._fixed = viewer, accepts, prefers, fixed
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
        self.choose(next((one for one in (active, *reversed(viewer.layers)) if self._likes(one)), None))

    def choose(self, layer: Any) -> None:
        """List the layers afresh, with `layer` as the choice if it is among them."""
        entry = self.currentIndex() if layer is None and self.layer is None else 0
        # Not a slice: that makes a new layer list, which slowly connects itself to every layer.
        layers = [one for one in reversed(self._viewer.layers) if self._accepts(one)]
        self._layers = [None] * len(self._fixed) + layers
        self.blockSignals(True)
        self.clear()
        self.addItems([*self._fixed, *(one.name for one in layers)])
        self.setCurrentIndex(self._layers.index(layer) if layer in layers else max(entry, 0))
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
