"""The layers that the plugin makes for itself."""

from collections.abc import Callable, Container, Hashable
from typing import Any

import numpy as np
from napari.layers import Layer

from ...core.types import AnyArray

PLUGIN = "napari-retarget"
METADATA = "retarget"  # the key of what a layer's metadata says about it

Later = Callable[[Callable[[], None]], None]


def is_overlay(layer: Any) -> bool:
    return "overlay" in layer.metadata.get(METADATA, ())


def overlay_metadata(name: str) -> dict[str, Any]:
    return {"metadata": {METADATA: {"overlay": name}}}


def new_layer(data: AnyArray, arguments: dict[str, Any], kind: str) -> Any:
    """As `Layer.create`, which does not take the `contour` of Labels."""
    layer = Layer.create(data, {name: value for name, value in arguments.items() if name != "contour"}, kind)
    assign(layer, {name: value for name, value in arguments.items() if name == "contour"})
    return layer


def assign(layer: Any, values: dict[str, Any]) -> None:
    """Set the attributes that differ. Each one that is set makes napari draw."""
    for name, value in values.items():
        current = layer.affine.affine_matrix if name == "affine" else getattr(layer, name)
        if not np.array_equal(getattr(current, "name", current), getattr(value, "name", value)):
            setattr(layer, name, value)


class OwnedLayers:
    """Layers by a key. They are updated in place, because napari is slow to add one.

    Adding or deleting one leaves the user's selection as it was.

    `later` calls a function once the event at hand has been dealt with. It is needed for layers that go
    when the user deletes another: the user may be about to delete them too, which fails if they have gone.
    """

    _is_deleting = False  # whether any of them is taking a layer away, and not the user

    def __init__(self, viewer: Any, later: Later | None = None) -> None:
        self._viewer = viewer
        self._later = later
        self._layers: dict[Hashable, Any] = {}
        self._is_user_deleting = False
        self._leaving: list[Any] = []  # they are hidden until the user has finished deleting
        viewer.layers.events.removing.connect(self._note_removing)

    def get(self, key: Hashable) -> Any:
        """The layer, or None if there is none or the user has deleted it."""
        layer = self._layers.get(key)
        return layer if layer is not None and layer in self._viewer.layers else None

    def key_of(self, layer: Any) -> Hashable | None:
        """It knows a layer that the user has just deleted, but not one that `delete` took away."""
        return next((key for key, own in self._layers.items() if own == layer), None)

    def put(
        self,
        key: Hashable,
        kind: str,
        data: AnyArray,
        fixed: dict[str, Any],
        changing: dict[str, Any],
        index: int | None = None,
    ) -> Any:
        """`fixed` and the `index` in the list are set when the layer is made; `changing`, every time."""
        layers, layer = self._viewer.layers, self.get(key)
        if layer is not None:
            if layer.data is not data:
                layer.data = data
            assign(layer, changing)
            return layer
        self._finish_deleting()  # or napari would number the new layer's name
        active = layers.selection.active
        layer = self._layers[key] = new_layer(data, fixed | changing, kind)
        layers.insert(len(layers) if index is None else index, layer)
        if active is not None:
            layers.selection.active = active
        return layer

    def delete_all(self, but: Container[Hashable] = ()) -> None:
        for key in [key for key in self._layers if key not in but]:
            self.delete(key)

    def delete(self, key: Hashable) -> None:
        if (layer := self._layers.pop(key, None)) not in self._viewer.layers:
            return
        if self._is_user_deleting:
            layer.visible = False
            self._leaving.append(layer)
        else:
            self._remove(layer)

    def _remove(self, layer: Any) -> None:
        layers = self._viewer.layers
        active = layers.selection.active
        layers.selection.discard(layer)
        OwnedLayers._is_deleting = True
        try:
            layers.remove(layer)
        finally:
            OwnedLayers._is_deleting = False
        if active in layers:
            layers.selection.active = active

    def _note_removing(self, event: Any) -> None:
        if self._later is not None and self._layers and not (self._is_user_deleting or self._is_deleting):
            self._is_user_deleting = True
            self._later(self._finish_deleting)

    def _finish_deleting(self) -> None:
        self._is_user_deleting = False
        while self._leaving:
            if (layer := self._leaving.pop()) in self._viewer.layers:
                self._remove(layer)
