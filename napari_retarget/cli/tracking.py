"""The work of the command `track`."""

from pathlib import Path

import numpy as np

from ..core.archive import replacing
from ..core.doubts import sentences
from ..core.errors import InputError
from ..core.lazy import frame_of, lazy_frames
from ..core.types import Shape
from ..files.formats import SOFT_SUFFIXES, check_holds_labels, check_is_no_picture, format_of
from ..files.picture import Picture
from ..files.reading import read_labels, read_picture
from ..files.writing import check_destination, write_picture
from ..operations.calls.objects import picks_by_id, tracked_in
from ..operations.pick import Pick
from .jobs import clip_of, source_of
from .marks import is_clicks, read_mark
from .terminal import progress_bar, say, warn


def write_tracked(
    source: Path,
    marks: list[Path],
    frame: int,
    output: Path,
    as_labels: bool,
    tracks: Path | None,
    overwrite: bool,
) -> None:
    check_destination(output, overwrite)
    format_of(output)
    if tracks is not None:
        check_destination(tracks, overwrite)
        check_is_no_picture(tracks, "tracks", ".csv")
    picture = read_picture(source)
    clip = clip_of(picture)
    picks = _picks(marks, picture.shape, frame, as_labels)
    dtype = np.min_scalar_type(max(picks)) if as_labels else np.uint8
    if as_labels:
        check_holds_labels(output, Picture(np.zeros((2, 1, 1), dtype), others="T"))

    with progress_bar() as progress:
        tracked = tracked_in(source_of(picture), picks, progress)

        def values(time: int) -> np.ndarray:
            labels = frame_of(tracked.labels, time)
            return labels.astype(dtype) if as_labels else (labels > 0) * np.uint8(255)

        lost = write_picture(output, Picture(lazy_frames(values, tracked.labels.shape, dtype), others="T"))
    if tracks is not None:
        with replacing(tracks) as temporary:
            np.savetxt(
                temporary, tracked.tracks, "%d,%d,%.2f,%.2f", header="id,frame,row,column", comments=""
            )
    for notice in [*sentences(tracked.doubts), *lost]:
        warn(notice)
    say(f"Wrote {output}, with {'labels' if as_labels else 'a mask'} for each of {len(clip)} frames.")


def _picks(marks: list[Path], shape: Shape, frame: int, as_labels: bool) -> dict[int, Pick]:
    """By their ids. A single image of labels has its own."""
    picks = {number: read_mark(mark, shape, frame, is_for_stack=True) for number, mark in enumerate(marks, 1)}
    if not as_labels or len(marks) > 1 or is_clicks(marks[0]) or marks[0].suffix.lower() == ".csv":
        return picks
    labels = read_labels(marks[0])
    if labels.pixels.ndim != 2 or marks[0].suffix.lower() in SOFT_SUFFIXES:
        raise InputError(f"{marks[0]} holds no labels. Save them as one plane of a TIFF or a PNG.")
    return picks_by_id(labels.pixels, frame, shape)
