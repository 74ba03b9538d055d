"""All the marks of one role, wherever they were made, as they lie on the picture that is to be edited."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from napari.layers import Shapes

from ...core.errors import InputError
from ...core.lazy import lazy_frames
from ...core.outlines import Outline, rasterise, transformed
from ...core.progress import Progress
from ...core.types import Array, Mask
from ..layers.marks import outlines
from ..layers.planes import Plane
from ..layers.script import LayerValues, MovingMask, TrackedMask
from .carrying import carried, carried_points
from .history import History
from .painted import Mark
from .sides import Side
from .tracks import follow_all


class MarkReader:
    """It notes the painted marks and those of `layer` on the main thread. Its methods run on any thread."""

    def __init__(self, history: History, layer: Any, role: str, plane: Side) -> None:
        self._role = role
        self._step = plane.step
        self._plane = plane
        self._painted = [replace(mark, _track=mark.track) for mark in history.marks.of(role)]
        self._sources = [history.side(mark.step) for mark in self._painted]
        self._drawn: list[tuple[Side, Outline]] = []
        self._labels: Plane | None = None
        self._layer_name = "" if layer is None else layer.name
        self._sides = history.sides()
        self._has_strays = False  # whether some shapes lie on neither the source nor the result
        source = replace(self._sides[0], index=plane.step.index or plane.index, summed=plane.summed)
        if isinstance(layer, Shapes):
            for side in self._sides:
                found = outlines(
                    layer, role, replace(side, summed=plane.summed or plane.follows), history.viewer
                )
                self._drawn += [(side, one) for one in found if side.meets(np.vstack([*one.polygons()]))]
            self._has_strays = len(self._drawn) < len(found)
        elif layer is not None:
            self._labels = Plane.of(layer, history.viewer).beside(source)

    @property
    def has_ellipse(self) -> bool:
        return any(outline.kind == "ellipse" for _, outline in self._drawn)

    @property
    def is_empty(self) -> bool:
        return not (self._painted or self._drawn or self._has_strays) and self._labels is None

    def mask(self) -> Mask | None:
        """The pixels that have the role, or None if there are none. In a summed stack, any frame counts."""
        mask = self._mask_at(self._plane.time, self._labels)
        if self._plane.summed:
            for mark in filter(lambda mark: mark.is_tracked, self._painted):
                for time in range(len(self._plane.clip)):
                    mask |= mark.on(self._step, time)
        return mask if mask.any() else None

    def masks(self, progress: Progress) -> Any:
        """(T, H, W), lazily, or None. Painted marks are tracked, and shapes stay where they were drawn."""
        if self.is_empty:
            return None
        tracks = [mark.track for mark in self._painted]
        follow_all(list(zip(tracks, self._sources, strict=True)), progress)
        labels, frame_count = self._labels, len(self._plane.clip)
        if labels is not None and labels.is_stack and len(labels.clip) != frame_count:
            raise InputError(
                f"The {self._role} layer has {len(labels.clip)} frames, but the image has {frame_count}."
            )

        def read(time: int) -> Mask:
            return self._mask_at(time, labels and labels.at_time(time))

        return lazy_frames(read, (frame_count, *self._step.shape), bool)

    def written_masks(self) -> MovingMask | None:
        """`masks`, as a script writes them."""
        if self.is_empty:
            return None
        written = map(self._written_track, self._painted)
        tracked = [one for one in written if any(mask.any() for mask in one.given.values())]
        is_stack = self._labels is not None and self._labels.is_stack
        still = self._mask_at(self._plane.time, None if is_stack else self._labels, with_painted=False)
        layer = LayerValues(self._layer_name, tuple(step.follows for step in self._step.lineage[1:]))
        if not (tracked or still.any() or is_stack):
            return None
        return MovingMask(tracked, still if still.any() else None, layer if is_stack else None)

    def _written_track(self, mark: Mark) -> TrackedMask:
        given, lineage = mark.track.given, self._step.lineage
        if mark.step in lineage and self._step.is_shared:
            return TrackedMask(given, tuple(step.follows for step in lineage[mark.step.number + 1 :]))
        # The script has no chain of mappings from the mark's picture, so it tracks in the present one.
        return TrackedMask({time: carried(mask, mark.step, self._step, time) for time, mask in given.items()})

    def _mask_at(self, time: int, labels: Plane | None, with_painted: bool = True) -> Mask:
        parts = [(mark.on(self._step, time), self._step) for mark in self._painted if with_painted]
        for side in self._sides:
            if drawn := [outline for its_side, outline in self._drawn if its_side is side]:
                parts.append((rasterise(drawn, side.shape), side.step))
        from_labels = [(seen != 0, side.step) for side, seen in self._on_sides(labels)]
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
        closed = [(side, outline) for side, outline in self._drawn if not outline.is_open]
        for side, outline in closed:
            if (
                mask := carried(rasterise([outline], side.shape), side.step, self._step, self._plane.time)
            ).any():
                yield mask

    def painted_objects(self) -> Iterator[Mask]:
        """One mask for each label, and for each painted mark."""
        for side, labels in self._on_sides(self._labels):
            for number in np.unique(labels[labels != 0]):
                if (mask := carried(labels == number, side.step, self._step, self._plane.time)).any():
                    yield mask
        for mark in self._painted:
            if (mask := mark.on(self._step, self._plane.time)).any():
                yield mask

    def object_at(self, point: Array) -> Mask | None:
        """The mask of the object that was marked last among those that hold a (row, column)."""
        pixel = np.rint(point).astype(int).clip(0, np.subtract(self._step.shape, 1))
        found = None
        for objects in (self.drawn_objects(), self.painted_objects()):
            for mask in objects:
                found = mask if mask[tuple(pixel)] else found
        return found

    def polylines(self) -> list[Array]:
        """The lines that the shapes are drawn with, less any points that an edit has removed."""
        if self._labels is not None:
            raise InputError(f"The {self._role} marks come from a Labels layer. Choose a Shapes layer.")
        if self._has_strays:
            raise InputError(
                f"A {self._role} mark lies beside the image. Draw it on the image, or delete it."
            )
        lines = [(outline.polyline, side.step) for side, outline in self._drawn]
        lines += [(mark.polyline, mark.step) for mark in self._painted if mark.polyline is not None]
        moved = [carried_points(points, step, self._step, self._plane.time) for points, step in lines]
        return [kept for points in moved if len(kept := points[np.isfinite(points).all(axis=1)])]

    def _on_sides(self, labels: Plane | None) -> Iterator[tuple[Side, Array]]:
        if labels is None:
            return
        height, width = labels.shape
        corners = np.array([(0, 0), (0, width), (height, 0), (height, width)]) - 0.5
        for side in self._sides:
            is_near = side.meets(transformed(np.linalg.solve(side.to_world, labels.to_world), corners))
            if is_near and (seen := labels.seen_from(side)).any():
                yield side, seen
