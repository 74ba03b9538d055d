"""napari's reader and writer of mappings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..core.archive import has_member
from ..core.errors import InputError
from ..mapping.mapping import Mapping
from ..mapping.mappings import load_either, without_borrowing
from .layers.overlays import area_change
from .layers.owned import METADATA
from .layers.replay import room_beside

SUFFIX = ".mapping"
FILE_FILTER = f"Mappings (*{SUFFIX} *.npz)"


def is_edit(layer: Any) -> bool:
    """Whether it is a result or a mapping from a file."""
    return bool({"method", "mapping"} & set(layer.metadata.get(METADATA, ())))


def reader(path: str | list[str]) -> Callable[[str], list[Any]] | None:
    """Other `.npz` files are left to other readers."""
    if not isinstance(path, str):
        return None
    if Path(path).suffix.lower() == SUFFIX:
        return mapping_layers
    is_ours = has_member(path, "format") and (has_member(path, "steps") or has_member(path, "stages"))
    return mapping_layers if is_ours else None


def mapping_layers(path: str) -> list[Any]:
    """A mapping has no pixels, so its layer shows the change of area, beside where its source would be."""
    mapping = load_either(path)
    first = mapping if isinstance(mapping, Mapping) else without_borrowing(mapping)[0]
    overlay, about = area_change(first).overlays[0], {METADATA: {"mapping": mapping}}
    place = {"translate": (0, room_beside(mapping)), "multiscale": False}
    return [(overlay.data, {"name": Path(path).stem, "metadata": about, **overlay.look, **place}, "image")]


def write(path: str, data: Any, attributes: dict[str, Any]) -> list[str]:
    if (mapping := attributes["metadata"].get(METADATA, {}).get("mapping")) is None:
        raise InputError(
            f"The layer {attributes['name']!r} holds no mapping. Select a result of a Retarget panel."
        )
    mapping.save(path)
    return [path]
