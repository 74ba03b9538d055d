"""A mapping on a layer of any kind. The layer is noted now, and the work runs on another thread."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Image, Labels, Points, Tracks
from skimage.measure import approximate_polygon

from ...core.checks import size_text
from ...core.errors import InputError
from ...core.outlines import Outline, transformed
from ...core.progress import Progress
from ...core.types import AnyArray, Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from .calibration import Calibration
from .owned import METADATA
from .planes import Plane, displayed_axes, in_viewer_units, placement, plane_matrix, unit_sizes, world_matrix
from .room import room_beside

SPACING = 2.0  # pixels between the points that carry a shape's outline
GEOMETRY = "scale", "translate", "rotate", "shear", "affine", "units", "axis_labels"
IMAGE_LOOKS = "colormap", "contrast_limits", "gamma", "interpolation2d"
LOOKS = "visible", "opacity", "blending", *IMAGE_LOOKS, "contour", "border_width_is_relative"
POINT_LOOKS = "size", "face_color", "border_color", "border_width", "symbol", "shown"
TRACK_LOOKS = "tail_width", "tail_length", "head_length", "color_by"
NO_FRAMES = "The layer {!r} has no frames, so it cannot follow an edit that changes from frame to frame."


class Replayed(NamedTuple):
    data: AnyArray
    arguments: dict[str, Any]
    kind: str
    remark: str = ""


AnyMapping = Mapping | Mappings
Replayer = Callable[[AnyMapping, Progress], Replayed]
Carry = Callable[[AnyMapping, Array], Array]  # takes a layer's points, with all axes, through a mapping


def replay(result: Any, layer: Any, viewer: Any) -> Callable[[Progress], Replayed]:
    """The mapping that the layer `result` holds, on `layer`. What comes of it lies on `result`."""
    about = result.metadata[METADATA]
    if "source_to_world" in about:
        axes = _axes(result, about["axes"])
        source = in_viewer_units(about["source_to_world"], result.units, axes, viewer)
        replayer = replayer_between(
            layer, about["axes"], source, plane_matrix(result, axes, viewer), result, viewer
        )
    else:  # it came from a file, so the layer's own coordinates are the source's
        beside = np.array([[1, 0, 0], [0, 1, room_beside(about["mapping"].source_shape[1])], [0, 0, 1]])
        replayer = _replayer(layer, displayed_axes(layer, viewer), np.eye(3), beside, None, viewer)
    return partial(replayer, about["mapping"])


def replayer_between(
    layer: Any, axes_from_the_end: tuple[int, int], source: Array, result: Array, stack: AnyArray, viewer: Any
) -> Replayer:
    """For any mapping between two pictures. `source` and `result` lead from their pixels to the world.

    `stack` is an Image layer that has the frames of the source.
    """
    axes = _axes(layer, axes_from_the_end)
    own = plane_matrix(layer, axes, viewer)
    return _replayer(layer, axes, np.linalg.solve(source, own), np.linalg.solve(own, result), stack, viewer)


def index_like(layer: Any, source: Any, result: Any, viewer: Any) -> int:
    """Where the replay of `layer` goes in the list, to blend with `result` as it did with `source`."""
    layers = viewer.layers
    is_below = layer in layers and source in layers and layers.index(layer) < layers.index(source)
    if is_below:
        return int(layers.index(result))
    return int(layers.index(result)) + 1 if isinstance(layer, Image) else len(layers)


def _replayer(
    layer: Any, axes: tuple[int, int], into: Array, back: Array, stack: AnyArray, viewer: Any
) -> Replayer:
    """`into` leads from the layer's coordinates to the source's, and `back` from the result's to its own."""
    replay_content = _content_replayer(layer, axes, into, back, stack, viewer)
    calibration = Calibration(layer, axes, viewer)

    def work(mapping: AnyMapping, progress: Progress) -> Replayed:
        replayed = replay_content(mapping, progress)
        return replayed._replace(arguments=replayed.arguments | {"units": calibration.after(mapping)[0]})

    return work


def _content_replayer(
    layer: Any, axes: tuple[int, int], into: Array, back: Array, stack: AnyArray, viewer: Any
) -> Replayer:
    arguments = {name: getattr(layer, name) for name in LOOKS if hasattr(layer, name)}
    arguments["name"] = f"{layer.name} mapped"
    if isinstance(layer, Image | Labels):
        lies_on_source = np.allclose(into, np.eye(3))
        remark = "" if lies_on_source else "It does not lie on the source, so it was matched pixel for pixel."
        return _pixels(layer, Plane.of(layer, viewer, axes), back[:2, 2], arguments, remark)

    name, frames_of = layer.name, _timing(layer, axes, stack, viewer)

    def carry(mapping: AnyMapping, points: Array) -> Array:
        places = transformed(into, points[:, axes])
        if isinstance(mapping, Mapping):
            places = mapping.apply_points(places)
        elif frames_of is None:
            raise InputError(NO_FRAMES.format(name))
        else:
            places = mapping.apply_points(np.column_stack([frames_of(points), places]))[:, 1:]
        moved = points.copy()
        moved[:, axes] = transformed(back, places)
        return moved

    arguments |= {name: getattr(layer, name) for name in GEOMETRY}
    arguments["affine"] = layer.affine.affine_matrix
    if isinstance(layer, Tracks):
        return _tracks(carry, layer, arguments)
    arguments |= {"ndim": layer.ndim, "text": text_of(layer)}
    if isinstance(layer, Points):
        return _points(carry, layer, arguments)
    return _shapes(carry, layer, list(axes), arguments, SPACING / np.linalg.norm(into[:2, :2], 2))


def _timing(
    layer: Any, axes: tuple[int, int], stack: AnyArray, viewer: Any
) -> Callable[[Array], Array] | None:
    """What gives the frame of `stack` that each point of `layer` lies in. None if they have no time."""
    if stack is None:
        first = next((axis for axis in range(layer.ndim) if axis not in axes), None)
        return None if first is None else lambda points: points[:, first]
    own_axes = axes[0] - layer.ndim + stack.ndim, axes[1] - layer.ndim + stack.ndim
    time_axis = Plane.of(stack, viewer, own_axes).time_axis
    if time_axis is None or (axis := time_axis - stack.ndim + layer.ndim) < 0:
        return None
    own = world_matrix(layer)[axis] * unit_sizes(layer.units, viewer)[axis]
    theirs = world_matrix(stack)[time_axis] * unit_sizes(stack.units, viewer)[time_axis]
    return lambda points: (points @ own[:-1] + own[-1] - theirs[-1]) / theirs[time_axis]


def text_of(layer: Any) -> dict[str, Any]:
    """How it writes its features beside its items. What is given item by item would not fit fewer items."""
    text = layer.text.model_dump()
    return {name: value for name, value in text.items() if not (isinstance(value, dict) and "array" in value)}


def _axes(layer: Any, from_the_end: tuple[int, int]) -> tuple[int, int]:
    if layer.ndim + from_the_end[0] < 0:
        raise InputError(f"The layer {layer.name!r} lacks an axis along which the edit was made.")
    return layer.ndim + from_the_end[0], layer.ndim + from_the_end[1]


def _pixels(layer: Any, plane: Plane, offset: Array, arguments: dict[str, Any], remark: str) -> Replayer:
    name, is_labels = layer.name, isinstance(layer, Labels)
    arguments |= {"multiscale": False, **placement(layer, plane, offset, whole=True)}
    arguments |= {"features": layer.features.copy()} if is_labels else {"rgb": plane.rgb}

    def work(mapping: AnyMapping, progress: Progress) -> Replayed:
        if plane.shape != mapping.source_shape:
            raise InputError(
                f"The layer {name!r} is {size_text(plane.shape)}, "
                f"but the mapping is for one {size_text(mapping.source_shape)}."
            )
        data, remarks = plane.whole, remark
        if isinstance(mapping, Mappings):
            if not plane.is_stack:
                raise InputError(NO_FRAMES.format(name))
        elif len(mapping.source_shapes) > 1:
            data = [np.asarray(data), *(_blank(plane, shape) for shape in mapping.source_shapes[1:])]
            remarks = f"{remark} It is empty where the edit copied from other images.".strip()
        if is_labels:
            return Replayed(mapping.apply_labels(data, plane.axes), arguments, "labels", remarks)
        pixels = mapping.apply(data, plane.axes, alpha=plane.alpha, progress=progress)
        return Replayed(pixels, arguments, "image", remarks)

    return work


def _blank(plane: Plane, shape: Shape) -> Array:
    """Zeros like the data of `plane`, but with `shape` along its axes."""
    sides = list(plane.data.shape)
    sides[plane.axes[0]], sides[plane.axes[1]] = shape
    return np.zeros(sides, plane.data.dtype)


def _points(carry: Carry, layer: Any, arguments: dict[str, Any]) -> Replayer:
    points, features = layer.data.astype(float), layer.features.copy()
    looks = {name: np.array(getattr(layer, name)) for name in POINT_LOOKS}

    def work(mapping: AnyMapping, progress: Progress) -> Replayed:
        moved = carry(mapping, points)
        kept: Array = np.all(np.isfinite(moved), axis=1)
        return Replayed(
            moved[kept], arguments | _chosen(looks, features, kept), "points", _gone(kept, "points")
        )

    return work


def _tracks(carry: Carry, layer: Any, arguments: dict[str, Any]) -> Replayer:
    name, graph = layer.name, dict(layer.graph)
    vertices, features = layer.data.astype(float), layer.features.copy()
    arguments |= {look: getattr(layer, look) for look in TRACK_LOOKS}

    def work(mapping: AnyMapping, progress: Progress) -> Replayed:
        moved = np.column_stack([vertices[:, 0], carry(mapping, vertices[:, 1:])])
        kept = np.isfinite(moved).all(axis=1)
        if not kept.any():
            raise InputError(f"No track of the layer {name!r} is left in the result.")
        ids = set(moved[kept, 0].tolist())
        parents = {track: [one for one in graph[track] if one in ids] for track in graph if track in ids}
        chosen = {"features": features[kept].reset_index(drop=True), "graph": parents}
        return Replayed(moved[kept], arguments | chosen, "tracks", _gone(kept, "vertices"))

    return work


def _shapes(carry: Carry, layer: Any, axes: list[int], arguments: dict[str, Any], spacing: float) -> Replayer:
    """Edges bend, so every shape becomes a polygon or a path."""
    shapes, features = [one.astype(float) for one in layer.data], layer.features.copy()
    outlines = [Outline(kind, one[:, axes]) for kind, one in zip(layer.shape_type, shapes, strict=True)]
    looks = {name: np.array(getattr(layer, name)) for name in ("edge_width", "edge_color", "face_color")}
    looks["shape_type"] = np.array(["path" if one.is_open else "polygon" for one in outlines])

    def work(mapping: AnyMapping, progress: Progress) -> Replayed:
        dense = [
            _on_plane(shape, axes, _dense(one.polyline, spacing))
            for shape, one in zip(shapes, outlines, strict=True)
        ]
        ends = np.cumsum(list(map(len, dense)))
        carried = np.split(
            carry(mapping, np.vstack([np.empty((0, arguments["ndim"])), *dense]))[:, axes], ends
        )
        moved, kept = [], np.zeros(len(shapes), bool)
        for number, (shape, outline, points) in enumerate(zip(shapes, outlines, carried, strict=False)):
            points = _simplified(points, outline.is_open, spacing / 8)
            if len(points) >= 3 - outline.is_open:
                kept[number] = True
                moved.append(_on_plane(shape, axes, points))
        return Replayed(moved, arguments | _chosen(looks, features, kept), "shapes", _gone(kept, "shapes"))

    return work


def _simplified(points: Array, is_open: bool, tolerance: float) -> Array:
    """The corners of what is left of a carried outline. A closed one does not repeat its first."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return points
    points = approximate_polygon(points, tolerance)
    return points[:-1] if not is_open and (points[0] == points[-1]).all() else points


def _on_plane(shape: Array, axes: list[int], points: Array) -> Array:
    """`points` (N, 2) with the other coordinates of `shape`."""
    vertices = shape[:1].repeat(len(points), axis=0)
    vertices[:, axes] = points
    return vertices


def _dense(polyline: Array, spacing: float) -> Array:
    parts = [
        np.linspace(a, b, max(1, round(np.hypot(*(b - a)) / spacing)), endpoint=False)
        for a, b in pairwise(polyline)
    ]
    return np.vstack([*parts, polyline[-1:]])


def _chosen(looks: dict[str, Array], features: Any, kept: Array) -> dict[str, Any]:
    if not kept.any():
        return {"text": None}
    chosen = {name: values[kept].tolist() for name, values in looks.items()}
    return chosen | {"features": features[kept].reset_index(drop=True)}


def _gone(kept: Array, things: str) -> str:
    if kept.all():
        return ""
    return f"{np.count_nonzero(~kept)} of {len(kept)} {things} lay on what the edit removed."
