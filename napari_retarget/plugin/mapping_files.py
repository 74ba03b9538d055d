"""napari's reader and writer of mappings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..mapping.mapping import Mapping
from ..mapping.mappings import load_either, without_borrowing
from .layers.overlays import area_change
from .layers.owned import METADATA
from .layers.room import room_beside

SUFFIX = ".mapping"
FILE_FILTER = f"Mappings (*{SUFFIX} *.npz)"


def is_edit(layer: Any) -> bool:
    """Whether it is a result or a mapping from a file."""
    return bool({"method", "mapping"} & set(layer.metadata.get(METADATA, ())))


def reader(path: str | list[str]) -> Callable[[str], list[Any]] | None:
    return mapping_layers if isinstance(path, str) else None


def mapping_layers(path: str) -> list[Any]:
    """A mapping has no pixels, so its layer shows the change of area, beside where its source would be."""
    mapping = load_either(path)
    first = mapping if isinstance(mapping, Mapping) else without_borrowing(mapping)[0]
    overlay, about = area_change(first).overlays[0], {METADATA: {"mapping": mapping}}
    place = {"translate": (0, room_beside(mapping.source_shape[1])), "multiscale": False}
    return [(overlay.data, {"name": Path(path).stem, "metadata": about, **overlay.look, **place}, "image")]


def write(path: str, layers: list[Any]) -> list[str]:
    """napari passes on whatever name was typed, so the extension is added where it is missing."""
    _, attributes, _ = layers[0]
    if len(layers) > 1:
        raise InputError("A mapping file holds the mapping of one result. Select only that layer.")
    if (mapping := attributes["metadata"].get(METADATA, {}).get("mapping")) is None:
        raise InputError(
            f"The layer {attributes['name']!r} holds no mapping. Select a result of a Retarget panel."
        )
    if Path(path).suffix.lower() != SUFFIX:
        path += SUFFIX
        if Path(path).exists():  # napari has asked only about the name that was typed
            raise InputError(f"{path} exists. Choose another name, or type that one to replace it.")
    mapping.save(path)
    return [path]
