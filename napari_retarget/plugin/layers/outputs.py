"""The layers that a panel makes: its result beside the source, and overlays on either."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from napari.layers import Image, Layer

from ...core.types import Array
from ...mapping.result import Preview, Result
from .outcome import Offer, Outcome, Overlay
from .overlays import ring
from .picture_files import ORIGIN, origin_of
from .planes import Plane, displayed_axes, embedded, faces_viewer, placement, plane_matrix

METADATA = "retarget"
RING = "ring"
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
        self._overlays: Sequence[Overlay | Offer] = ()  # of the last full result
        self._offer_of: dict[str, str] = {}  # for the name of each overlay that was asked for
        self.asked: set[str] = set()  # names of offers

    @property
    def result_layer(self) -> Any:
        layer = self._layers.get("")
        return layer if layer is not None and layer in self._viewer.layers else None

    @property
    def result_corner(self) -> Array:
        """Where the result begins, in the source's pixels."""
        return np.array([0, self._offset])

    @property
    def offered_names(self) -> list[str]:
        return [offer.name for offer in self._overlays if isinstance(offer, Offer)]

    def asked_offers(self, outcome: Outcome | None = None) -> list[Offer]:
        overlays = self._overlays if outcome is None else outcome.overlays
        return [offer for offer in overlays if isinstance(offer, Offer) and offer.name in self.asked]

    def put_away(self, offer_name: str) -> None:
        self.asked.discard(offer_name)
        for name in [name for name, offer in self._offer_of.items() if offer == offer_name]:
            self._delete(name)

    def note_deleted(self, layer: Any) -> None:
        """An overlay that the user has deleted is no longer asked for."""
        for name, offer_name in self._offer_of.items():
            if self._layers.get(name) is layer:
                self.asked.discard(offer_name)

    def ring(self, points: Array | None) -> None:
        """Draw rings around `points`, which are counted from the source's corner. None deletes the layer."""
        if points is None:
            self._delete(RING)
        elif self._layers.get(RING) in self._viewer.layers:
            self.move(RING, points)
        elif len(points):
            self._show_overlay(self._source, ring(points, max(self._plane.shape)))

    def layer(self, overlay_name: str) -> Any:
        return self._layers.get(overlay_name)

    def result_position(self, world: Sequence[float]) -> Array:
        """The (row, column) in the result that lies at a position in the world."""
        return self._plane.position(world) - self.result_corner

    def move(self, overlay_name: str, data: Array) -> None:
        """Give an overlay other data, at once."""
        if (layer := self._layers.get(overlay_name)) is not None and (len(data) or len(layer.data)):
            layer.data = embedded(data, "points", self._plane)

    def keep(self) -> None:
        """Leave the result to the user, and delete its overlays."""
        for name in self._layers.keys() - {""}:
            self._delete(name)
        self._layers = {}
        self._overlays = ()

    def show(self, source: Any, plane: Plane, outcome: Outcome, refit: bool) -> Iterator[None]:
        """Add or update the layers, one for each step. With `refit`, the view widens for a larger result."""
        result, whole = outcome.result, outcome.stack is not None
        image = outcome.stack if whole else embedded(result.image, "image", plane)
        self._switch_to(source, plane)
        if self.result_layer is None:
            self._offset = self._room(plane)
        if isinstance(result, Preview):
            zoom = np.divide(result.shape, result.image.shape[:2])
            self._put_result(source, plane, image, placement(source, plane, (0, self._offset), zoom, whole))
            for overlay in self._wanted(outcome.overlays):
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
        if (origin := origin_of(source)) is not None:
            self.result_layer.metadata[ORIGIN] = origin.after(result.mapping)
        if is_new or refit:
            self._viewer.layers.selection.active = self.result_layer
        if is_new or (refit and (self._viewer.layers.extent.world[1] > before[1]).any()):
            self._viewer.fit_to_view()
        self._overlays = outcome.overlays
        yield from self.show_overlays()
        if refit:
            self.bring_into_view()

    def show_overlays(self) -> Iterator[None]:
        """Add, update and delete layers, one for each step, until the result has those that are wanted."""
        wanted = self._wanted(self._overlays)
        for overlay in wanted:
            layer = self._layers.get(overlay.name)
            if layer is None or layer not in self._viewer.layers or layer.data is not overlay.data:
                yield
                self._show_overlay(self._source, overlay)
        for name in self._layers.keys() - {"", RING, *(overlay.name for overlay in wanted)}:
            self._delete(name)

    def bring_into_view(self) -> None:
        """Widen the view, if an overlay lies under the source."""
        if any(overlay.place == "below" for overlay in self._wanted(self._overlays)):
            self._viewer.fit_to_view()

    def sketch(self, source: Any, plane: Plane, overlay: Overlay) -> None:
        """Show one overlay on the source, before there is a result."""
        self._switch_to(source, plane)
        self._places["source"] = placement(source, plane)
        self._show_overlay(source, overlay)

    def _wanted(self, overlays: Sequence[Overlay | Offer]) -> list[Overlay]:
        wanted = []
        for item in overlays:
            if isinstance(item, Overlay):
                wanted.append(item)
            elif item.name in self.asked:
                wanted += item.overlays
                self._offer_of |= {overlay.name: item.name for overlay in item.overlays}
        return wanted

    def _delete(self, overlay_name: str) -> None:
        layers = self._viewer.layers
        if (layer := self._layers.pop(overlay_name, None)) in layers:
            active = layers.selection.active
            layers.remove(layer)
            if active in layers:
                layers.selection.active = active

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
        fixed = {"name": f"{overlay.name} of {source.name}", **overlay.look}
        fixed |= {"metadata": {METADATA: {"overlay": overlay.name}}}
        if overlay.kind == "image":
            fixed = {"rgb": overlay.data.ndim == 3, "multiscale": False, "interpolation2d": "linear"} | fixed
        place = self._places[overlay.place]
        place = place | {
            "translate": place["translate"]
            + place["scale"] * embedded(np.array([0, overlay.left]), "points", self._plane)
        }
        data = embedded(overlay.data, overlay.kind, self._plane)
        self._put(overlay.name, overlay.kind, data, fixed, place | overlay.style)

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
