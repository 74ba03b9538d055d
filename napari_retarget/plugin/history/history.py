"""The history of one picture, which all panels share, and the result layer that shows it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np
from napari.layers import Image, Labels
from napari.utils.events import EventEmitter

from ...core.lazy import is_lazy
from ...core.outlines import transformed
from ...core.progress import Progress
from ...core.types import AnyArray, Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from ...operations.recipe import Recipe
from ...operations.results import Preview
from ..layers.calibration import Calibration
from ..layers.outcome import Outcome, Overlay
from ..layers.overlays import put_overlay
from ..layers.owned import METADATA, OwnedLayers
from ..layers.picture_files import ORIGIN, origin_of
from ..layers.planes import Plane, displayed_axes, faces_viewer, full_data, placement, plane_matrix
from ..layers.replay import Replayer, replayer_between
from ..layers.room import first_free_column, fit_to_view, is_in_view
from ..layers.script import script_of
from . import painted
from .followers import Copies, Followers
from .mark_changes import MarkChanges
from .painted import PaintedMarks
from .shapes import paint_shapes_of_result
from .step_planes import StepPlane
from .steps import Step

RESULT = "result"
LOOK = "colormap", "contrast_limits", "gamma", "blending"  # what the result takes from its source

_OPEN: "WeakSet[History]" = WeakSet()


class State(NamedTuple):
    """A step, with all that is needed to show it."""

    step: Step
    chain: Mapping | Mappings  # from the source
    copies: Copies
    units: list[Any]  # of the result, along each of the source's axes
    remark_on_units: str


def _geometry(step: Step, chain: Mapping | Mappings) -> Mapping | Mappings | None:
    """`chain`, unless each plane was resized in a way of its own."""
    return chain if step.is_shared or chain.shape == chain.source_shape else None


def history_of(layer: Any, viewer: Any) -> "History":
    """The history whose source or result `layer` is, seen along the axes that are on screen."""
    for history in list(_OPEN):
        is_in_viewer = history.viewer.layers.events.removed == viewer.layers.events.removed
        if is_in_viewer and layer in (history.source, history.result_layer) and history.can_go_on:
            return history
    return History(layer, viewer)


class History:
    """It lasts as long as its source or its result is in the viewer.

    Attributes:
        first: The step that is the source.
        current: The step that the result layer shows.
        changed: Tells that `current` is another step.
    """

    def __init__(self, source: Any, viewer: Any) -> None:
        plane = Plane.of(source, viewer)
        self.source = source
        self.viewer = viewer
        self.axes = plane.axes
        self.first = self.current = Step.first(plane)
        self.chain = self.first.mapping  # from the source to `current`
        self.remark_on_units = ""
        self.marks = PaintedMarks()
        self.mark_changes = MarkChanges(self.marks)
        self.followers = Followers(viewer, self._replayer, self._shown)
        self.changed = EventEmitter(type_name="changed")
        self._last = self.first  # the furthest that Redo can go
        self._data = full_data(source)
        self._left = 0  # the result's first column, counted from the source's
        self._layers = OwnedLayers(viewer)
        # napari holds a method weakly and a function strongly, so this is what keeps the history alive.
        self._listener = lambda event: self._on_removed(event.value)
        viewer.layers.events.removed.connect(self._listener)
        self._time = plane.time
        viewer.dims.events.point.connect(self._on_slider)
        _OPEN.add(self)

    @property
    def result_layer(self) -> Any:
        return self._layers.get(RESULT)

    @property
    def marks_layer(self) -> Any:
        return self._layers.get(painted.NAME)

    @property
    def can_go_on(self) -> bool:
        """Whether the source has the pixels that it had, and the same axes of it are on screen."""
        if full_data(self.source) is not self._data or self.viewer.dims.ndim < self.source.ndim:
            return False
        is_facing = self.viewer.dims.ndisplay == 2 and faces_viewer(self.source, self.viewer)
        return is_facing and displayed_axes(self.source, self.viewer) == self.axes

    @property
    def step_to_redo(self) -> Step | None:
        return None if self._last is self.current else self._last.lineage[self.current.number + 1]

    @property
    def step_count(self) -> int:
        return self._last.number

    @property
    def recipe(self) -> Recipe:
        """Of all the edits that lead to the current step."""
        return reduce(Recipe.then, (step.recipe for step in self.current.lineage))

    @property
    def script(self) -> str:
        return script_of(self.recipe, self.source, self.viewer)

    def plane_of(self, step: Step, left: int = 0) -> StepPlane:
        return StepPlane.showing(step, Plane.of(self.source, self.viewer, self.axes), left)

    def shown_planes(self) -> list[StepPlane]:
        """The source, and the result if there is one."""
        plane = Plane.of(self.source, self.viewer, self.axes)
        result = [] if self.result_layer is None else [StepPlane.showing(self.current, plane, self._left)]
        return [StepPlane.showing(self.first, plane, 0), *result]

    def plane_at(self, world: Any) -> StepPlane | None:
        return next(
            (
                step_plane
                for step_plane in self.shown_planes()[::-1]
                if step_plane.holds(step_plane.position(world))
            ),
            None,
        )

    def staging(self) -> Callable[[Step, Progress], State]:
        """Note the layers now. The returned function gets a step ready to be shown, on any thread."""
        if self.result_layer is None:
            self._left = first_free_column(self.plane_of(self.first), self.viewer, self._own_copies())
        copy = self.followers.copying()
        source = self.plane_of(self.first)
        calibration = Calibration(self.source, self.axes, self.viewer)

        def stage(step: Step, progress: Progress) -> State:
            chain = step.chain_from(self.first)
            if isinstance(chain, Mappings) and is_lazy(step.data):
                # This decodes the frames and loads the kernels that the main thread is about to need.
                StepPlane.showing(step, source, 0).read()
            copies = copy(chain if step.is_shared else None, progress)
            return State(step, chain, copies, *calibration.after(_geometry(step, chain)))

        return stage

    def show(self, state: State) -> Iterator[None]:
        """Make a step the current one. A new step takes the place of those that could have been redone."""
        step = state.step
        paint_shapes_of_result(self.source, self.shown_planes(), self.marks, self.viewer)
        if step not in self._last.lineage:
            self._last = step
            self.marks.leave_dropped_steps(step)
        self.current, self.chain = step, state.chain
        self.remark_on_units = state.remark_on_units
        layer = self._put_result(step.data, step.index, step.shape, state.units)
        layer.metadata[METADATA] = self._about()
        if (origin := origin_of(self.source)) is not None:
            layer.metadata[ORIGIN] = origin.after(_geometry(step, state.chain))
        for copy in state.copies:  # without a pause, so that no Cancel can leave one stale
            self.followers.show(*copy)
        self.followers.restack()
        self.show_marks()
        self.changed()
        yield

    def preview(self, edited: StepPlane, outcome: Outcome) -> None:
        """Show a small picture in place of the result, without making a step of it."""
        assert isinstance(outcome.result, Preview)
        paint_shapes_of_result(self.source, self.shown_planes(), self.marks, self.viewer)
        self.followers.hide()
        units, _ = Calibration(self.source, self.axes, self.viewer).after(None)
        self._put_result(*edited.step.data_after(edited, outcome), outcome.result.shape, units)

    def bring_into_view(self) -> None:
        """Select the result, and widen the view if need be."""
        if (layer := self.result_layer) is not None:
            self.viewer.layers.selection.active = layer
            if not is_in_view(layer, self.viewer):
                self.fit_to_view()

    def fit_to_view(self, more: Sequence[Any] = ()) -> None:
        """Fill the view with the source, the result and `more` layers, whatever other pictures are open."""
        own = [layer for layer in (self.source, self.result_layer, *more) if layer in self.viewer.layers]
        fit_to_view(own, self.viewer)

    def lies_on_source(self, layer: Any) -> bool:
        """Whether a layer of pixels covers the source exactly, or any other has an item on it."""
        source = self.plane_of(self.first)
        if not faces_viewer(layer, self.viewer):
            return False
        axes = displayed_axes(layer, self.viewer)
        into = np.linalg.solve(source.to_world, plane_matrix(layer, axes, self.viewer))
        if isinstance(layer, Image | Labels):
            return Plane.of(layer, self.viewer).shape == source.shape and np.allclose(into, np.eye(3))
        return len(layer.data) > 0 and source.meets(transformed(into, layer.extent.data[:, axes]))

    def show_marks(self, even_if_none: bool = False) -> None:
        if self.marks.all or self.marks_layer is not None or even_if_none:
            self.put_overlay(self._layers, self.marks.overlay(self.shown_planes()))

    def put_overlay(self, layers: OwnedLayers, overlay: Overlay, corner: Array | None = None) -> None:
        """Show an overlay that begins at `corner`, which is counted from the source's."""
        put_overlay(
            layers, overlay, self.source, self.plane_of(self.first), (0, 0) if corner is None else corner
        )

    def _shown(self) -> tuple[Any, Any, Mapping | Mappings | None]:
        return self.source, self.result_layer, self.chain if self.current.is_shared else None

    def _own_copies(self) -> list[Any]:
        return [self.followers.copy_of(layer) for layer in self.followers.layers]

    def _replayer(self, layer: Any) -> Replayer:
        source, result = self.plane_of(self.first), self.plane_of(self.first, self._left)
        return replayer_between(
            layer, self._axes_from_the_end(), source.to_world, result.to_world, self.source, self.viewer
        )

    def _axes_from_the_end(self) -> tuple[int, int]:
        return self.axes[0] - self.source.ndim, self.axes[1] - self.source.ndim

    def _about(self) -> dict[str, Any]:
        about = self.current.about | {"source": self.source.name, "recipe": self.recipe}
        if not self.current.is_shared:
            return about
        to_world = self.plane_of(self.first).to_own_world
        return about | {"mapping": self.chain, "source_to_world": to_world, "axes": self._axes_from_the_end()}

    def _put_result(
        self, data: AnyArray, index: tuple[int | slice, ...] | None, shape: Shape, units: list[Any]
    ) -> Any:
        """`data` has all the source's axes. If only the plane at `index` was edited, so has the layer."""
        plane: Plane = replace(self.plane_of(self.first), units=units)
        zoom = np.divide(shape, [data.shape[axis] for axis in self.axes])
        if index is not None:
            plane = plane.at([place for place in index if isinstance(place, int)])
            data = data.squeeze(plane.others) if plane.others and not plane.is_sideways else data
        place = placement(self.source, plane, (0, self._left), zoom, whole=index is None)

        layers, old = self.viewer.layers, self.result_layer
        position = layers.index(self.source) + 1 if self.source in layers else len(layers)
        fixed = {"name": f"{self.source.name} result", "rgb": plane.rgb, "multiscale": False}
        fixed["metadata"] = {METADATA: {}}
        if old is not None and old.data.ndim != data.ndim:
            position = layers.index(old)
            self._layers.delete(RESULT)
        look = {name: getattr(self.source, name) for name in LOOK}
        return self._layers.put(RESULT, "image", data, fixed, place | look | {"visible": True}, position)

    def _on_slider(self, event: Any) -> None:
        """The marks are one flat picture, so those that move are drawn again for each frame."""
        if not self.can_go_on or (time := self.plane_of(self.first).time) == self._time:
            return
        self._time = time
        has_moved = isinstance(self.chain, Mappings)
        if self.marks_layer is not None and any(has_moved or mark.is_tracked for mark in self.marks.all):
            self.show_marks()

    def _on_removed(self, layer: Any) -> None:
        """Without its result the history is back at the source, and Redo brings the steps back."""
        self.followers.note_deleted(layer)
        key = self._layers.key_of(layer)
        if key == painted.NAME:
            self.marks.discard(self.marks.all)
        elif key == RESULT:
            self.current, self.chain = self.first, self.first.mapping
            self.followers.hide()
            self.marks.leave_result()
            if self.marks_layer is not None:
                self.show_marks()
            self.changed()
        if self.source not in self.viewer.layers and self.result_layer is None:
            self.viewer.layers.events.removed.disconnect(self._listener)
            self.viewer.dims.events.point.disconnect(self._on_slider)
            _OPEN.discard(self)
