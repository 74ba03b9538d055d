"""What shift-map editing can show of its work."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.types import Array, Mask
from ...mapping.mapping import Mapping
from ...mapping.result import Details
from .atlas import UNKNOWN, Atlas, Piece
from .energy import Terms, stitch_costs


@dataclass(frozen=True, eq=False)
class ShiftDetails(Details):
    mapping: Mapping
    _images: Sequence[Array]
    _alpha: bool
    _removed: Mask | None
    _gradient_weight: float

    @cached_property
    def shifts(self) -> Array:
        """(h, w, 2) int32: how far each pixel's source lies from it, in rows and columns."""
        return self.mapping.coordinates.astype(np.int32) - np.moveaxis(
            np.indices(self.mapping.shape, np.int32), 0, -1
        )

    @cached_property
    def stitch_cost(self) -> Array:
        """(h, w) float32: Eq. 4 at each pixel. It is 0 except on stitches."""
        pieces = [Piece.of(image, (slice(None), slice(None)), self._alpha) for image in self._images]
        if self._removed is not None:
            pieces[0] = pieces[0].limited(self._removed, UNKNOWN)
        atlas, shifts = Atlas.of(pieces, self._alpha), self.shifts.copy()
        shifts[..., 0] += np.array(atlas.tops, np.int32)[self.mapping.source_index]
        return stitch_costs(Terms.of(atlas.finest, self._gradient_weight), shifts).astype(np.float32)

    @property
    def stitches(self) -> Mask:
        """(h, w): the pixels on either side of a change of shift."""
        return self.stitch_cost > 0
