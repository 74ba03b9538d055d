"""The layers that a panel makes: its result beside the source, and overlays on either."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from napari.layers import Image, Layer

from ...core.types import Array
from ...mapping.result import Preview, Result
from .outcome import Outcome, Overlay
from .planes import Plane, displayed_axes, embedded, faces_viewer, placement, plane_matrix

METADATA = "retarget"
GAP = 0.04  # between a source and its result, as a share of the source's width


def is_overlay(layer: Any) -> bool:
    return "overlay" in layer.metadata.get(METADATA, ())


def _about(source: Any, plane: Plane, result: Result, shared: bool) -> dict[str, Any]:
    axes = tuple(axis - len(plane.index) for axis in plane.axes)
    options = {
        field.name: getattr(result.options, field.name) for field in dataclasses.fields(result.options)
    }
    return {
        "method": result.options.name,
        "options": options,
        "source": source.name,
        "perception": result.perception,
    } | ({"mapping": result.mapping, "source_to_world": plane.to_own_world, "axes": axes} if shared else {})


def _corners(shape: Sequence[int]) -> Array:
    """(3, 4) homogeneous coordinates."""
    return np.array([[0, 0, shape[0], shape[0]], [0, shape[1], 0, shape[1]], [1, 1, 1, 1]])


class Outputs:
    """Running again updates the same layers, until they are kept or the source changes."""

    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._layers: dict[str, Any] = {}
        self._source: Any = None
        self._plane: Any = None
        self._offset = 0.0
        self._places: dict[str, dict[str, Any]] = {}

    @property
    def result_layer(self) -> Any:
        layer = self._layers.get("")
        return layer if layer is not None and layer in self._viewer.layers else None

    def layer(self, overlay_name: str) -> Any:
        return self._layers.get(overlay_name)

    def result_position(self, world: Sequence[float]) -> Array:
        """The (row, column) in the result that lies at a position in the world."""
        return self._plane.position(world) - (0, self._offset)

    def move(self, overlay_name: str, data: Array) -> None:
        """Give an overlay other data, at once."""
        if (layer := self._layers.get(overlay_name)) is not None and (len(data) or len(layer.data)):
            layer.data = embedded(data, "points", self._plane)

    def keep(self) -> None:
        """Let go of the layers. From now on they are the user's, with the overlays out of the way."""
        for layer in filter(is_overlay, self._layers.values()):
            layer.visible = False
        self._layers = {}

    def show(self, source: Any, plane: Plane, outcome: Outcome, refit: bool) -> Iterator[None]:
        """Add or update the layers, one for each step. With `refit`, the view widens for a larger result."""
        result, overlays, whole = outcome.result, outcome.overlays, outcome.stack is not None
        image = outcome.stack if whole else embedded(result.image, "image", plane)
        self._switch_to(source, plane)
        if self.result_layer is None:
            self._offset = self._room(plane)
        if isinstance(result, Preview):
            zoom = np.divide(result.shape, result.image.shape[:2])
            self._put_result(source, plane, image, placement(source, plane, (0, self._offset), zoom, whole))
            for overlay in overlays:
                self._show_overlay(source, overlay)
            return
        self._places = {
            "source": placement(source, plane),
            "result": placement(source, plane, (0, self._offset)),
            "below": placement(source, plane, (plane.shape[0] + GAP * plane.shape[1], 0)),
        }
        before, is_new = self._viewer.layers.extent.world, self.result_layer is None
        place, about = (
            placement(source, plane, (0, self._offset), whole=whole),
            _about(source, plane, result, outcome.shared),
        )
        self._put_result(source, plane, image, place, about)
        if is_new or (refit and (self._viewer.layers.extent.world[1] > before[1]).any()):
            self._viewer.fit_to_view()
        for overlay in overlays:
            if getattr(self._layers.get(overlay.name), "data", None) is not overlay.data:
                yield
                self._show_overlay(source, overlay)
        if refit and any(overlay.place == "below" and overlay.visible for overlay in overlays):
            self._viewer.fit_to_view()
        for name in self._layers.keys() - {"", *(overlay.name for overlay in overlays)}:
            if (stale := self._layers.pop(name)) in self._viewer.layers:
                self._viewer.layers.remove(stale)

    def sketch(self, source: Any, plane: Plane, overlay: Overlay) -> None:
        """Show one overlay on the source, before there is a result."""
        self._switch_to(source, plane)
        self._places["source"] = placement(source, plane)
        self._show_overlay(source, overlay)

    def _switch_to(self, source: Any, plane: Plane) -> None:
        if source != self._source or plane.axes != self._plane.axes:
            self.keep()
        self._source, self._plane = source, plane

    def _room(self, plane: Plane) -> float:
        """The first column, in the source's pixels, that is clear of the pictures level with it."""
        end = float(plane.shape[1])
        for layer in self._viewer.layers:
            if isinstance(layer, Image) and not is_overlay(layer) and faces_viewer(layer, self._viewer):
                axes = displayed_axes(layer, self._viewer)
                box = plane_matrix(layer, axes, self._viewer) @ _corners(
                    [layer.level_shapes[0][axis] for axis in axes]
                )
                rows, columns, _ = np.linalg.solve(plane.to_world, box)
                if rows.min() < plane.shape[0] and rows.max() > 0:
                    end = max(end, columns.max())
        return round(end + GAP * plane.shape[1])

    def _put_result(
        self,
        source: Any,
        plane: Plane,
        image: Array,
        place: dict[str, Any],
        about: dict[str, Any] | None = None,
    ) -> None:
        look = {name: getattr(source, name) for name in ("colormap", "contrast_limits", "gamma", "blending")}
        layers, old, index = self._viewer.layers, self.result_layer, None
        if old is not None and (old.rgb, old.data.ndim) != (plane.rgb, image.ndim):
            index = layers.index(old)
            layers.remove(old)
        fixed = {
            "name": f"{source.name} result",
            "rgb": plane.rgb,
            "multiscale": False,
            "metadata": {METADATA: about or {}},
        }
        layer = self._put("", "image", image, fixed, place | look | {"visible": True})
        layer.metadata[METADATA] = about or layer.metadata[METADATA]
        if index is not None:  # under its overlays, as before
            layers.move(layers.index(layer), index)

    def _show_overlay(self, source: Any, overlay: Overlay) -> None:
        fixed = {"name": f"{overlay.name} of {source.name}", "visible": overlay.visible, **overlay.look}
        fixed |= {"metadata": {METADATA: {"overlay": overlay.name}}}
        if overlay.kind == "image":
            fixed = {"rgb": overlay.data.ndim == 3, "multiscale": False, "interpolation2d": "linear"} | fixed
        place = self._places[overlay.place]
        place = place | {
            "translate": place["translate"]
            + place["scale"] * embedded(np.array([0, overlay.left]), "points", self._plane)
        }
        data = embedded(overlay.data, overlay.kind, self._plane)
        old = self._layers.get(overlay.name)
        layer = self._put(overlay.name, overlay.kind, data, fixed, place | overlay.style)
        if overlay.shown_with and layer is not old:
            leader = self._layers[overlay.shown_with]
            leader.events.visible.connect(lambda event: setattr(layer, "visible", event.source.visible))

    def _put(self, key: str, kind: str, data: Array, fixed: dict[str, Any], changing: dict[str, Any]) -> Any:
        """`fixed` is set when the layer is made; `changing`, every time."""
        layer = self._layers.get(key)
        if layer is None or layer not in self._viewer.layers:
            active = self._viewer.layers.selection.active
            layer = self._layers[key] = Layer.create(data, fixed | changing, kind)
            self._viewer.add_layer(layer)
            if active is not None:
                self._viewer.layers.selection.active = active
            return layer
        layer.data = data
        for name, value in changing.items():
            current = layer.affine.affine_matrix if name == "affine" else getattr(layer, name)
            if not np.array_equal(getattr(current, "name", current), getattr(value, "name", value)):
                setattr(layer, name, value)
        return layer
