"""What a result remembers of each of its edits, for a history and for a record."""

import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.lazy import is_lazy
from ..core.types import Mask
from ..mapping.edit import CLASSICAL, NETWORK
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings
from ..mapping.stacks import Stack
from ..methods.auto.details import AutoDetails
from ..methods.listed import STRATEGIES
from .request import Request, uses_picks

if TYPE_CHECKING:
    from .results import Result

VERBS = {"multisize": "resize", "recompose": "resize"}
WAYS = {
    "auto": "Auto",
    "seams": "seam carving",
    "warp": "scale and stretch",
    "shiftmap": "shift-map",
    "tear": "tearable warp",
    "multiop": "multi-operator",
    "crop": "cropping",
    "scale": "scaling",
    "pad": "padding",
}


class Trace(NamedTuple):
    mapping: Mapping | Mappings  # of this edit alone
    filled: Mask | None = None  # where its result shows a hole that was filled
    title: str = ""
    methods: tuple[str, ...] = ()  # the names of those that did the work
    weights: tuple[tuple[str, str], ...] = ()  # the name and the revision of each network that advised
    is_by_colour: bool = False  # whether it would have asked a network, and had none
    source_crc: int | None = None  # of the source's first plane, unless that is lazy
    # If each plane was solved by itself, this solves the one at an index again. The rest is of one plane.
    of_plane: Callable[[tuple[int, ...]], "Trace"] | None = None

    def starts_from(self, source: Stack) -> bool:
        crcs = {self.source_crc, crc_of(source)} - {None}
        return source.shape == self.mapping.source_shape and len(crcs) <= 1


def crc_of(stack: Stack) -> int | None:
    return None if is_lazy(stack.planes) else zlib.crc32(np.ascontiguousarray(stack.first_plane()).data)


def trace_of(
    result: "Result", request: Request, mapping: Mapping | Mappings, source_crc: int | None
) -> Trace:
    method = result.options.name
    methods, way = [method], WAYS.get(method, method)
    if isinstance(result.details, AutoDetails):
        methods.append(STRATEGIES[result.details.chosen.name][0].name)
        way += f" ({result.details.chosen.description.lower()})"
    if isinstance(mapping, Mappings):
        methods.append("motion")
        way = "borrowing from other frames" if request.operation == "remove" else "a moving window"
    verb = VERBS.get(request.operation, request.operation).capitalize()
    size = f" to {mapping.shape[1]} × {mapping.shape[0]}" if mapping.shape != mapping.source_shape else ""
    title = f"{verb}{size} by {way}"
    return Trace(mapping, result.filled, title, tuple(methods), *_advice(result, request), source_crc)


def _advice(result: "Result", request: Request) -> tuple[tuple[tuple[str, str], ...], bool]:
    """The `weights` and `is_by_colour` of a trace."""
    has_picks = uses_picks(request)
    looks = result.perception in (NETWORK, CLASSICAL) or getattr(result.options, "shadow", False)
    if not (has_picks or looks):
        return (), False
    from ..perception.network import weights

    models = [one.model for one in (weights.ALL if has_picks else [weights.DINO]) if one.is_loaded]
    return tuple((model.name, model.revision) for model in models), not models
