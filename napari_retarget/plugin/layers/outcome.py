"""What a panel's work hands back to be shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ...core.doubts import Doubt
from ...core.progress import Progress
from ...core.types import AnyArray, Array
from ...mapping.mappings import Mappings
from ...operations.request import Request
from ...operations.results import Preview, Result
from ...operations.running import Preparation

Place = Literal["input", "result", "below"]  # on the picture that was edited, on the result, or under them


@dataclass(frozen=True, eq=False)
class Overlay:
    name: str
    data: Array
    place: Place = "input"
    kind: str = "image"
    style: dict[str, Any] = field(default_factory=dict)  # set at every update
    look: dict[str, Any] = field(default_factory=dict)  # set once
    left: float = 0  # how far to the right of its place it lies, in the source's pixels
    is_stack: bool = False  # whether it has all the source's sliders
    legend: str = ""  # what only this one can say of its colours, beside what `legends` has


@dataclass(frozen=True, eq=False)
class Offer:
    """An entry in a panel's Show menu. Its overlays are made only if the user asks for them."""

    name: str
    make: Callable[[], Sequence[Overlay]]

    @classmethod
    def of(cls, overlay: Overlay) -> "Offer":
        return cls(overlay.name, lambda: [overlay])

    @cached_property
    def overlays(self) -> Sequence[Overlay]:
        return self.make()


class Outcome(NamedTuple):
    result: Result | Preview
    overlays: Sequence[Overlay | Offer] = ()  # a bare overlay, such as a handle to drag, is always shown
    summary: str = ""
    adopt: Callable[[], None] = lambda: None  # runs on the main thread, unless the work was abandoned
    stack: AnyArray = None  # shown in place of the result's one plane
    mappings: Mappings | None = None  # if the edit followed motion
    doubts: Sequence[Doubt] = ()


Work = Callable[[Progress], Outcome]


class Intent(NamedTuple):
    """What a panel's controls ask for. It is noted on the main thread, and its functions run on another."""

    request: Callable[[Progress], Request]
    explain: Callable[[Result, Request], Outcome] = lambda result, request: Outcome(result)
    # A panel whose result can be dragged solves the prepared request itself, and keeps what it needs.
    solve_live: Callable[[Preparation, Progress], Outcome] | None = None
