"""The layers that a panel makes: its result beside the source, and overlays on either."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from napari.layers import Image, Layer

from ..core.result import Result
from ..core.types import Array, Shape
from .planes import Plane, world_matrix

Place = Literal["source", "result", "below"]  # the last is under the source

METADATA = "retarget"
GAP = 0.04  # between a source and its result, as a share of the source's width


@dataclass(frozen=True, eq=False)
class Overlay:
    name: str
    data: Array
    place: Place = "source"
    kind: str = "image"
    visible: bool = False  # at first; after that it is the user's to show or hide
    style: dict[str, Any] = field(default_factory=dict)  # set at every update
    look: dict[str, Any] = field(default_factory=dict)  # set once
    shown_with: str = ""  # the name of an earlier overlay, as for a legend
    left: float = 0  # how far to the right of its place it lies, in the source's pixels


class Preview(NamedTuple):
    """A reduced picture that stands in for a result of `shape` during a drag."""

    image: Array
    shape: Shape


def is_overlay(layer: Any) -> bool:
    return "overlay" in layer.metadata.get(METADATA, ())


def placement(
    source: Any, plane: Plane, offset: tuple[float, float] = (0, 0), zoom: Any = (1, 1)
) -> dict[str, Any]:
    """Arguments that put a 2D layer on `plane`, moved by `offset` of its rows and columns.

    Each pixel of the layer covers `zoom` pixels of the plane.
    """
    axes = list(plane.axes)
    scale = np.asarray(source.scale)[axes] * zoom
    top, left = np.add(offset, np.subtract(zoom, 1) / 2)
    matrix = plane.to_world @ [[zoom[0], 0, top], [0, zoom[1], left], [0, 0, 1]]
    rest = np.eye(3)  # whatever turns or shears the source
    rest[:2, :2] = matrix[:2, :2] / scale
    return {
        "scale": scale,
        "translate": np.linalg.solve(rest[:2, :2], matrix[:2, 2]),
        "affine": rest,
        "units": [source.units[axis] for axis in axes],
    }


def _about(source: Any, result: Result) -> dict[str, Any]:
    options = {
        field.name: getattr(result.options, field.name) for field in dataclasses.fields(result.options)
    }
    return {
        "method": result.options.name,
        "options": options,
        "source": source.name,
        "mapping": result.mapping,
    }


def _corners(shape: Sequence[int]) -> Array:
    """(3, 4) homogeneous coordinates."""
    return np.array([[0, 0, shape[0], shape[0]], [0, shape[1], 0, shape[1]], [1, 1, 1, 1]])


class Outputs:
    """Running again updates the same layers, until they are kept or the source changes."""

    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._layers: dict[str, Any] = {}
        self._source: Any = None
        self._offset = 0.0
        self._places: dict[str, dict[str, Any]] = {}

    @property
    def result_layer(self) -> Any:
        layer = self._layers.get("")
        return layer if layer is not None and layer in self._viewer.layers else None

    def layer(self, overlay_name: str) -> Any:
        return self._layers.get(overlay_name)

    def result_position(self, plane: Plane, world: Sequence[float]) -> Array:
        """The (row, column) in the result that lies at a position in the world."""
        return np.linalg.solve(plane.to_world, [*world[-2:], 1])[:2] - (0, self._offset)

    def move(self, overlay_name: str, data: Array) -> None:
        """Give an overlay other data, at once."""
        if (layer := self._layers.get(overlay_name)) is not None and (len(data) or len(layer.data)):
            layer.data = data

    def keep(self) -> None:
        """Let go of the layers. From now on they are the user's, with the overlays out of the way."""
        for layer in filter(is_overlay, self._layers.values()):
            layer.visible = False
        self._layers = {}

    def show(
        self, source: Any, plane: Plane, result: Result | Preview, overlays: Sequence[Overlay], refit: bool
    ) -> Iterator[None]:
        """Add or update the layers, one for each step. With `refit`, the view widens for a larger result."""
        self._switch_to(source)
        if self.result_layer is None:
            self._offset = self._room(plane)
        self._places = {
            "source": placement(source, plane),
            "result": placement(source, plane, (0, self._offset)),
            "below": placement(source, plane, (plane.shape[0] + GAP * plane.shape[1], 0)),
        }
        if isinstance(result, Preview):
            zoom = np.divide(result.shape, result.image.shape[:2])
            self._put_result(source, plane, result.image, placement(source, plane, (0, self._offset), zoom))
            for overlay in overlays:
                self._show_overlay(source, overlay)
            return
        before, is_new = self._viewer.layers.extent.world, self.result_layer is None
        self._put_result(source, plane, result.image, self._places["result"]).metadata[METADATA] = _about(
            source, result
        )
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
        self._switch_to(source)
        self._places["source"] = placement(source, plane)
        self._show_overlay(source, overlay)

    def _switch_to(self, source: Any) -> None:
        if source != self._source:
            self.keep()
        self._source = source

    def _room(self, plane: Plane) -> float:
        """The first column, in the source's pixels, that is clear of the pictures level with it."""
        end = float(plane.shape[1])
        for layer in self._viewer.layers:
            if isinstance(layer, Image) and not is_overlay(layer):
                box = world_matrix(layer)[-3:, -3:] @ _corners(layer.level_shapes[0][-2:])
                rows, columns, _ = np.linalg.solve(plane.to_world, box)
                if rows.min() < plane.shape[0] and rows.max() > 0:
                    end = max(end, columns.max())
        return round(end + GAP * plane.shape[1])

    def _put_result(self, source: Any, plane: Plane, image: Array, place: dict[str, Any]) -> Any:
        look = {name: getattr(source, name) for name in ("colormap", "contrast_limits", "gamma", "blending")}
        if (old := self.result_layer) is not None and old.rgb != plane.rgb:
            self._viewer.layers.remove(old)
        fixed = {
            "name": f"{source.name} result",
            "rgb": plane.rgb,
            "multiscale": False,
            "metadata": {METADATA: {}},
        }
        return self._put("", "image", image, fixed, place | look | {"visible": True})

    def _show_overlay(self, source: Any, overlay: Overlay) -> None:
        fixed = {"name": f"{overlay.name} of {source.name}", "visible": overlay.visible, **overlay.look}
        fixed |= {"metadata": {METADATA: {"overlay": overlay.name}}}
        if overlay.kind == "image":
            fixed = {"rgb": overlay.data.ndim == 3, "multiscale": False, "interpolation2d": "linear"} | fixed
        place = self._places[overlay.place]
        place = place | {"translate": place["translate"] + place["scale"] * (0, overlay.left)}
        old = self._layers.get(overlay.name)
        layer = self._put(overlay.name, overlay.kind, overlay.data, fixed, place | overlay.style)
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
