"""`Mappings`: one mapping for each frame of a clip."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, overload

import numpy as np

from ..core.archive import PathLike, has_member
from ..core.checks import checked_frame, real_array, size_text
from ..core.errors import InputError
from ..core.progress import Progress, silent, steady
from ..core.types import AnyArray, Array, Shape
from .clip import Clip, Frames, Slab
from .mapping import Mapping
from .mappings_file import read_mappings, write_mappings
from .stacks import Stack
from .stages import Borrowing, Shared, Stage

MOST_SOURCE_PIXELS = 2**31  # that one mapping can number


class TooManySources(InputError):
    pass


@dataclass(frozen=True, eq=False, repr=False)
class Mappings(Sequence[Mapping]):
    """An edit that changes from frame to frame. It can be replayed, chained and saved, as a `Mapping` can.

    It is a sequence with one `Mapping` for each frame. Each is made when it is asked for, and the numbers
    wait in a temporary file, so a long clip needs little memory.

    After `remove_stack`, a frame has pixels of other frames. Its `Mapping` then has several sources, which
    are the frames that `sources` lists.

    Attributes:
        frame_count: The number of frames.
        source_shape: The (height, width) of a frame before the edit.
        stages: The chain of stages. Their types are internal.

    Example:
        >>> film = np.stack([np.roll(data.coins()[::4, ::4], time, axis=1) for time in range(4)])
        >>> mappings = nr.resize_stack(film, (76, 60), solve="follow").mappings
        >>> mappings
        <Mappings of 4 frames from (76, 96) to (76, 60)>
        >>> mappings[3]
        <Mapping from (76, 96) to (76, 60)>
    """

    frame_count: int
    source_shape: Shape
    stages: tuple[Stage, ...] = ()

    @classmethod
    def repeating(cls, mapping: Mapping, frame_count: int) -> "Mappings":
        """Use one mapping for every frame.

        Args:
            mapping: A `Mapping` with one source.
            frame_count: The number of frames.

        Returns:
            The `Mappings`.

        Raises:
            InputError: The mapping has several sources.
        """
        if len(mapping.source_shapes) > 1:
            raise InputError("An edit that copies from other images cannot be applied to every frame.")
        return cls(frame_count, mapping.source_shape, (Shared(mapping),) if mapping.steps else ())

    @property
    def shape(self) -> Shape:
        """The (height, width) of a frame after the edit."""
        return self.stages[-1].shape if self.stages else self.source_shape

    def __len__(self) -> int:
        return self.frame_count

    def __iter__(self) -> Iterator[Mapping]:
        return (self[time] for time in range(len(self)))

    @overload
    def __getitem__(self, time: int) -> Mapping: ...

    @overload
    def __getitem__(self, time: slice) -> list[Mapping]: ...

    def __getitem__(self, time: int | slice) -> Mapping | list[Mapping]:
        if isinstance(time, slice):
            return [self[one] for one in range(len(self))[time]]
        time = range(len(self))[time]
        own = [stage.mapping(time) for stage in self.stages if not isinstance(stage, Borrowing)]
        if len(own) == len(self.stages):
            return reduce(Mapping.then, own, Mapping.identity(self.source_shape))

        frames, places, _ = self._traced(time)
        sources = self._sources(frames, time)
        numbers = np.zeros(len(self), np.int32)
        numbers[sources] = range(len(sources))
        places = places.clip(-0.5, np.subtract(self.source_shape, 0.5))
        coordinates = places.astype(int) if (places == np.rint(places)).all() else places
        shapes = [self.source_shape] * len(sources)
        return Mapping.from_coordinates(coordinates, *shapes, source_index=numbers[frames])

    def sources(self, time: int) -> list[int]:
        """List the frames that the `Mapping` of one frame takes as its sources.

        Args:
            time: The frame's number, from 0.

        Returns:
            `time` itself, and then the other frames that it has pixels of.
        """
        time = checked_frame(time, len(self))
        return self._sources(self.source_frames(time), time)

    def source_frames(self, time: int) -> Array:
        """Say which frame each pixel of one frame came from.

        Args:
            time: The frame's number, from 0.

        Returns:
            (height, width) int32. It is `time` wherever nothing was borrowed. A pixel was observed
            only if it is also not `is_guessed`, because a guess may copy from the frame itself.
        """
        return self._traced(checked_frame(time, len(self)))[0]

    def is_guessed(self, time: int) -> Array:
        """Say which pixels of one frame fill a spot that no frame shows, and so are copied from elsewhere.

        Args:
            time: The frame's number, from 0.

        Returns:
            (height, width) bool.
        """
        return self._traced(checked_frame(time, len(self)))[2]

    def apply(
        self,
        stack: AnyArray,
        axes: tuple[int, int] = (1, 2),
        *,
        time_axis: int | None = None,
        alpha: bool = False,
        progress: Progress | None = None,
    ) -> Any:
        """Replay the edit on a stack. Only the movement of pixels is replayed, and no blending.

        Args:
            stack: A NumPy, Dask or Zarr array of any real dtype, with as many frames of `source_shape`.
            axes: The axes that are its rows and its columns.
            time_axis: The axis of its frames. By default, the first other axis with an entry for each frame.
            alpha: Whether the last entry of the last axis is opacity.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Returns:
            An array of the same dtype, with `shape` along `axes`. A lazy stack gives a Dask array.

        Raises:
            InputError: The stack has another number of frames, or another size.
        """
        clip = Clip.of(Stack.checked(stack, axes, -1 if alpha else None, alpha), time_axis, len(self))
        return replayed(self, clip, steady(progress))

    def apply_labels(
        self, labels: AnyArray, axes: tuple[int, int] = (1, 2), *, time_axis: int | None = None
    ) -> Any:
        """Replay the edit on labels or masks. Each pixel takes the nearest value, so none is invented.

        Args:
            labels: A NumPy, Dask or Zarr array of any real dtype, with as many frames of `source_shape`.
            axes: The axes that are its rows and its columns.
            time_axis: The axis of its frames. By default, the first other axis with an entry for each frame.

        Returns:
            An array of the same dtype, with `shape` along `axes`. A lazy stack gives a Dask array.

        Raises:
            InputError: The labels have another number of frames, or another size.
        """
        clip = Clip.of(Stack.checked(labels, axes), time_axis, len(self))
        return replayed(self, clip, silent, is_labels=True)

    def apply_points(self, points: Any) -> Array:
        """Find where points end up, each in its own frame.

        Args:
            points: (N, 3): the (frame, row, column) of each.

        Returns:
            (N, 3) float64. The row and the column are NaN for a point that the result does not show.

        Raises:
            InputError: `points` is not (N, 3).

        Example:
            >>> nr.Mappings.repeating(nr.Mapping.scaling((4, 6), (4, 3)), 2).apply_points([(1, 1, 2.5)])
            array([[1., 1., 1.]])
        """
        found = real_array(points, "The points").astype(np.float64)
        if found.size == 0:
            return np.empty((0, 3))
        if found.ndim != 2 or found.shape[1] != 3:
            raise InputError(f"The points have shape {found.shape}. Expected (N, 3): frame, row and column.")
        times = np.floor(found[:, 0] + 0.5)
        is_in_clip = (times >= 0) & (times < len(self))
        found[~is_in_clip, 1:] = np.nan
        for time in np.unique(times[is_in_clip]).astype(int).tolist():
            for stage in self.stages:
                found[times == time, 1:] = stage.to_output(time, found[times == time, 1:])
        return found

    def apply_tracks(self, tracks: Any) -> Array:
        """Replay the edit on the data of a napari Tracks layer.

        Args:
            tracks: (N, 4): the (track, frame, row, column) of each vertex. Or (N, 5), with a depth before
                the row.

        Returns:
            The same as float64, without the vertices that the result does not show.

        Raises:
            InputError: `tracks` has another shape.
        """
        found = real_array(tracks, "The tracks").astype(np.float64)
        if found.ndim != 2 or found.shape[1] not in (4, 5):
            raise InputError(f"The tracks have shape {found.shape}. Expected (N, 4): id, frame, row, column.")
        found[:, [1, -2, -1]] = self.apply_points(found[:, [1, -2, -1]])
        return found[np.isfinite(found).all(axis=1)]

    def then(self, later: "Mappings | Mapping") -> "Mappings":
        """Chain this edit and a later one.

        Args:
            later: `Mappings` of as many frames, or one `Mapping` for them all. It starts at `shape`.

        Returns:
            The `Mappings` from this one's source to the output of `later`.

        Raises:
            InputError: `later` does not start where this one ends.
        """
        if isinstance(later, Mapping):
            later = Mappings.repeating(later, len(self))
        if not isinstance(later, Mappings):
            raise InputError(f"then() takes Mappings, not a {type(later).__name__}. Pass result.mappings.")
        if (len(later), later.source_shape) != (len(self), self.shape):
            raise InputError(f"The later edit, {later}, does not start where this one, {self}, ends.")
        return replace(self, stages=self.stages + later.stages)

    def save(self, path: PathLike) -> None:
        """Write all the mappings to one file, which `load` and the command `napari-retarget apply` read.

        Args:
            path: The file's name, with any extension. A file of that name is replaced.

        Raises:
            InputError: The file cannot be written.
        """
        write_mappings(path, len(self), self.source_shape, self.stages)

    @classmethod
    def load(cls, path: PathLike) -> "Mappings":
        """Read the mappings that `save` wrote.

        Args:
            path: The file's name.

        Returns:
            The `Mappings`.

        Raises:
            InputError: The file cannot be read, is damaged, holds something else, or is from a newer release.
        """
        return cls(*read_mappings(path))

    def __repr__(self) -> str:
        return f"<Mappings of {len(self)} frames from {self.source_shape} to {self.shape}>"

    def _sources(self, frames: Array, time: int) -> list[int]:
        others = [frame for frame in np.unique(frames).tolist() if frame != time]
        if (1 + len(others)) * np.prod(self.source_shape) >= MOST_SOURCE_PIXELS:
            raise TooManySources(
                f"Frame {time} has pixels of {len(others)} other frames, which is too many for one mapping. "
                "Use apply or source_frames."
            )
        return [time, *others]

    def _traced(self, time: int) -> tuple[Array, Array, Array]:
        """For each pixel of a frame: its source frame, its place there, and whether it is a guess."""
        places = np.indices(self.shape, np.float32).reshape(2, -1).T.copy()
        frames = np.full(len(places), time, np.int32)
        is_guessed, was_filled = np.zeros((2, len(places)), bool)
        for stage in reversed(self.stages):
            groups = [(int(frame), np.flatnonzero(frames == frame)) for frame in np.unique(frames)]
            for frame, pixels in groups:
                if isinstance(stage, Borrowing):
                    patch = stage.patch(frame)
                    is_filled, entries = stage.look_up(patch, places[pixels])
                    is_guessed[pixels[is_filled]] |= patch.is_seen[entries] == 0
                    was_filled[pixels[is_filled]] = True
                frames[pixels], places[pixels] = stage.to_source(frame, places[pixels])
        is_guessed |= was_filled & (frames == time)  # or it would pass for an observed pixel
        return frames.reshape(self.shape), places.reshape(*self.shape, 2), is_guessed.reshape(self.shape)


def replayed(mappings: Mappings, clip: Clip, progress: Progress, is_labels: bool = False) -> Any:
    """Every frame through its mapping, with the caller's order of axes."""
    if (len(clip), clip.shape) != (len(mappings), mappings.source_shape):
        raise InputError(
            f"The stack has {len(clip)} frames {size_text(clip.shape)}, but the mappings are for "
            f"{len(mappings)} frames {size_text(mappings.source_shape)}. Check which axes are which."
        )

    def make(slab: Slab, time: int) -> Array:
        return reader_after(mappings, slab.read, clip.alpha, is_labels)(time)

    return clip.made(make, mappings.shape, progress)


def reader_after(mappings: Mappings, read: Frames, alpha: bool, is_labels: bool = False) -> Frames:
    for stage in mappings.stages:
        read = partial(stage.render, read, alpha, is_labels)
    return read


def load_either(path: PathLike) -> Mapping | Mappings:
    return Mappings.load(path) if has_member(path, "stages") else Mapping.load(path)


def mapping_at(mappings: Mappings, time: int) -> Mapping:
    """That of one frame. If its sources are too many to number, it leaves the borrowed pixels in place."""
    try:
        return mappings[time]
    except TooManySources:
        return without_borrowing(mappings)[time]


def without_borrowing(mappings: Mappings) -> Mappings:
    """Only what moves the frame as a whole."""
    return replace(mappings, stages=tuple(one for one in mappings.stages if not isinstance(one, Borrowing)))
