"""napari's reader of HEIC files and clips, and its writer of pictures with their metadata."""

import gc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import napari
from napari.layers import Image
from napari.utils.notifications import show_warning

from ..core.errors import InputError
from ..files.writing import write_picture
from .layers.owned import METADATA
from .layers.picture_files import ORIGIN, LayerData, Origin, as_picture, opened, origin_of


def reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    return (lambda path: [opened(Path(path))]) if isinstance(path, str) else None


def write(path: str, layers: list[LayerData]) -> list[str]:
    if len(layers) > 1:
        raise InputError("A picture file holds one Image layer. Select only that layer.")
    data, attributes, _ = layers[0]
    metadata = attributes["metadata"]
    full_size = data[0] if attributes["multiscale"] else data
    picture = as_picture(full_size, attributes["rgb"], _origin(metadata), METADATA in metadata)
    if notices := [*picture.warnings, *write_picture(Path(path), picture)]:
        show_warning(" ".join(notices))
    return [path]


def _origin(metadata: dict[str, Any]) -> Origin | None:
    """napari gives a writer a layer's metadata, but not its path. So the layer is looked for."""
    if ORIGIN in metadata:
        return metadata[ORIGIN]
    viewer = napari.current_viewer()
    for candidates in (lambda: viewer.layers if viewer else (), gc.get_objects):
        for candidate in candidates():
            if issubclass(type(candidate), Image) and candidate.metadata is metadata:
                return origin_of(candidate)
    return None
