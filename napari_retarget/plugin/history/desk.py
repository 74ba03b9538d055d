"""The pictures of one viewer. One is shown at a time, and the layers of the others are hidden."""

from typing import Any
from weakref import WeakSet

from napari.utils.events import EventEmitter

from ..layers.owned import METADATA, assign
from ..layers.pictures import are_channels, is_users_picture
from ..layers.room import fit_to_view
from .history import History

_DESKS: "WeakSet[Desk]" = WeakSet()


def desk_of(viewer: Any) -> "Desk":
    """The viewer may be a proxy, so it is known by one of its events."""
    removed = viewer.layers.events.removed
    return next((one for one in _DESKS if one.viewer.layers.events.removed == removed), None) or Desk(viewer)


class Desk:
    """A layer belongs to the picture that was shown when it was added, or else to the one below it.

    Attributes:
        picture: The source layer of the picture that is shown.
        changed: Tells that another picture is shown.
    """

    def __init__(self, viewer: Any) -> None:
        self.viewer = viewer
        self.picture: Any = None
        self.histories: list[History] = []
        self.is_side_by_side = False  # as the user likes it
        self.changed = EventEmitter(type_name="changed")
        self._pictures: dict[Any, Any] = {}  # by each layer
        self._hidden: set[Any] = set()  # by the desk, and not by the user
        for layer in viewer.layers:
            self._note(layer)
        viewer.layers.events.inserted.connect(self._on_inserted)
        viewer.layers.events.connect(self._on_layer_event)
        # napari holds a method weakly and a function strongly, so this is what keeps the desk alive.
        viewer.layers.events.removed.connect(lambda event: self._on_removed(event.value))
        _DESKS.add(self)

    @property
    def history(self) -> History | None:
        """That of the picture that is shown, if it has one yet."""
        return next((one for one in reversed(self.histories) if one.source == self.picture), None)

    @property
    def layers(self) -> list[Any]:
        """All those of the picture that is shown."""
        return self.layers_of(self.picture)

    @property
    def unsaved(self) -> list[History]:
        """The histories of the picture that is shown, and of its other channels, that have unsaved work."""
        own = [self.picture, *self.layers]
        return [one for one in self.histories if one.source in own and one.is_unsaved]

    def history_of(self, layer: Any) -> History:
        """The history whose source or result `layer` is, seen along the axes that are on screen."""
        for history in self.histories:
            if layer in (history.source, history.result_layer) and history.can_go_on:
                return history
        self.histories.append(History(layer, self.viewer, self._arrange, self.is_wanted))
        return self.histories[-1]

    def layers_of(self, picture: Any) -> list[Any]:
        following = [
            layer for one in self.histories if one.source == picture for layer in one.followers.layers
        ]

        def belongs(layer: Any) -> bool:
            its_picture = self.picture_of(layer)
            if picture in (layer, its_picture) or layer in following:
                return True
            return METADATA not in layer.metadata and are_channels(its_picture, picture)

        return list(filter(belongs, self.viewer.layers))

    def picture_of(self, layer: Any) -> Any:
        picture = self._pictures.get(layer)
        is_open = picture in self.viewer.layers or any(one.source == picture for one in self.histories)
        return picture if is_open else self.picture

    def is_wanted(self, layer: Any) -> bool:
        """Whether a layer is visible, as far as the user is concerned."""
        return bool(layer.visible) or layer in self._hidden

    def show(self, picture: Any, history: History | None = None) -> None:
        """Show it alone, and as large as the canvas allows. It may have a history for each view."""
        if history is not None and history is not self.history:
            self.histories.append(self.histories.pop(self.histories.index(history)))
        is_another, self.picture = picture != self.picture, picture
        if self.history is not None and (is_another or self.history.result_layer is None):
            self.history.place_result(self.is_side_by_side)
        if not is_another:
            return
        self._hidden.add(picture)  # Whoever chooses a picture wants to see it.
        self._arrange()
        if shown := [one for one in self.layers if one.visible]:
            own = [picture] if self.history is None else [picture, self.history.result_layer]
            self.viewer.layers.selection.active = next((one for one in own[::-1] if one in shown), shown[0])
        self.fit_to_view()
        self.changed()

    def add_to_picture(self, layer: Any) -> None:
        """Add a layer to the picture that is shown, even if it is an image."""
        self.viewer.add_layer(layer)
        self._pictures[layer] = self.picture

    def fit_to_view(self) -> None:
        if self.history is not None:
            self.history.fit_to_view()
        elif self.picture in self.viewer.layers:
            fit_to_view([self.picture], self.viewer)

    def close(self) -> None:
        """Delete all layers of the picture that is shown. The source goes last, or its result stands in."""
        own = self.layers
        with_results_of_channels = [layer for layer in self.viewer.layers if self.picture_of(layer) in own]
        for layer in sorted(dict.fromkeys(own + with_results_of_channels), key=is_users_picture):
            if layer in self.viewer.layers:
                self.viewer.layers.remove(layer)

    def _arrange(self) -> None:
        own, history = self.layers, self.history
        for layer in self.viewer.layers:
            if layer in own and not (history is not None and history.covers(layer)):
                if layer in self._hidden:
                    assign(layer, {"visible": True})
                    self._hidden.discard(layer)
            elif layer.visible:
                self._hidden.add(layer)
                layer.visible = False

    def _note(self, layer: Any) -> None:
        below = [
            one
            for one in list(self.viewer.layers)[: self.viewer.layers.index(layer) + 1]
            if is_users_picture(one)
        ]
        goes_by_the_list = self.picture is None or is_users_picture(layer) or layer.source.sample
        self._pictures[layer] = below[-1] if below and goes_by_the_list else self.picture

    def _on_inserted(self, event: Any) -> None:
        self._note(layer := event.value)
        if (
            self.history is not None
            and METADATA not in layer.metadata
            and self.picture_of(layer) == self.picture
        ):
            self.history.note_added(layer)

    def _on_layer_event(self, event: Any) -> None:
        is_change = event.type in ("data", "paint", "features")
        if is_change and self.history is not None and METADATA not in event.sources[0].metadata:
            self.history.layer_changes += 1

    def _on_removed(self, layer: Any) -> None:
        self._pictures.pop(layer, None)
        self._hidden.discard(layer)
        for history in list(self.histories):
            history.note_deleted(layer)
            if history.source not in self.viewer.layers and history.result_layer is None:
                self.histories.remove(history)
        if self.history is None and self.picture not in self.viewer.layers:
            self.picture = None
