"""The layers that follow a picture. Each has a copy on the result, which every edit and undo updates."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from napari.layers import Image, Labels, Points, Shapes, Tracks

from ...core.errors import InputError
from ...core.progress import Progress, part, silent
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from ..layers.marks import OWNER
from ..layers.owned import METADATA, OwnedLayers, assign
from ..layers.planes import checksum
from ..layers.replay import GEOMETRY, LOOKS, POINT_LOOKS, Replayed, Replayer, index_like

CONTENT_EVENTS = ("data", "paint", "features", "scale", "translate", "rotate", "shear", "affine")
STYLE_EVENTS = (*POINT_LOOKS, "edge_color", "edge_width")
REDRAW_EVENTS = ("set_data", "labels_update")  # the only sign of an undo in a Labels layer, among much else

Wanted = Callable[[Any], bool]
Copies = list[tuple["Follower", int, Replayed | InputError]]  # each with the revision that it was made from


def can_follow(layer: Any) -> bool:
    """Whether it is a layer of the user's that a mapping can be replayed on."""
    is_users = not {METADATA, OWNER} & layer.metadata.keys()
    return is_users and isinstance(layer, Image | Labels | Points | Shapes | Tracks)


class Follower:
    def __init__(
        self, layer: Any, viewer: Any, on_change: Callable[["Follower"], None], is_wanted: Wanted
    ) -> None:
        self.is_visible = is_wanted(layer)  # It stays so while the layer is only hidden with its source.
        self._is_wanted = is_wanted
        self.layer = layer
        self.revision = 0  # counts the changes to the layer
        self.remark = ""  # on its copy
        self._viewer = viewer
        self._on_change = on_change
        self._checksum = checksum(layer)
        self._point = viewer.dims.point  # at the last redraw
        self._awaits_paint = False

    @property
    def connections(self) -> list[tuple[Any, Callable[[Any], None]]]:
        callbacks = dict.fromkeys((*CONTENT_EVENTS, *STYLE_EVENTS, *LOOKS), self._note_change)
        callbacks["visible"] = self._note_visibility
        if isinstance(self.layer, Image | Labels):
            callbacks |= dict.fromkeys(REDRAW_EVENTS, self._note_redraw)
        emitters = self.layer.events.emitters
        return [(emitters[name], callback) for name, callback in callbacks.items() if name in emitters]

    def _note_change(self, event: Any) -> None:
        if not str(getattr(event, "action", "")).endswith("ing"):  # napari also reports "adding" and such
            self._awaits_paint = event.type == "paint"  # a script's paint is reported before it is made
            self._checksum = checksum(self.layer)
            self.revision += 1
            self._on_change(self)

    def _note_visibility(self, event: Any) -> None:
        if self.is_visible != self._is_wanted(self.layer):
            self.is_visible = not self.is_visible
            self._note_change(event)

    def _note_redraw(self, event: Any) -> None:
        """The pixels are not read at each move of a slider or a brush."""
        point, self._point = self._point, self._viewer.dims.point
        is_suspect = self._awaits_paint if event.type == "labels_update" else point == self._point
        self._awaits_paint = False
        if is_suspect and checksum(self.layer) != self._checksum:
            self._note_change(event)


class Followers:
    """`replayer` notes a layer as it is now. `shown` gives the source, the result and its whole mapping."""

    def __init__(
        self,
        viewer: Any,
        replayer: Callable[[Any], Replayer],
        shown: Callable[[], tuple[Any, Any, Mapping | Mappings | None]],
        is_wanted: Wanted,
    ) -> None:
        self._is_wanted = is_wanted
        self._viewer = viewer
        self._replayer = replayer
        self._shown = shown
        self._followers: list[Follower] = []
        self._copies = OwnedLayers(viewer)

    @property
    def layers(self) -> list[Any]:
        return [follower.layer for follower in self._followers]

    @property
    def remarks(self) -> list[str]:
        return [f"{one.layer.name}: {one.remark}" for one in self._followers if one.remark]

    def refresh(self) -> None:
        """Make all copies anew. Any that are on their way are out of date."""
        for follower in self._followers:
            follower.revision += 1
            self._refresh(follower)

    def copy_of(self, layer: Any) -> Any:
        return next((self._copies.get(one) for one in self._followers if one.layer == layer), None)

    def add(self, layer: Any) -> None:
        """Its copy comes with the next state that the history shows."""
        if layer not in self.layers:
            self._followers.append(follower := Follower(layer, self._viewer, self._refresh, self._is_wanted))
            for emitter, callback in follower.connections:
                emitter.connect(callback)

    def remove(self, layer: Any) -> None:
        for follower in [one for one in self._followers if one.layer == layer]:
            self._followers.remove(follower)
            self._copies.delete(follower)
            for emitter, callback in follower.connections:
                emitter.disconnect(callback)

    def note_deleted(self, layer: Any) -> None:
        """A layer whose copy the user has deleted follows no longer."""
        if isinstance(follower := self._copies.key_of(layer), Follower):
            self.remove(follower.layer)

    def hide(self) -> None:
        """While the result is a preview, or is deleted, the copies do not fit it."""
        for follower in self._followers:
            if (copy := self._copies.get(follower)) is not None:
                assign(copy, {"visible": False})

    def copying(
        self, followers: list[Follower] | None = None, replayer: Callable[[Any], Replayer] | None = None
    ) -> Callable[[Mapping | Mappings | None, Progress], Copies]:
        """Note the layers now. The returned function makes their copies, on any thread."""
        noted = [
            (one, one.revision, _noted(replayer or self._replayer, one.layer))
            for one in followers or self._followers
        ]

        def copy(mapping: Mapping | Mappings | None, progress: Progress) -> Copies:
            copies: Copies = []
            for number, (follower, revision, replay) in enumerate(noted):
                try:
                    if isinstance(replay, InputError):
                        raise replay
                    if mapping is None:
                        raise InputError("It cannot follow, because each plane was solved by itself.")
                    share = part(progress, number / len(noted), (number + 1) / len(noted))
                    copies.append((follower, revision, replay(mapping, share)))
                except InputError as error:
                    copies.append((follower, revision, error))
            return copies

        return copy

    def show(self, follower: Follower, revision: int, copy: Replayed | InputError) -> None:
        if follower not in self._followers:
            return
        if revision != follower.revision:
            self._refresh(follower)
        elif isinstance(copy, InputError):
            follower.remark = str(copy)
            self._copies.delete(follower)
        else:
            follower.remark = copy.remark
            self._put(follower, copy)

    def restack(self) -> None:
        """Put the result and the copies in the order of their originals, so that they blend as those do."""
        source, result, _ = self._shown()
        layers = self._viewer.layers
        copies = {one.layer: self._copies.get(one) for one in self._followers} | {source: result}
        ordered = [copy for layer in layers if (copy := copies.get(layer)) is not None]
        for lower, upper in pairwise(ordered):
            if layers.index(upper) < layers.index(lower):
                layers.move(layers.index(upper), layers.index(lower) + 1)

    def _refresh(self, follower: Follower) -> None:
        _, result, mapping = self._shown()
        if result is not None:
            self.show(*self.copying([follower])(mapping, silent)[0])

    def _put(self, follower: Follower, copy: Replayed) -> None:
        source, result, _ = self._shown()
        if copy.kind == "tracks":  # new data would wipe its features and its graph
            self._copies.delete(follower)
        layer, arguments = self._copies.get(follower), copy.arguments | {"visible": follower.is_visible}
        changing = {name: arguments.pop(name) for name in (*GEOMETRY, *LOOKS) if name in arguments}
        if layer is None or copy.kind in ("image", "labels"):
            fixed = arguments | {"name": f"{follower.layer.name} result", "metadata": {METADATA: {}}}
            index = None if layer is not None else index_like(follower.layer, source, result, self._viewer)
            layer = self._copies.put(follower, copy.kind, copy.data, fixed, changing, index)
        else:
            _replace_items(layer, copy)
            assign(layer, changing)
        if "features" in arguments:
            layer.features = arguments["features"]
        if "text" in arguments:
            layer.text = arguments["text"]
        if "colormap" in changing and layer.colormap is not changing["colormap"]:
            layer.colormap = changing["colormap"]  # those of Labels all have one name


def _noted(replayer: Callable[[Any], Replayer], layer: Any) -> Replayer | InputError:
    try:
        return replayer(layer)
    except InputError as error:
        return error


def _replace_items(layer: Any, copy: Replayed) -> None:
    """Give a Points or Shapes layer other items, each with its own look."""
    styles = {name: copy.arguments[name] for name in STYLE_EVENTS if name in copy.arguments}
    layer.selected_data = set()
    layer.text = None  # it may name features that an empty copy lacks
    if copy.kind == "shapes":
        layer.data = []
        if len(copy.data):
            layer.add(copy.data, shape_type=copy.arguments["shape_type"], **styles)
    else:
        layer.data = copy.data
        for name, values in styles.items():
            setattr(layer, name, values)
