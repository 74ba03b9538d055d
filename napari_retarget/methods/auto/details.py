"""What the automatic choice can show of its work."""

from dataclasses import dataclass
from typing import NamedTuple

from ...core.types import Array
from ...mapping.result import Details
from .assessment import Assessment

STRICT_PARTS = ("faces", "lettering")
STRICTNESS = 10  # voters forgive a cut head or word in a stranger's picture, and its owner does not


class Candidate(NamedTuple):
    name: str  # for `Auto(candidate=name)`
    description: str
    thumbnail: Array  # its result at reduced size
    assessment: Assessment
    warnings: tuple[str, ...]

    @property
    def costs(self) -> dict[str, float]:
        """The parts of its score, as Auto weighs them. The least sum wins."""
        parts = self.assessment.parts
        return parts | {name: STRICTNESS * parts[name] for name in STRICT_PARTS}


@dataclass(frozen=True, eq=False)
class AutoDetails(Details):
    candidates: tuple[Candidate, ...]  # the best first
    failures: dict[str, str]  # why each of the others gave no result

    @property
    def chosen(self) -> Candidate:
        return self.candidates[0]

    def __str__(self) -> str:
        best, *others = self.candidates
        text = f"Chose {best.description}, which scores {best.assessment.score:.2f}"
        if not others:
            return text
        rival = others[0]
        margin = max(rival.costs, key=lambda name: rival.costs[name] - best.costs[name])
        reason = (
            "harms what is protected"
            if others[0].warnings and not best.warnings
            else f"does worse on {margin.replace('_', ' ')}"
        )
        return (
            f"{text}. Next is {others[0].description}, which scores {rival.assessment.score:.2f} and {reason}"
        )
