"""All the marks of one role, wherever they were made, as they lie on the picture that is to be edited."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Shapes

from ...core.errors import InputError
from ...core.lazy import lazy_frames
from ...core.outlines import Outline, rasterise, transformed
from ...core.progress import Progress, silent
from ...core.types import Array, Mask
from ...operations.pick import Pick, Several
from ...operations.request import FOLLOW, GUIDE
from ..layers.marks import outlines
from ..layers.planes import Plane
from .carrying import carried, carried_points
from .history import History
from .painted import Mark
from .step_planes import StepPlane
from .tracks import follow_all


class MarkedObject(NamedTuple):
    mask: Mask  # on the plane that is shown
    mark: Pick | Mask | None  # as a request takes it


class MarkReader:
    """It notes the painted marks and those of `layer` on the main thread. Its methods run on any thread."""

    def __init__(self, history: History, layer: Any, role: str, plane: StepPlane) -> None:
        self._role = role
        self._step = plane.step
        self._plane = plane
        self._painted = [
            replace(mark, _track=mark.track, _mask_of_track=mark.mask) for mark in history.marks.of(role)
        ]
        self._plane_of = {mark: history.plane_of(mark.step) for mark in self._painted}
        self._drawn: list[tuple[StepPlane, Outline]] = []
        self._labels: Plane | None = None
        self._step_planes = history.planes()
        self._has_strays = False  # whether some shapes lie on neither the source nor the result
        source = replace(self._step_planes[0], index=plane.step.index or plane.index, summed=plane.summed)
        # A layer marks what it covers on screen. One that is hidden marks the picture that it was made on.
        if layer is not None and layer.visible:
            self._step_planes = history.shown_planes()
        elif layer in history.steps_of_layers or not history.is_beside:
            self._step_planes = [history.plane_of(history.steps_of_layers.get(layer, history.first))]
        if isinstance(layer, Shapes):
            for step_plane in self._step_planes:
                found = outlines(
                    layer, role, replace(step_plane, summed=plane.solve in (GUIDE, FOLLOW)), history.viewer
                )
                self._drawn += [
                    (step_plane, one) for one in found if step_plane.meets(np.vstack([*one.polygons()]))
                ]
            self._has_strays = len(self._drawn) < len(found)
        elif layer is not None:
            self._labels = Plane.of(layer, history.viewer).beside(source)

    @property
    def has_ellipse(self) -> bool:
        return any(outline.kind == "ellipse" for _, outline in self._drawn)

    def mask(self) -> Mask | None:
        """The pixels of the plane that have the role, or None if there are none."""
        mask = self._layer_mask(self._plane.time, self._labels)
        for mark in self._painted:
            mask |= mark.on(self._step, self._plane.time)
        return mask if mask.any() else None

    def mark(self, progress: Progress) -> Any:
        """All of them as a request takes them, or None. Shapes stay where they were drawn."""
        marks = [self._as_mark(mark, progress) for mark in self._painted]
        picks = [one for one in marks if isinstance(one, Pick)]
        masks = [one for one in marks if isinstance(one, np.ndarray)]
        labels = self._labels
        if labels is not None and labels.is_stack and self._plane.solve == FOLLOW:
            parts = [*picks, self._labelled_frames(labels)]
        else:
            flat = reduce(np.logical_or, masks, self._layer_mask(self._plane.time, labels))
            parts = [*picks, flat] if flat.any() else picks
        return Several(tuple(parts)) if len(parts) > 1 else next(iter(parts), None)

    def _as_mark(self, mark: Mark, progress: Progress) -> Pick | Mask | None:
        """What was clicked is a pick. What was painted is a plain mask, unless it is tracked."""
        plane, track = self._plane, mark.track
        if not (mark.pointed or mark.is_tracked or plane.solve == FOLLOW):
            return mark.on(self._step, plane.time)
        if plane.solve is None:
            if mark.step is self._step and track.pick.frame == plane.time:
                return track.pick
            mask = mark.on(self._step, plane.time)
            return Pick(mask=mask) if mask.any() else None
        if mark.step is self._step:
            return track.pick
        # It was made on another step's picture. It is tracked there, and carried from there.
        follow_all([(track, self._plane_of[mark])], progress)
        shape = len(plane.clip), *self._step.shape
        return Pick(frame=mark.time, mask=lazy_frames(partial(mark.on, self._step), shape, bool))

    def _labelled_frames(self, labels: Plane) -> Any:
        frame_count = len(self._plane.clip)
        if len(labels.clip) != frame_count:
            raise InputError(
                f"The {self._role} layer has {len(labels.clip)} frames, but the image has {frame_count}."
            )
        shape = frame_count, *self._step.shape
        return lazy_frames(lambda time: self._layer_mask(time, labels.at_time(time)), shape, bool)

    def _layer_mask(self, time: int, labels: Plane | None) -> Mask:
        """Of the shapes and the `labels`."""
        parts = []
        for step_plane in self._step_planes:
            if drawn := [outline for its_step_plane, outline in self._drawn if its_step_plane is step_plane]:
                parts.append((rasterise(drawn, step_plane.shape), step_plane.step))
        from_labels = [(seen != 0, step_plane.step) for step_plane, seen in self._on_step_planes(labels)]
        has_stray_labels = not from_labels and labels is not None and labels.read().any()
        if has_stray_labels or (self._has_strays and not self._drawn):
            raise InputError(
                f"The {self._role} marks do not touch the image. Draw them on the image you are editing."
            )
        mask = np.zeros(self._step.shape, bool)
        for own, step in [*parts, *from_labels]:
            mask |= carried(own, step, self._step, time)
        return mask

    def drawn_objects(self) -> Iterator[Mask]:
        """One mask for each closed shape."""
        closed = [(step_plane, outline) for step_plane, outline in self._drawn if not outline.is_open]
        for step_plane, outline in closed:
            inside = rasterise([outline], step_plane.shape)
            if (mask := carried(inside, step_plane.step, self._step, self._plane.time)).any():
                yield mask

    def painted_objects(self, progress: Progress = silent) -> Iterator[MarkedObject]:
        """One for each label, and for each painted mark."""
        for mask in self._labelled_objects():
            yield MarkedObject(mask, mask)
        for mark in self._painted:
            if (mask := mark.on(self._step, self._plane.time)).any():
                yield MarkedObject(mask, self._as_mark(mark, progress))

    def _labelled_objects(self) -> Iterator[Mask]:
        for step_plane, labels in self._on_step_planes(self._labels):
            for number in np.unique(labels[labels != 0]):
                if (mask := carried(labels == number, step_plane.step, self._step, self._plane.time)).any():
                    yield mask

    def object_at(self, point: Array, progress: Progress = silent) -> MarkedObject | None:
        """The object that was marked last among those that hold a (row, column)."""
        pixel = tuple(np.rint(point).astype(int).clip(0, np.subtract(self._step.shape, 1)))
        drawn = (MarkedObject(mask, mask) for mask in self.drawn_objects())
        found = [one for one in chain(drawn, self.painted_objects(progress)) if one.mask[pixel]]
        return found[-1] if found else None

    def polylines(self) -> list[Array]:
        """The lines that the shapes are drawn with, less any points that an edit has removed."""
        if self._labels is not None:
            raise InputError(f"The {self._role} marks come from a Labels layer. Choose a Shapes layer.")
        if self._has_strays:
            raise InputError(
                f"A {self._role} mark lies beside the image. Draw it on the image, or delete it."
            )
        lines = [(outline.polyline, step_plane.step) for step_plane, outline in self._drawn]
        lines += [(mark.polyline, mark.step) for mark in self._painted if mark.polyline is not None]
        moved = [carried_points(points, step, self._step, self._plane.time) for points, step in lines]
        return [kept for points in moved if len(kept := points[np.isfinite(points).all(axis=1)])]

    def _on_step_planes(self, labels: Plane | None) -> Iterator[tuple[StepPlane, Array]]:
        if labels is None:
            return
        height, width = labels.shape
        corners = np.array([(0, 0), (0, width), (height, 0), (height, width)]) - 0.5
        for step_plane in self._step_planes:
            is_near = step_plane.meets(
                transformed(np.linalg.solve(step_plane.to_world, labels.to_world), corners)
            )
            if is_near and (seen := labels.seen_from(step_plane)).any():
                yield step_plane, seen
