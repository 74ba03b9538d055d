"""Tracking several objects, each under a number of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...core.boxes import middle_of
from ...core.checks import checked_plane
from ...core.doubts import Doubt, sentences
from ...core.errors import InputError
from ...core.options import logger
from ...core.progress import Progress, part, steady
from ...core.types import AnyArray, Array, Shape
from ...mapping.clip import Masks, reported
from .. import picking
from ..pick import Pick, parts_of
from ..source import Source

TRACKED = 0.96  # the share of the progress bar that comes before the masks are gathered


@dataclass(frozen=True, eq=False, repr=False)
class Tracked:
    """Objects that were followed through a clip, as `track_objects` returns them.

    Attributes:
        labels: (T, H, W) int32: each object's id where it is, and 0 elsewhere. For lazy frames, it is a
            Dask array.
        tracks: (N, 4): the id, the frame, and the row and column of an object's centroid, wherever it is
            seen. A napari Tracks layer takes this.
        doubts: A `Doubt` for each run of frames on which an object ends or is doubtful.

    Example:
        >>> film = np.zeros((2, 24, 24), np.uint8)
        >>> film[:, 9:14, 9:14] = 200
        >>> nr.track_objects(film, 7 * (film[0] > 0)).tracks.tolist()
        [[7.0, 0.0, 11.0, 11.0], [7.0, 1.0, 11.0, 11.0]]
    """

    labels: AnyArray
    tracks: Array
    doubts: tuple[Doubt, ...]


def track_objects(
    frames: AnyArray,
    objects: Any,
    frame: int = 0,
    *,
    axes: tuple[int, int] = (-2, -1),
    channel_axis: int | None = None,
    time_axis: int | None = None,
    progress: Progress | None = None,
    alpha: bool = False,
) -> Tracked:
    """Follow several objects through a clip, and keep them apart.

    Args:
        frames: A NumPy, Dask or Zarr array with three or more axes, of any real dtype.
        objects: (H, W) labels, each of which keeps its id. Or a list of `Pick`s, whose ids count from 1.
        frame: The number of the frame that the labels lie on.
        axes: The axes that are the rows and the columns.
        channel_axis: The axis whose entries belong to one plane, such as colour. None if there is none.
        time_axis: The axis of the frames. By default, the first other axis with several entries.
        progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.
        alpha: Whether the last entry along `channel_axis` is opacity.

    Returns:
        Their labels and their tracks.

    Raises:
        InputError: An argument cannot be used.

    Example:
        >>> film = np.zeros((3, 24, 40), np.uint8)
        >>> film[:, 9:14, 5:10] = film[:, 9:14, 30:35] = 200
        >>> np.unique(nr.track_objects(film, (film[0] > 0) * (1 + np.arange(40) // 20)).labels[2]).tolist()
        [0, 1, 2]
    """
    source = Source.of_stack(frames, axes, channel_axis, alpha, time_axis)
    tracked = tracked_in(source, picks_by_id(objects, frame, source.stack.shape), steady(progress))
    for sentence in sentences(tracked.doubts):
        logger.warning(sentence)
    return tracked


def picks_by_id(objects: Any, frame: int, shape: Shape) -> dict[int, Pick]:
    parts = objects if isinstance(objects, Sequence) else parts_of(objects)
    if parts and all(isinstance(one, Pick) for one in parts):
        if frame != 0:
            raise InputError(f"frame is {frame!r}, but picks name their own frames. Leave it out.")
        return dict(enumerate(parts, 1))
    labels = checked_plane(objects, shape, "The labels")
    ids = np.unique(labels[labels != 0])
    if len(ids) == 0 or (ids % 1).any() or ids.min() < 0 or ids.max() >= 2**31:
        raise InputError("The labels must mark at least one object, each with a whole number from 1.")
    return {int(one): Pick(frame=frame, mask=labels == one) for one in ids}


def tracked_in(source: Source, picks: Mapping[int, Pick], progress: Progress) -> Tracked:
    clip = source.clip
    picking.track_together(list(picks.values()), source, part(progress, 0, TRACKED))
    readers = {number: picking.masks_of(pick, source) for number, pick in picks.items()}
    vertices = [
        (number, time, *middle_of(mask))
        for time in reported(range(len(clip)), part(progress, TRACKED, 1), "Finding the centroids")
        for number, read in readers.items()
        if (mask := read(time)).any()
    ]
    labels = clip.series(partial(_labels, readers, clip.shape), clip.shape, np.int32, part(progress, 1, 1))
    doubts = picking.doubts_about({f"object {number}": pick for number, pick in picks.items()}, source)
    progress(1, "Done")
    return Tracked(labels, np.reshape(sorted(vertices), (-1, 4)), doubts)


def _labels(readers: Mapping[int, Masks], shape: Shape, time: int) -> Array:
    labels = np.zeros(shape, np.int32)
    for number, read in readers.items():
        labels[read(time)] = number
    return labels
