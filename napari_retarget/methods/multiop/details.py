"""What multi-operator retargeting can show of its work."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ...core.types import Array
from ...mapping.mapping import Mapping
from ...mapping.result import Details


class Search(NamedTuple):
    """How one number of seams was chosen. Counts are scaled to the full-size image."""

    counts: Array
    atf: Array  # for each of `counts`, summed over the two patch sizes
    tried: Array  # the counts whose BDW was measured
    bdw: Array


@dataclass(frozen=True, eq=False)
class MultiOperatorDetails(Details):
    direct: int  # seams taken out
    indirect: int  # seams put into the other side
    scale: float
    cropped: int  # columns or rows, in the result's pixels
    axis: int  # of the direct seams and the crop: 1 for the width
    searches: dict[str, Search]  # "direct" and "indirect", unless the count was given
    stages: dict[str, Mapping]  # from the source to the image after each kind of seam

    def after(self, earlier: Mapping) -> Self:
        """The stages start from the source, as the result's mapping does."""
        return replace(self, stages={name: earlier.then(stage) for name, stage in self.stages.items()})

    def __str__(self) -> str:
        lines = "columns" if self.axis == 1 else "rows"
        seams = f"{self.direct} seams out, {self.indirect} in"
        return f"{seams}, scaled by {self.scale:.2f}, {self.cropped} {lines} cropped"
