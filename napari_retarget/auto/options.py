"""The options of the automatic choice."""

from dataclasses import dataclass

from ..core.options import Method, option

BEST = "best"
CANDIDATES = (
    "crop",
    "crop-warp",
    "trim-warp",
    "warp",
    "crop-hold",
    "trim-hold",
    "hold",
    "crop-scale",
    "scale",
    "multiop",
    "seams",
    "shiftmap",
    "tear",
)


@dataclass(frozen=True)
class Auto(Method):
    """Try the methods and their mixtures on a small copy, and use the one that does least damage."""

    name = "auto"

    candidate: str = option(BEST, "Use this candidate, whatever its score.", choices=(BEST, *CANDIDATES))
    blend: bool = option(
        True, "Smooth over the stitches. When off, every pixel comes from one place in the input."
    )
