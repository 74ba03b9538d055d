"""What a panel's work hands back to be shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ...core.progress import Progress
from ...core.types import Array
from ...mapping.result import Preview, Result

Place = Literal["source", "result", "below"]  # the last is under the source


@dataclass(frozen=True, eq=False)
class Overlay:
    name: str
    data: Array
    place: Place = "source"
    kind: str = "image"
    visible: bool = False  # at first; after that it is the user's to show or hide
    style: dict[str, Any] = field(default_factory=dict)  # set at every update
    look: dict[str, Any] = field(default_factory=dict)  # set once
    shown_with: str = ""  # the name of an earlier overlay, as for a legend
    left: float = 0  # how far to the right of its place it lies, in the source's pixels


class Outcome(NamedTuple):
    result: Result | Preview
    overlays: Sequence[Overlay] = ()
    summary: str = ""
    adopt: Callable[[], None] = lambda: None  # runs on the main thread, unless the work was abandoned
    stack: Any = None  # shown in place of the result's one plane
    shared: bool = True  # whether the result's mapping holds for all that is shown


Work = Callable[[Progress], Outcome]
