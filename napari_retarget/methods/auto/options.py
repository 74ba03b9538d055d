"""The options of the automatic choice."""

from dataclasses import dataclass

from ...core.declaration import Declaration
from ...core.options import Method, option
from ..listed import STRATEGIES

BEST = "best"


@dataclass(frozen=True)
class Auto(Method):
    """Try the methods and their mixtures on a small copy, and use the one that does least damage.

    The result's `details` is an `AutoDetails`, which ranks all that was tried.

    Example:
        >>> result = nr.resize(data.coffee()[::4, ::4], (100, 110), nr.Auto(candidate="crop"))
        >>> result.details.chosen.name
        'crop'
    """

    name = "auto"
    declaration = Declaration(perceives=True, removes=True)

    candidate: str = option(BEST, "Use this candidate, whatever its score.", choices=(BEST, *STRATEGIES))
    blend: bool = option(
        True, "Smooth over the stitches. When off, every pixel comes from one place in the input."
    )
