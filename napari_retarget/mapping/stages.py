"""The three kinds of stage that `Mappings` is a chain of. Each edits every frame of a clip."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ..core.spool import Spool
from ..core.types import Array, Shape
from .backdrops import Blur
from .clip import Frames
from .geometry import to_source
from .mapping import Mapping
from .steps import Copy, Pad, Resample, Step


class _WithinFrames:
    """A stage that makes each frame from that frame alone."""

    def mapping(self, time: int) -> Mapping:
        raise NotImplementedError

    def render(self, read: Frames, alpha: bool, is_labels: bool, time: int) -> Array:
        mapping, frame = self.mapping(time), read(time)
        return mapping.apply_labels(frame) if is_labels else mapping.apply(frame, alpha=alpha)

    def to_source(self, time: int, points: Array) -> tuple[Array, Array]:
        """The frame (N,) and the place (N, 2) that each of `points` shows."""
        for step in reversed(self.mapping(time).steps):
            points = to_source(step.grid, step.smooth, step.source_shape, points)
        return np.full(len(points), time), points

    def to_output(self, time: int, points: Array) -> Array:
        return self.mapping(time).apply_points(points)


@dataclass(frozen=True, eq=False)
class Shared(_WithinFrames):
    """The same mapping for every frame."""

    only: Mapping

    @property
    def shape(self) -> Shape:
        return self.only.shape

    def mapping(self, time: int) -> Mapping:
        return replace(self.only)  # a copy, so that the arrays that it caches are not kept


@dataclass(frozen=True, eq=False)
class Framing(_WithinFrames):
    """A window that moves. It may be warped along its rows and its columns, or lie between blurred bands."""

    source_shape: Shape
    shape: Shape
    # For each frame: the source row of each row, and the source column of each column. A band has NaN.
    coordinates: Spool

    def lines(self, time: int) -> list[Array]:
        """The coordinates between any bands."""
        return [places[~np.isnan(places)] for places in self.coordinates[time]]

    def mapping(self, time: int) -> Mapping:
        both = self.coordinates[time]
        rows, columns = (places[~np.isnan(places)] for places in both)
        steps: list[Step] = [Resample.of_lines(self.source_shape, rows, columns)]
        if _is_crop(rows) and _is_crop(columns):
            index = rows.astype(np.int32)[:, None] * self.source_shape[1] + columns.astype(np.int32)
            steps = [Copy(self.source_shape, index)]
        for axis, places in enumerate(both):
            if count := int(np.isnan(places).sum()):
                before = int(np.isnan(places).argmin())
                steps.append(Pad(steps[-1].shape, axis, (before, count - before), Blur()))
        return Mapping((self.source_shape,), tuple(steps))


def _is_crop(coordinates: Array) -> bool:
    return bool((coordinates == np.rint(coordinates[0]) + np.arange(len(coordinates))).all())


class Patch(NamedTuple):
    """The pixels of one frame that were filled. Each field is (N,) int32."""

    pixels: Array  # flat positions, in rising order
    frames: Array  # the frame that each is copied from
    places: Array  # its flat position in that frame
    is_seen: Array  # 1 if that shows the same spot of the scene, and 0 if it only looks alike


@dataclass(frozen=True, eq=False)
class Borrowing:
    """Holes that are filled with pixels of any frame. All other pixels stay."""

    shape: Shape
    patches: Spool

    def patch(self, time: int) -> Patch:
        return Patch(*self.patches[time])

    def render(self, read: Frames, alpha: bool, is_labels: bool, time: int) -> Array:
        patch, frame = self.patch(time), np.array(read(time), order="C")
        pixels = frame.reshape(-1, *frame.shape[2:])
        for source in np.unique(patch.frames).tolist():
            is_from_it = patch.frames == source
            places = np.unravel_index(patch.places[is_from_it], self.shape)
            pixels[patch.pixels[is_from_it]] = read(source)[places]
        return frame

    def to_source(self, time: int, points: Array) -> tuple[Array, Array]:
        patch, frames, places = self.patch(time), np.full(len(points), time), points.copy()
        is_filled, entries = self.look_up(patch, points)
        frames[is_filled] = patch.frames[entries]
        places[is_filled] = np.column_stack(np.unravel_index(patch.places[entries], self.shape))
        return frames, places

    def to_output(self, time: int, points: Array) -> Array:
        is_inside = ((points >= -0.5) & (points <= np.subtract(self.shape, 0.5))).all(axis=1)
        is_filled, _ = self.look_up(self.patch(time), np.nan_to_num(points))
        return np.where((is_inside & ~is_filled)[:, None], points, np.nan)

    def look_up(self, patch: Patch, points: Array) -> tuple[Array, Array]:
        """Whether each of `points` lies on the patch, and the patch's entry for each that does."""
        entry_at = np.full(self.shape, -1, np.int32)
        entry_at.flat[patch.pixels] = np.arange(len(patch.pixels))
        entries = entry_at[tuple(np.rint(points).clip(0, np.subtract(self.shape, 1)).astype(int).T)]
        return entries >= 0, entries[entries >= 0]


Stage: TypeAlias = Shared | Framing | Borrowing
