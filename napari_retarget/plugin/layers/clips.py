"""Layers that have frames."""

from typing import Any

import numpy as np

from ...core.lazy import with_axes_moved
from ...core.types import AnyArray
from ...operations.calls.objects import Tracked
from .owned import new_layer
from .picture_files import origin_of
from .planes import Plane, current_position, faces_viewer, placement, unit_sizes


def go_to_frame(layer: Any, viewer: Any, time: int) -> None:
    if (axis := Plane.of(layer, viewer).time_axis) is not None:
        position = current_position(layer, viewer)
        position[axis] = time
        world = layer.data_to_world(position) * unit_sizes(layer.units, viewer)
        viewer.dims.set_point(axis - layer.ndim, world[axis])


def rewind(layer: Any, viewer: Any) -> None:
    if layer in viewer.layers and viewer.dims.ndisplay == 2 and faces_viewer(layer, viewer):
        go_to_frame(layer, viewer, 0)


def time_text(layer: Any, plane: Plane) -> str:
    """Its frame, and for a video the minutes and seconds."""
    if plane.time_axis is None:
        return ""
    text = f"Frame {plane.time} of {plane.data.shape[plane.time_axis]}"
    origin = origin_of(layer)
    video = origin and origin.picture and origin.picture.video
    if not video or plane.time >= len(video.timing.starts):
        return text
    starts, tick = video.timing.starts, video.timing.tick
    minutes, seconds = divmod(round(float((starts[plane.time] - starts[0]) * tick), 2), 60)
    return f"{text}, {minutes:.0f}:{seconds:05.2f}"


def tracked_layers(tracked: Tracked, source: Any, plane: Plane) -> list[Any]:
    """Labels on the source, and Tracks if its first axis is time, as napari needs."""
    where = placement(source, plane, whole=True)
    labels = along_sliders(tracked.labels, plane)
    layers = [new_layer(labels, {"name": f"objects of {source.name}", **where}, "labels")]
    if plane.time_axis == 0 and source.ndim <= 4 and len(tracked.tracks):
        places = np.tile(
            [0.0 if isinstance(one, slice) else one for one in plane.index], (len(tracked.tracks), 1)
        )
        places[:, [0, *plane.axes]] = tracked.tracks[:, 1:]
        vertices = np.column_stack([tracked.tracks[:, 0], places])
        layers.append(new_layer(vertices, {"name": f"tracks of {source.name}", **where}, "tracks"))
    return layers


def along_sliders(frames: AnyArray, plane: Plane) -> Any:
    """(T, H, W) with the axes of the plane's layer. Along other sliders than time, it repeats."""
    assert plane.time_axis is not None
    rest = [axis for axis in plane.others if axis != plane.time_axis]
    if rest:
        frames = np.broadcast_to(frames, [*(plane.data.shape[axis] for axis in rest), *frames.shape])
    return with_axes_moved(frames, range(frames.ndim), [*rest, plane.time_axis, *plane.axes])
