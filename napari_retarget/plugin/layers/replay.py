"""A mapping on a layer of any kind. The layer is noted now, and the work runs on another thread."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Image, Labels, Points
from skimage.measure import approximate_polygon

from ...core.checks import size_text
from ...core.errors import InputError
from ...core.outlines import Outline, transformed
from ...core.progress import Progress
from ...core.types import Array
from ...mapping.mapping import Mapping
from .outputs import GAP, METADATA
from .planes import Plane, displayed_axes, in_viewer_units, placement, plane_matrix

SPACING = 2.0  # pixels between the points that carry a shape's outline
GEOMETRY = "scale", "translate", "rotate", "shear", "affine", "units", "axis_labels"


class Replayed(NamedTuple):
    data: Any
    arguments: dict[str, Any]
    kind: str
    remark: str = ""


Replay = Callable[[Progress], Replayed]


def replay(result: Any, layer: Any, viewer: Any) -> Replay:
    """The mapping that the layer `result` holds, on `layer`. What comes of it lies on `result`."""
    about = result.metadata[METADATA]
    axes = _axes(layer, about["axes"]) if "axes" in about else displayed_axes(layer, viewer)
    mapping, own = about["mapping"], plane_matrix(layer, axes, viewer)
    if "source_to_world" in about:
        result_axes = _axes(result, about["axes"])
        source = in_viewer_units(about["source_to_world"], result.units, result_axes, viewer)
        into = np.linalg.solve(source, own)
        back = np.linalg.solve(own, plane_matrix(result, result_axes, viewer))
    else:  # it came from a file, so the layer's own coordinates are the source's
        into, back = np.eye(3), np.array([[1, 0, 0], [0, 1, room_beside(mapping)], [0, 0, 1]])
    if isinstance(layer, Image | Labels):
        remark = (
            ""
            if np.allclose(into, np.eye(3))
            else "It does not lie on the source, so it was matched pixel for pixel."
        )
        return _pixels(mapping, layer, Plane.of(layer, viewer, axes), back[:2, 2], remark)

    def carry(points: Array) -> Array:
        return transformed(back, mapping.apply_points(transformed(into, points)))

    arguments = {name: getattr(layer, name) for name in (*GEOMETRY, "opacity", "ndim")} | {
        "name": f"{layer.name} mapped"
    }
    arguments["affine"] = layer.affine.affine_matrix
    if isinstance(layer, Points):
        return _points(carry, layer, list(axes), arguments)
    return _shapes(carry, layer, list(axes), arguments, SPACING / np.linalg.norm(into[:2, :2], 2))


def _axes(layer: Any, from_the_end: tuple[int, int]) -> tuple[int, int]:
    if layer.ndim + from_the_end[0] < 0:
        raise InputError(f"The layer {layer.name!r} lacks an axis along which the edit was made.")
    return layer.ndim + from_the_end[0], layer.ndim + from_the_end[1]


def room_beside(mapping: Mapping) -> int:
    return round((1 + GAP) * mapping.source_shape[1])


def _pixels(mapping: Mapping, layer: Any, plane: Plane, offset: Array, remark: str) -> Replay:
    if len(mapping.source_shapes) > 1:
        raise InputError("This mapping copies from several images, so it cannot be applied to one layer.")
    if plane.shape != mapping.source_shape:
        raise InputError(
            f"The layer {layer.name!r} is {size_text(plane.shape)}, "
            f"but the mapping is for one {size_text(mapping.source_shape)}."
        )
    arguments = {
        "name": f"{layer.name} mapped",
        "multiscale": False,
        **placement(layer, plane, offset, whole=True),
    }
    arguments |= {name: getattr(layer, name) for name in ("colormap", "opacity", "blending")}
    if isinstance(layer, Labels):
        arguments["features"] = layer.features.copy()
        return lambda progress: Replayed(
            mapping.apply_labels(plane.whole, plane.axes), arguments, "labels", remark
        )
    arguments |= {name: getattr(layer, name) for name in ("rgb", "contrast_limits", "gamma")}
    return lambda progress: Replayed(
        mapping.apply(plane.whole, plane.axes, alpha=plane.alpha, progress=progress),
        arguments,
        "image",
        remark,
    )


def _points(
    carry: Callable[[Array], Array], layer: Any, axes: list[int], arguments: dict[str, Any]
) -> Replay:
    points, features = layer.data.astype(float), layer.features.copy()
    looks = {
        name: np.array(getattr(layer, name)) for name in ("size", "face_color", "border_color", "symbol")
    }

    def work(progress: Progress) -> Replayed:
        points[:, axes] = carry(points[:, axes])
        kept = np.isfinite(points).all(axis=1)
        return Replayed(
            points[kept], arguments | _chosen(looks, features, kept), "points", _gone(kept, "points")
        )

    return work


def _shapes(
    carry: Callable[[Array], Array], layer: Any, axes: list[int], arguments: dict[str, Any], spacing: float
) -> Replay:
    """Edges bend, so every shape becomes a polygon or a path."""
    shapes, features = [one.astype(float) for one in layer.data], layer.features.copy()
    outlines = [Outline(kind, one[:, axes]) for kind, one in zip(layer.shape_type, shapes, strict=True)]
    looks = {name: np.array(getattr(layer, name)) for name in ("edge_width", "edge_color", "face_color")}
    looks["shape_type"] = np.array(["path" if one.is_open else "polygon" for one in outlines])

    def work(progress: Progress) -> Replayed:
        dense = [_dense(one.polyline, spacing) for one in outlines]
        carried = np.split(carry(np.vstack([np.empty((0, 2)), *dense])), np.cumsum(list(map(len, dense))))
        moved, kept = [], np.zeros(len(shapes), bool)
        for number, (shape, outline, points) in enumerate(zip(shapes, outlines, carried, strict=False)):
            points = points[np.isfinite(points).all(axis=1)]
            points = approximate_polygon(points, spacing / 8) if len(points) else points
            points = (
                points[:-1]
                if len(points) and not outline.is_open and (points[0] == points[-1]).all()
                else points
            )
            if len(points) >= 3 - outline.is_open:
                kept[number] = True
                moved.append(shape[:1].repeat(len(points), axis=0))
                moved[-1][:, axes] = points
        return Replayed(moved, arguments | _chosen(looks, features, kept), "shapes", _gone(kept, "shapes"))

    return work


def _dense(polyline: Array, spacing: float) -> Array:
    parts = [
        np.linspace(a, b, max(1, round(np.hypot(*(b - a)) / spacing)), endpoint=False)
        for a, b in pairwise(polyline)
    ]
    return np.vstack([*parts, polyline[-1:]])


def _chosen(looks: dict[str, Array], features: Any, kept: Array) -> dict[str, Any]:
    if not kept.any():
        return {}
    return {name: values[kept].tolist() for name, values in looks.items()} | {
        "features": features[kept].reset_index(drop=True)
    }


def _gone(kept: Array, things: str) -> str:
    return (
        ""
        if kept.all()
        else f"{np.count_nonzero(~kept)} of {len(kept)} {things} lay on what the edit removed."
    )
