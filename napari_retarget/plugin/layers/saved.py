"""A layer as plain data, for a project or a record, and back."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image, Labels, Points, Shapes, Tracks, Vectors
from napari.utils.colormaps import AVAILABLE_COLORMAPS, DirectLabelColormap

from ...core.lazy import is_lazy, unlabelled
from ...core.types import AnyArray
from ...files.project.project import Project, SavedLayer
from ...files.record.pixels import plain_picture
from ...files.record.writing import Follower
from .marks import OWNER, ROLE
from .owned import new_layer
from .picture_files import ORIGIN, Origin, opened
from .planes import full_data
from .replay import GEOMETRY, LOOKS, POINT_LOOKS, TRACK_LOOKS, Replayed, text_of

KINDS = {
    Image: "image",
    Labels: "labels",
    Points: "points",
    Shapes: "shapes",
    Tracks: "tracks",
    Vectors: "vectors",
}
SETTINGS = "name", "rgb", *LOOKS, *GEOMETRY, *TRACK_LOOKS, "length", "vector_style"
OF_EACH_ITEM = *POINT_LOOKS, "edge_color", "edge_width", "shape_type"
KEPT = "retarget project"  # in a layer's metadata: the temporary folder that it reads from


def can_be_saved(layer: Any) -> bool:
    return isinstance(layer, tuple(KINDS))


def saved_layer(layer: Any, is_visible: bool) -> SavedLayer:
    kind = next(name for one, name in KINDS.items() if isinstance(layer, one))
    names = [*SETTINGS, *(OF_EACH_ITEM if len(layer.data) else ())]
    settings = {name: getattr(layer, name) for name in names if hasattr(layer, name)}
    colours = settings.pop("colormap", None)
    settings |= {
        "affine": layer.affine.affine_matrix,
        "units": list(map(str, layer.units)),
        "visible": is_visible,
    }
    settings = {name: one.tolist() if isinstance(one, np.ndarray) else one for name, one in settings.items()}
    if kind == "image":
        own = {"name": colours.name, "colors": colours.colors.tolist(), "controls": colours.controls.tolist()}
        settings |= {"colormap": own, "multiscale": False}
    else:
        settings["features"] = {str(name): column.tolist() for name, column in layer.features.items()}
    if hasattr(colours, "color_dict"):
        settings["colours"] = [(label, np.asarray(one).tolist()) for label, one in colours.color_dict.items()]
    if hasattr(layer, "text") and len(layer.data):
        settings["text"] = text_of(layer)
    if kind in ("image", "labels", "vectors"):
        data = layer.data if kind == "vectors" else unlabelled(full_data(layer))
    else:
        data = [one.tolist() for one in layer.data]
        settings |= {"graph": list(layer.graph.items())} if kind == "tracks" else {"ndim": layer.ndim}
    is_ours = OWNER in layer.metadata
    return SavedLayer(kind, data, settings, made_for=str(layer.metadata.get(ROLE, "")) if is_ours else None)


def layer_of(saved: SavedLayer, image: AnyArray) -> Any:
    """`image` is the data of the picture that it belongs to."""
    settings, data = dict(saved.settings), saved.data
    if saved.made_for is not None:
        settings["metadata"] = {OWNER: id(image)} | ({ROLE: saved.made_for} if saved.made_for else {})
    if "graph" in settings:
        settings["graph"] = dict(settings["graph"])
    if "colormap" in settings and settings["colormap"]["name"] in AVAILABLE_COLORMAPS:
        settings["colormap"] = settings["colormap"]["name"]
    if "colours" in settings:
        settings["colormap"] = DirectLabelColormap(color_dict=dict(settings.pop("colours")))
    if "features" in settings and not len(data):
        settings["features"] = {name: np.empty(0, object) for name in settings["features"]}
    if saved.kind == "shapes":
        data = list(map(np.array, data))
    elif saved.kind in ("points", "tracks"):
        data = np.array(data) if data else None
    return new_layer(data, settings, saved.kind)


def source_layer(project: Project) -> Any:
    saved, metadata = project.picture, {KEPT: project.folder}
    if (original := project.original) is not None and original.copy is not None:
        origin = Origin(Path(original.path), is_as_stored=True)
        if not original.is_as_stored:
            pixels, settings, _ = opened(original.copy)
            saved = saved._replace(data=pixels) if is_lazy(saved.data) else saved
            origin = settings["metadata"][ORIGIN]._replace(path=origin.path)
        metadata[ORIGIN] = origin._replace(copy=original.copy)
    return layer_of(saved._replace(settings=saved.settings | {"metadata": metadata}), None)


def as_follower(name: str, copy: Replayed) -> Follower:
    if copy.kind not in ("image", "labels"):
        return Follower(name, _rows(copy))
    is_rgb = copy.arguments.get("rgb", False)
    return Follower(name, plain_picture(copy.data, is_rgb, is_rgb and copy.data.shape[-1] == 4))


def _rows(copy: Replayed) -> Iterator[list[Any]]:
    """As napari saves points and shapes. A track's vertex is a point with the track's id before it."""
    features = copy.arguments.get("features", {})
    first = {"points": ["index"], "shapes": ["index", "shape-type", "vertex-index"], "tracks": ["track"]}
    count = copy.data.shape[1] - 1 if copy.kind == "tracks" else copy.arguments["ndim"]
    names = [name for name in features if copy.kind != "shapes"]
    yield [*first[copy.kind], *(f"axis-{axis}" for axis in range(count)), *names]
    for number, item in enumerate(copy.data):
        if copy.kind == "shapes":
            shape_type = copy.arguments["shape_type"][number]
            yield from ([number, shape_type, place, *vertex] for place, vertex in enumerate(item.tolist()))
        else:
            yield [
                *[number] * (copy.kind == "points"),
                *item.tolist(),
                *(features[name][number] for name in names),
            ]
