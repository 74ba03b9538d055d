"""What the automatic choice can show of its work."""

from dataclasses import dataclass
from typing import NamedTuple

from ...core.types import Array
from ...mapping.edit import Details
from ..plain.details import CropDetails
from .assessment import Assessment

# Voters forgive a cut subject, head or word in a stranger's picture, but its owner does not.
STRICT_PARTS = ("subjects", "faces", "lettering")
STRICTNESS = 10  # the factor by which Auto raises the costs of those parts
LAST_RESORT = "pad"  # the candidate that wins only if all others have a fault


class Candidate(NamedTuple):
    """A method, or a mixture of methods, that `Auto` has tried on a small copy of the image.

    Attributes:
        name: Its short name. `Auto(candidate=name)` runs it at full size.
        description: What it does, as a plain title, such as "Crop, then stretch the background".
        thumbnail: Its result at reduced size, with the image's channels and dtype.
        assessment: Its score, and the damage that it does.
        warnings: What went wrong, such as harm to a protected region. A candidate with any warning
            ranks below all those with none.
        window: The part of the source that it shows, as a `CropDetails`. `Auto(name, window=...)` runs it
            on another.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> candidate = nr.resize(image, (100, 110), nr.Auto(candidate="scale")).details.chosen
        >>> candidate.name, candidate.thumbnail.shape, candidate.warnings
        ('scale', (100, 110, 3), ())
    """

    name: str
    description: str
    thumbnail: Array
    assessment: Assessment
    warnings: tuple[str, ...]
    window: CropDetails

    @property
    def flaws(self) -> tuple[str, ...]:
        """`assessment.faults`, after "harms what is protected" if it has any warning."""
        return (("harms what is protected",) if self.warnings else ()) + self.assessment.faults

    @property
    def costs(self) -> dict[str, float]:
        """`assessment.parts`, with harm to subjects, faces and lettering counted ten times."""
        parts = self.assessment.parts
        return parts | {name: STRICTNESS * parts[name] for name in STRICT_PARTS}


@dataclass(frozen=True, eq=False)
class AutoDetails(Details):
    """What `Auto` tried and chose, found in `Result.details`. `str` of it gives the reason for the choice.

    Attributes:
        candidates: Those that gave a result, the best first. Of several with the same result, only the
            first that was tried is listed.
        failures: For the name of each candidate that gave no result, the reason.

    Example:
        >>> details = nr.resize(data.coffee()[::4, ::4], (50, 75), "auto").details
        >>> [candidate.name for candidate in details.candidates], details.failures
        (['scale'], {})
    """

    candidates: tuple[Candidate, ...]
    failures: dict[str, str]

    @property
    def chosen(self) -> Candidate:
        """The candidate that made the result, which is the first of `candidates`."""
        return self.candidates[0]

    @property
    def doubts(self) -> tuple[str, ...]:
        """Why the result deserves a look before it is published, such as "cuts a head". It is often empty."""
        chosen = self.chosen
        is_padded = chosen.name == LAST_RESORT and chosen.assessment.parts["padded"] > 0
        return (("is padded",) if is_padded else ()) + chosen.flaws + chosen.assessment.blemishes

    def __str__(self) -> str:
        best, *others = self.candidates
        sentences = [f"Chose “{best.description}”, which scores {best.assessment.score:.2f}"]
        if others:
            sentences.append(f"Next is “{others[0].description}”, which {_weakness(others[0], best)}")
        if faults := best.assessment.faults + best.assessment.blemishes:
            sentences.append(f"Have a look: the result {' and '.join(faults)}")
        return ". ".join(sentences)


def _weakness(candidate: Candidate, better: Candidate) -> str:
    """Why `candidate` ranks lower."""
    if candidate.flaws and candidate.flaws != better.flaws:
        return " and ".join(candidate.flaws)
    if candidate.name == LAST_RESORT:
        return "is only a last resort"
    worst_part = max(candidate.costs, key=lambda name: candidate.costs[name] - better.costs[name])
    return f"scores {candidate.assessment.score:.2f} and does worse on {worst_part.replace('_', ' ')}"
