"""The overlays of one panel: those that explain its last result, and its sketches."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ...core.outlines import transformed
from ...core.types import Array
from ..layers.legends import legend_of
from ..layers.outcome import Offer, Outcome, Overlay
from ..layers.overlays import STITCHES, solid_wires
from ..layers.owned import Later, OwnedLayers
from ..layers.pictures import look_of
from ..layers.planes import embedded
from ..layers.room import GAP
from .history import History
from .step_planes import StepPlane

INPUT = "input"


class Outputs:
    def __init__(self, viewer: Any, later: Later) -> None:
        self.history: History | None = None
        self.asked: set[str] = set()  # names of offers
        self.changed: Callable[[], None] = lambda: None  # it is told when other overlays are shown
        self._layers = OwnedLayers(viewer, later)
        self._sketches = OwnedLayers(viewer, later)
        self._input: Overlay | None = None  # the picture that was edited, unless that is the source
        self._overlays: Sequence[Overlay | Offer] = ()
        self._offer_of: dict[str, str] = {}  # for the name of each overlay that was asked for

    @property
    def usable_history(self) -> History | None:
        """The history, unless its source has other pixels now, or is seen along other axes."""
        return self.history if self.history is not None and self.history.can_go_on else None

    @property
    def result_layer(self) -> Any:
        return None if self.history is None else self.history.result_layer

    @property
    def offered_names(self) -> list[str]:
        return [offer.name for offer in self._overlays if isinstance(offer, Offer)]

    @property
    def legends(self) -> list[str]:
        legends = (text for one in self._wanted() for text in (legend_of(one.name), one.legend))
        return list(filter(None, dict.fromkeys(legends)))

    def layer(self, overlay_name: str) -> Any:
        layer = self._layers.get(overlay_name)
        return self._sketches.get(overlay_name) if layer is None else layer

    def asked_offers(self, outcome: Outcome | None = None) -> list[Offer]:
        overlays = self._overlays if outcome is None else outcome.overlays
        return [offer for offer in overlays if isinstance(offer, Offer) and offer.name in self.asked]

    def put_away(self, offer_name: str) -> None:
        self.asked.discard(offer_name)
        self._delete_unwanted()

    def withdraw(self, *names: str) -> None:
        """Delete overlays that no longer serve, such as handles, although their result stays."""
        self._overlays = [overlay for overlay in self._overlays if overlay.name not in names]
        self._delete_unwanted()

    def note_deleted(self, layer: Any) -> None:
        """An overlay that the user has deleted is no longer asked for."""
        self.asked.discard(self._offer_of.get(str(self._layers.key_of(layer)), ""))
        self.changed()

    def switch_to(self, history: History | None) -> None:
        self.clear()
        self._sketches.delete_all()
        self.history = history

    def clear(self) -> None:
        """Delete the overlays of a result that is no longer the one on screen."""
        self._overlays, self._input = (), None
        self._delete_unwanted()

    def show(
        self, overlays: Sequence[Overlay | Offer], edited: StepPlane, picture: Array | None
    ) -> Iterator[None]:
        """Show the overlays of an edit of `edited`. Its `picture` is given unless it is the source's."""
        assert self.history is not None
        self._overlays = overlays
        if picture is None:
            self._input = None
        elif self._input is None or self._input.data is not picture:
            look = look_of(self.history.source) | {"rgb": edited.rgb}
            self._input = Overlay(INPUT, picture, look=look)
        yield from self.show_overlays()

    def show_draft(self, overlays: Sequence[Overlay | Offer]) -> None:
        """Update the overlays that go with a preview, and leave the others as they are."""
        assert self.history is not None
        for item in overlays:
            if isinstance(item, Overlay) or item.name in self.asked:
                for overlay in [item] if isinstance(item, Overlay) else item.overlays:
                    self.history.put_overlay(self._layers, overlay, self.corner(overlay))

    def show_overlays(self, have_moved: bool = False) -> Iterator[None]:
        """Add, update and delete layers, one for each step, until the result has those that are wanted."""
        for overlay in self._wanted():
            layer = self._layers.get(overlay.name)
            if self.history is not None and (have_moved or layer is None or layer.data is not overlay.data):
                self.history.put_overlay(self._layers, overlay, self.corner(overlay))
                yield
        if self.history is not None and (stitches := self._layers.get(STITCHES)) is not None:
            layers = self.history.viewer.layers
            layers.move(layers.index(stitches), len(layers))
        self._delete_unwanted()

    def bring_into_view(self) -> None:
        """Widen the view, if an overlay lies under the source."""
        wanted = self._wanted()
        if self.history is not None and any(self.corner(overlay)[0] > 0 for overlay in wanted):
            self.history.fit_to_view([self._layers.get(overlay.name) for overlay in wanted])

    def sketch(self, overlay: Overlay, corner: Any = (0, 0)) -> None:
        """Show an overlay that belongs to no result. Its coordinates are counted from the source's corner."""
        assert self.history is not None
        layer = self._sketches.get(overlay.name)
        if layer is not None and overlay.kind != "image":
            if len(overlay.data) or len(layer.data):
                layer.data = embedded(overlay.data, overlay.kind, self.history.source_plane)
        elif len(overlay.data):
            self.history.put_overlay(self._sketches, overlay, corner)

    def sketch_outline(self, name: str, segments: Array, step_plane: StepPlane, colour: str) -> None:
        """`segments` are in the pixels of `step_plane`."""
        assert self.history is not None
        source = self.history.source_plane
        on_source = transformed(np.linalg.solve(source.to_world, step_plane.to_world), segments)
        self.sketch(solid_wires(name, on_source, "input", colour, max(source.shape) / 200))
        if len(segments):
            self.layer(name).edge_color = colour

    def rub_out(self, sketch_name: str) -> None:
        self._sketches.delete(sketch_name)

    def corner(self, overlay: Overlay) -> Array:
        """From top to bottom lie the source, the input if that is another picture, and what is "below"."""
        assert self.history is not None
        step_planes = self.history.shown_planes()
        gap = GAP * step_planes[0].shape[1]
        under_source = max(step_plane.shape[0] for step_plane in step_planes) + gap
        if overlay.place == "result":
            return step_planes[-1].corner
        if overlay.place == "input":
            return np.array([0 if self._input is None else under_source, 0])
        has_input = any(wanted is self._input for wanted in self._wanted())
        input_height = len(self._input.data) + gap if self._input is not None and has_input else 0
        return np.array([under_source + input_height, overlay.left])

    def _wanted(self) -> list[Overlay]:
        wanted = []
        for item in self._overlays:
            if isinstance(item, Overlay):
                wanted.append(item)
            elif item.name in self.asked:
                wanted += item.overlays
                self._offer_of = {overlay.name: item.name for overlay in item.overlays} | self._offer_of
        if self.history is not None and not self.history.is_beside:
            wanted = [overlay for overlay in wanted if overlay.place != "input"]
        if self._input is not None and any(overlay.place == "input" for overlay in wanted):
            wanted.insert(0, self._input)
        return wanted

    def _delete_unwanted(self) -> None:
        self._layers.delete_all(but={overlay.name for overlay in self._wanted()})
        self.changed()
