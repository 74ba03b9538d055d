"""The history of one picture, which all panels share, and the result layer that shows it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Image, Labels
from napari.utils.events import EventEmitter

from ...core.lazy import is_lazy
from ...core.outlines import transformed
from ...core.progress import Progress
from ...core.types import AnyArray, Shape
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from ...operations.recipe import Recipe
from ...operations.results import Preview
from ..layers.calibration import Calibration
from ..layers.outcome import Outcome, Overlay
from ..layers.overlays import put_overlay
from ..layers.owned import METADATA, OwnedLayers
from ..layers.picture_files import ORIGIN, origin_of
from ..layers.pictures import look_of
from ..layers.planes import Plane, displayed_axes, faces_viewer, full_data, placement, plane_matrix
from ..layers.replay import Replayer, replayer_between
from ..layers.room import fit_to_view, room_beside
from ..layers.script import script_of
from . import painted
from .followers import Copies, Followers
from .mark_changes import MarkChanges
from .painted import PaintedMarks
from .shapes import paint_shapes_of_result
from .status import tell_sources_in_status
from .step_planes import StepPlane
from .steps import Step

RESULT = "result"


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


class History:
    """It lasts as long as its source or its result is in the viewer.

    The result lies in the source's place, or else beside it. `arrange` hides the layers that it `covers`,
    and `is_wanted` says whether a layer would be visible otherwise.

    Attributes:
        first: The step that is the source.
        current: The step that the result layer shows.
        changed: Tells that `current` is another step.
        placed: Tells that the result has moved to or from the source's place.
    """

    def __init__(
        self, source: Any, viewer: Any, arrange: Callable[[], None], is_wanted: Callable[[Any], bool]
    ) -> None:
        plane = Plane.of(source, viewer)
        self.source = source
        self.viewer = viewer
        self.axes = plane.axes
        self.first = self.current = Step.first(plane)
        self.chain = self.first.trace.mapping  # from the source to `current`
        self.remark_on_units = ""
        self.marks = PaintedMarks()
        self.marks_layers: dict[str, Any] = {}  # those of the user's that were chosen, by role
        self.mark_changes = MarkChanges(self.marks)
        self.followers = Followers(viewer, self._replayer, self._shown, is_wanted)
        self.changed = EventEmitter(type_name="changed")
        self.placed = EventEmitter(type_name="placed")
        self.is_beside = False
        self.steps_of_layers: dict[Any, Step] = {}  # of the user's layers that were made on an edit
        self.layer_changes = 0  # counts those to the user's layers
        self.saved_step: Step | None = None  # the last one that was saved as a picture or in a record
        self.saved_state: list[Any] | None = None  # at which it was last saved as a project
        self.project_path: Path | None = None
        self._last = self.first  # the furthest that Redo can go
        self._data = full_data(source)
        self._units = list(source.units)  # of the result
        self._arrange = arrange
        self._fitted = [self.first.shape]  # the sizes of the pictures for which the view was last fitted
        self._layers = OwnedLayers(viewer)
        self._time = plane.time
        viewer.dims.events.point.connect(self._on_slider)

    @property
    def result_layer(self) -> Any:
        return self._layers.get(RESULT)

    @property
    def marks_layer(self) -> Any:
        return self._layers.get(painted.NAME)

    @property
    def source_plane(self) -> StepPlane:
        return self.plane_of(self.first)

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
    def steps(self) -> list[Step]:
        """From the source to the last one that Redo can bring back."""
        return self._last.lineage

    @property
    def is_unsaved(self) -> bool:
        """Whether it has work that is in no project, and has not led to a saved picture."""
        has_work = self._last is not self.first or bool(self.marks.all)
        return (
            has_work and self.state != self.saved_state and self.saved_step not in (self.current, self._last)
        )

    @property
    def state(self) -> list[Any]:
        """It changes when there is something new for a project."""
        masks = [id(mark.mask) for mark in self.marks.all if not mark.is_spent]
        return [self._last, self.layer_changes, *masks]

    @property
    def hides_source(self) -> bool:
        """Whether an edit lies in the source's place."""
        return not self.is_beside and self.current is not self.first

    @property
    def _left(self) -> int:
        """The result's first column, counted from the source's."""
        return room_beside(self.first.shape[1]) if self.is_beside else 0

    @property
    def recipe(self) -> Recipe:
        """Of all the edits that lead to the current step."""
        return reduce(Recipe.then, (step.recipe for step in self.current.lineage))

    @property
    def script(self) -> str:
        return script_of(self.recipe, self.source, self.viewer)

    def covers(self, layer: Any) -> bool:
        """Whether a layer would not fit the picture that lies in its place."""
        if (step := self.steps_of_layers.get(layer)) is not None:
            return not (self.hides_source and step.shape == self.current.shape)
        if layer in (self.source, *self.followers.layers):
            return not self.is_beside and self.result_layer is not None
        return self.hides_source and METADATA not in layer.metadata

    def note_added(self, layer: Any) -> None:
        self.layer_changes += 1
        if self.hides_source:
            self.steps_of_layers[layer] = self.current

    def plane_of(self, step: Step, left: int = 0) -> StepPlane:
        return StepPlane.showing(step, Plane.of(self.source, self.viewer, self.axes), left)

    def planes(self) -> list[StepPlane]:
        """The source, and the result if there is one."""
        plane = Plane.of(self.source, self.viewer, self.axes)
        planes = [StepPlane.showing(self.first, plane, 0)]
        if self.result_layer is not None:
            planes.append(StepPlane.showing(self.current, plane, self._left, is_result=True))
        return planes

    def shown_planes(self) -> list[StepPlane]:
        """Those of them that are on screen."""
        return self.planes() if self.is_beside else self.planes()[-1:]

    def plane_at(self, world: Any) -> StepPlane | None:
        return next((one for one in self.shown_planes()[::-1] if one.holds(one.position(world))), None)

    def take_steps(self, last: Step) -> None:
        """Those of a project, which Redo can then reach."""
        self._last = last

    def place_result(self, is_beside: bool) -> None:
        if is_beside == self.is_beside:
            return
        self._paint_shapes_of_result()
        self.is_beside = is_beside
        if self.result_layer is not None:
            self._put_step()
            self.followers.refresh()
            self.show_marks()
            self.fit_to_view()
        self.placed()

    def staging(self) -> Callable[[Step, Progress], State]:
        """Note the layers now. The returned function gets a step ready to be shown, on any thread."""
        marks = [] if self.is_beside else [mark for mark in self.marks.all if mark.track]
        copy = self.followers.copying()
        source = self.source_plane
        calibration = Calibration(self.source, self.axes, self.viewer)

        def stage(step: Step, progress: Progress) -> State:
            chain = step.chain_from(self.first)
            if isinstance(chain, Mappings) and is_lazy(step.data):
                # This decodes the frames and loads the kernels that the main thread is about to need.
                StepPlane.showing(step, source, 0).read()
            for mark in marks:  # Each remembers its place on the result.
                mark.on(step, StepPlane.showing(step, source, 0).time)
            copies = copy(chain if step.is_shared else None, progress)
            return State(step, chain, copies, *calibration.after(_geometry(step, chain)))

        return stage

    def show(self, state: State) -> Iterator[None]:
        """Make a step the current one. A new step takes the place of those that could have been redone."""
        step = state.step
        self._paint_shapes_of_result()
        if step not in self._last.lineage:
            self._last = step
            self.marks.leave_dropped_steps(step)
        self.current, self.chain = step, state.chain
        self.remark_on_units = state.remark_on_units
        self._units = state.units
        layer = self._put_step()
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
        self._paint_shapes_of_result()
        self.followers.hide()
        if not self.is_beside and self.marks_layer is not None and self.marks_layer.data.any():
            self.marks_layer.data = np.zeros_like(self.marks_layer.data)
        units, _ = Calibration(self.source, self.axes, self.viewer).after(None)
        self._put_result(*edited.step.data_after(edited, outcome), outcome.result.shape, units)

    def bring_into_view(self) -> None:
        """Select the result. The view is fitted to it, unless it has the size for which the view was last."""
        if (layer := self.result_layer) is not None:
            self.viewer.layers.selection.active = layer
            if self._fitted != self._sizes():
                self.fit_to_view()

    def fit_to_view(self, more: Sequence[Any] = ()) -> None:
        """Fill the view with the pictures that are on screen, and with `more` layers."""
        own = [self.source] * (self.is_beside or self.result_layer is None) + [self.result_layer, *more]
        fit_to_view([layer for layer in own if layer in self.viewer.layers], self.viewer)
        self._fitted = self._sizes()

    def _sizes(self) -> list[Shape]:
        has_two = self.is_beside and self.result_layer is not None
        return [self.first.shape] * has_two + [self.current.shape]

    def lies_on_source(self, layer: Any) -> bool:
        """Whether a layer of pixels covers the source exactly, or any other has an item on it."""
        source = self.source_plane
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

    def put_overlay(self, layers: OwnedLayers, overlay: Overlay, corner: Any = (0, 0)) -> None:
        """Show an overlay that begins at `corner`, which is counted from the source's."""
        put_overlay(layers, overlay, self.source, self.source_plane, corner)

    def _shown(self) -> tuple[Any, Any, Mapping | Mappings | None]:
        return self.source, self.result_layer, self.chain if self.current.is_shared else None

    def _paint_shapes_of_result(self) -> None:
        if self.result_layer is not None and (self.is_beside or self.hides_source):
            paint_shapes_of_result(self.source, self.planes()[-1], self.marks, self.viewer)

    def _put_step(self) -> Any:
        step = self.current
        layer = self._put_result(step.data, step.index, step.shape, self._units)
        layer.metadata[METADATA] = self._about()
        tell_sources_in_status(layer, self.planes()[-1], self.chain if step.is_shared else None)
        self._arrange()
        return layer

    def replayer_in_place(self, layer: Any) -> Replayer:
        """For a copy that lies where the layer does, wherever the result is shown."""
        return self._replayer(layer, 0)

    def _replayer(self, layer: Any, left: int | None = None) -> Replayer:
        source = self.source_plane
        result = self.plane_of(self.first, self._left if left is None else left)
        return replayer_between(
            layer, self._axes_from_the_end(), source.to_world, result.to_world, self.source, self.viewer
        )

    def _axes_from_the_end(self) -> tuple[int, int]:
        return self.axes[0] - self.source.ndim, self.axes[1] - self.source.ndim

    def _about(self) -> dict[str, Any]:
        about = self.current.about | {"source": self.source.name, "recipe": self.recipe}
        if not self.current.is_shared:
            return about
        to_world = self.source_plane.to_own_world
        return about | {"mapping": self.chain, "source_to_world": to_world, "axes": self._axes_from_the_end()}

    def _put_result(
        self, data: AnyArray, index: tuple[int | slice, ...] | None, shape: Shape, units: list[Any]
    ) -> Any:
        """`data` has all the source's axes. If only the plane at `index` was edited, so has the layer."""
        plane: Plane = replace(self.source_plane, units=units)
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
        look = look_of(self.source)
        return self._layers.put(RESULT, "image", data, fixed, place | look | {"visible": True}, position)

    def _on_slider(self, event: Any) -> None:
        """The marks are one flat picture, so those that move are drawn again for each frame."""
        if not self.can_go_on or (time := self.source_plane.time) == self._time:
            return
        self._time = time
        has_moved = isinstance(self.chain, Mappings)
        if self.marks_layer is not None and any(has_moved or mark.is_tracked for mark in self.marks.all):
            self.show_marks()

    def note_deleted(self, layer: Any) -> None:
        """Without its result the history is back at the source, and Redo brings the steps back."""
        self.followers.note_deleted(layer)
        self.steps_of_layers.pop(layer, None)
        key = self._layers.key_of(layer)
        if key == painted.NAME:
            self.marks.discard(self.marks.all)
        elif key == RESULT:
            self.current, self.chain = self.first, self.first.trace.mapping
            self.followers.hide()
            self.marks.leave_result()
            self._arrange()
            if self.marks_layer is not None:
                self.show_marks()
            self.changed()
