"""What multi-operator retargeting can show of its work."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ...core.types import Array
from ...mapping.edit import Details
from ...mapping.mapping import Mapping


class Search(NamedTuple):
    """How one number of seams was chosen (§4.2). Counts are scaled to the full-size image.

    Attributes:
        counts: Every number of seams that was possible, from 0 up.
        atf: The artefact measure at each of `counts`, summed over the two sizes of patch.
        tried: The counts whose results were compared with the original.
        bdw: The bi-directional warping distance at each of `tried`. The least one wins.
    """

    counts: Array
    atf: Array
    tried: Array
    bdw: Array

    def scaled(self, zoom: float) -> Self:
        """With the counts of an image that is `zoom` times as large. This is internal."""
        return self._replace(counts=self.counts * zoom, tried=self.tried * zoom)


@dataclass(frozen=True, eq=False)
class MultiOperatorDetails(Details):
    """How the multi-operator method shared the work among its operators, as found in `Result.details`.

    Attributes:
        direct: The number of seams taken out.
        indirect: The number of seams put into the other side.
        scale: The factor by which the image was then scaled evenly.
        cropped: The number of columns or rows that were cropped, in the result's pixels.
        axis: The side that lost the direct seams and was cropped: 1 for the width, 0 for the height.
        searches: How the numbers of seams were chosen, under the keys "direct" and "indirect". A number
            that was not searched for has no entry. Each search has four 1-D arrays: `counts`, the possible
            numbers of seams; `atf`, the artefact measure at each of those; `tried`, the numbers whose
            results were compared with the original; and `bdw`, the distance from it at each of those.
        stages: The `Mapping` from the source to the image after each kind of seam, under the keys
            "direct seams" and "indirect seams".

    Reference:
        Luo, Zhang, Zhang and Yuan (2012), "Multi-operator image retargeting with automatic integration of
        direct and indirect seam carving", §4.4.

    Example:
        >>> options = nr.MultiOperator(direct=20, indirect=10, spare_subjects=False)
        >>> details = nr.resize(data.coffee()[::4, ::4], (100, 100), options).details
        >>> print(details)
        20 seams out, 10 in, scaled by 0.91, 18 columns cropped
        >>> details.stages["indirect seams"].shape
        (110, 130)
    """

    direct: int
    indirect: int
    scale: float
    cropped: int
    axis: int
    searches: dict[str, Search]
    stages: dict[str, Mapping]

    def after(self, earlier: Mapping) -> Self:
        """Restate these details for an edit that comes after another.

        Args:
            earlier: The mapping of the edit that came first.

        Returns:
            A copy whose `stages` start from the source of `earlier`, as the result's mapping does.
        """
        return replace(self, stages={name: earlier.then(stage) for name, stage in self.stages.items()})

    def __str__(self) -> str:
        lines = "columns" if self.axis == 1 else "rows"
        seams = f"{self.direct} seams out, {self.indirect} in"
        return f"{seams}, scaled by {self.scale:.2f}, {self.cropped} {lines} cropped"
