"""The options of seam carving."""

from dataclasses import dataclass

from ..core.options import Method, option


@dataclass(frozen=True)
class Seams(Method):
    """Remove or insert the least noticeable paths of pixels."""

    name = "seams"

    energy: str = option(
        "forward",
        "What a seam costs: the edges that its removal makes (forward), or the gradient under it (e1).",
        choices=("forward", "e1"),
    )
    step: float = option(
        0.5,
        "When enlarging, the most that one round of seams adds, as a share of the size.",
        bounds=(0.05, 1),
    )
