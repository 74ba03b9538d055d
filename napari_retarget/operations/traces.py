"""What a result remembers of each of its edits, for a history and for a record."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ..core.types import Mask
from ..mapping.edit import CLASSICAL, NETWORK
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings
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
    # If each plane was solved by itself, this solves the one at an index again. The rest is of one plane.
    of_plane: Callable[[tuple[int, ...]], "Trace"] | None = None


def trace_of(result: "Result", request: Request, mapping: Mapping | Mappings) -> Trace:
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
    return Trace(mapping, result.filled, title, tuple(methods), *_advice(result, request))


def _advice(result: "Result", request: Request) -> tuple[tuple[tuple[str, str], ...], bool]:
    """The `weights` and `is_by_colour` of a trace."""
    has_picks = uses_picks(request)
    looks = result.perception in (NETWORK, CLASSICAL) or getattr(result.options, "shadow", False)
    if not (has_picks or looks):
        return (), False
    from ..perception.network import weights

    models = [one.model for one in (weights.ALL if has_picks else [weights.DINO]) if one.is_loaded]
    return tuple((model.name, model.revision) for model in models), not models
