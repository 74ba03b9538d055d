"""Where a pixel of the result came from, and saying so in napari's status bar."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.types import Array
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from .step_planes import StepPlane


def came_from(chain: Mapping | Mappings, time: int, pixel: Array) -> tuple[Array, str]:
    """Its (row, column) there. If that is not the source's frame on screen, the words say what it is."""
    if isinstance(chain, Mapping):
        index = tuple(pixel.astype(int))
        return chain.coordinates[index], " of another image" if chain.source_index[index] else ""
    frame, places = time, pixel[None]
    for stage in reversed(chain.stages):
        frames, places = stage.to_source(frame, places)
        frame = int(frames[0])
    return places[0], "" if frame == time else f" of frame {frame}"


def tell_sources_in_status(layer: Any, plane: StepPlane, chain: Mapping | Mappings | None) -> None:
    """napari asks the active layer for the text, on another thread. Its own coordinates are the world's."""
    plain: Callable[..., dict[str, str]] = layer.__class__.get_status

    def get_status(position: Any = None, **view: Any) -> dict[str, str]:
        status = plain(layer, position, **view)
        if position is None or len(view.get("dims_displayed") or "2D") != 2 or not status["value"]:
            return status
        if not plane.holds(point := plane.position(position)):
            return status
        pixel, value = np.rint(point), status["value"]
        if chain is not None:
            axis = plane.time_axis
            time = plane.time if axis is None else round(layer.world_to_data(position)[axis])
            place, where = came_from(chain, time, pixel)
            value += f"   from {_text(place)}{where}, a shift of {_text(place - pixel, '+')} pixels"
        return status | {"coords": _text(pixel), "value": value, "coordinates": f" {_text(pixel)}: {value}"}

    layer.get_status = get_status


def _text(pair: Array, sign: str = "") -> str:
    return f"[{' '.join(f'{round(one, 1) + 0:{sign}g}' for one in pair.tolist())}]"
