"""Edits that follow motion, as the command line describes them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.lazy import frame_of, lazy_frames
from ..core.options import Method
from ..core.progress import Progress, part
from ..core.types import Shape
from ..files.formats import format_of
from ..files.picture import Picture, peak
from ..files.reading import read_picture
from ..files.writing import check_destination, write_picture
from ..mapping.clip import Clip
from ..methods.shiftmap.options import ShiftMap
from ..motion.removal.holes import tracking_margin
from ..motion.tracking.track import track
from ..operations import following
from ..operations.stack_result import StackResult
from ..perception.kinds import KINDS
from .marks import Clicks, is_clicks, read_marks, selected
from .terminal import progress_bar, say

TRACKED = 0.25  # the share of the progress bar that following the marks takes
MOST_SHARE = 0.9  # of a frame; a click that selects more has found the background


def clip_of(picture: Picture) -> Clip:
    if not picture.others.strip("C"):
        raise InputError("The input is a single image, so there is no motion to follow.")
    return Clip.of(picture.stack, picture.others.index("T") if "T" in picture.others else None)


def resize(
    picture: Picture, marks: dict[str, Any], progress: Progress, shape: Shape, method: Method
) -> StackResult:
    return following.resize(
        clip_of(picture), shape, method, marks["protect"], marks["remove"], marks["importance"], progress
    )


def remove(
    picture: Picture, marks: dict[str, Any], progress: Progress, method: ShiftMap, margin_frame: int | None
) -> StackResult:
    """With a `margin_frame`, the size of the object in that frame sets the margin."""
    if margin_frame is not None and marks["mask"] is not None:
        method = replace(method, margin=tracking_margin(frame_of(marks["mask"], margin_frame)))
    if marks["source"] is not None:
        raise InputError(
            "Following motion fills from other frames. Leave out --source, or add --stack guide."
        )
    return following.remove(clip_of(picture), marks["mask"], method, marks["protect"], progress)


def marks_in(clip: Clip, marks: dict[str, Any], frame: int | None, progress: Progress) -> dict[str, Any]:
    """Clicks are tracked. So is a mask of one plane, if its `frame` is named."""
    if frame is not None and frame >= len(clip):
        raise InputError(f"--frame is {frame}. Expected one from 0 to {len(clip) - 1}.")
    found = {}
    for role, given in marks.items():
        series = _importance_series(given) if role == "importance" else _mask_series(given, frame)
        if series is not None:
            found[role] = series
            continue
        mark = read_marks({role: given}, clip.shape)[role]
        if role != "importance" and mark is not None and (frame is not None or isinstance(mark, Clicks)):
            start = frame or 0
            mask = selected({role: mark}, clip.frame(start), clip.alpha, progress)[role]
            if isinstance(mark, Clicks) and mask.mean() > MOST_SHARE:
                raise InputError(
                    f"The click for --{role} selects nearly the whole frame. "
                    "Click on an object, or give a mask."
                )
            read = track(clip, {start: clip.masks(mask, role)(start)}, part(progress, 0, TRACKED))
            mark = lazy_frames(read, (len(clip), *clip.shape), bool)
        found[role] = mark
    return found


def write_track(source: Path, mask: Path, frame: int, output: Path, overwrite: bool) -> None:
    check_destination(output, overwrite)
    format_of(output)
    picture = read_picture(source)
    clip = clip_of(picture)
    with progress_bar() as progress:
        masks = marks_in(clip, {"mask": mask}, frame, part(progress, 0, 1 / TRACKED))["mask"]
        shades = lazy_frames(lambda time: frame_of(masks, time) * np.uint8(255), masks.shape, np.uint8)
        lost = write_picture(output, Picture(shades, others="T"))
        progress(1, "Done")
    for notice in lost:
        say(f"Warning: {notice}", "yellow")
    say(f"Wrote {output}, with a mask for each of {len(clip)} frames.")


def _importance_series(given: str | None) -> Any:
    """(T, H, W), if the file has a map for each frame. Of several channels, the brightest counts."""
    if given is None or given in KINDS or not Path(given).exists():
        return None
    picture = read_picture(Path(given))
    if not picture.others.strip("C"):
        return None
    maps = clip_of(picture)

    def read(time: int) -> Any:
        values = np.atleast_3d(maps.frame(time))
        return values[..., :-1].max(axis=2) * (values[..., -1] > 0) if maps.alpha else values.max(axis=2)

    return lazy_frames(read, (len(maps), *maps.shape), maps.frames.dtype)


def _mask_series(given: Path | None, frame: int | None) -> Any:
    """(T, H, W), if the file has a mask for each frame. In a lossy one, the brighter half is marked."""
    if given is None or is_clicks(given) or given.suffix.lower() == ".csv":
        return None
    picture = read_picture(given)
    if not picture.others.strip("C"):
        return None
    if frame is not None:
        raise InputError(
            f"{given} has a mask for each frame, so there is nothing to track. "
            "Give the mask of one frame, or use these as they are, without --frame."
        )
    masks = clip_of(picture)
    threshold = peak(picture.pixels.dtype) / 2 if picture.video is not None else 0

    def read(time: int) -> Any:
        marked = np.atleast_3d(masks.frame(time)) > threshold
        return marked[..., :-1].any(axis=2) & marked[..., -1] if masks.alpha else marked.any(axis=2)

    return lazy_frames(read, (len(masks), *masks.shape), bool)
