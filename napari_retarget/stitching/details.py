"""What shift-map editing can show of its work."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.boxes import EVERYTHING
from ..core.types import Array, Mask
from ..mapping.edit import Details
from ..mapping.mapping import Mapping
from .atlas import UNKNOWN, Atlas, Piece
from .energy import Terms, stitch_costs


@dataclass(frozen=True, eq=False)
class ShiftDetails(Details):
    """The shifts and the stitches of a shift-map edit, found in `Result.details`.

    Each pixel of the (h, w) result comes from one pixel of a source. Its shift is the step to that pixel,
    and a stitch lies wherever two neighbours have different shifts. Within an object that was flipped,
    scaled or turned, the shifts are rounded, and their gradual change is no stitch.

    Reference: Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing", §2.

    Attributes:
        mapping: Where each pixel of the result comes from.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> details = nr.resize(image, (100, 120), nr.ShiftMap(subject_weight=0)).details
        >>> details.shifts[0, 0].tolist(), details.shifts[0, -1].tolist()
        ([0, 0], [0, 30])
        >>> details.stitches.shape
        (100, 120)
    """

    mapping: Mapping
    _images: Sequence[Array]
    _alpha: bool
    _removed: Mask | None
    _gradient_weight: float
    # From `_images`, if those include redrawn objects and so are not the sources.
    _labels: Mapping | None = None

    @cached_property
    def shifts(self) -> Array:
        """(h, w, 2) int32: how far each pixel's source lies from it, in rows and columns."""
        return _shifts(self.mapping)

    @cached_property
    def stitch_cost(self) -> Array:
        """(h, w) float32: how badly the two sides of a stitch match, and 0 where there is no stitch.

        It is the paper's smoothness term (Eq. 4), in squared 8-bit levels, before any blending.
        """
        pieces = [Piece.of(image, EVERYTHING, self._alpha) for image in self._images]
        if self._removed is not None:
            pieces[0] = pieces[0].limited(self._removed, UNKNOWN)
        atlas = Atlas.of(pieces, self._alpha)
        labels = self._labels or self.mapping
        shifts = _shifts(labels)
        shifts[..., 0] += np.array(atlas.tops, np.int32)[labels.source_index]
        return stitch_costs(Terms.of(atlas.finest, self._gradient_weight), shifts).astype(np.float32)

    @property
    def stitches(self) -> Mask:
        """(h, w) bool: the pixels on either side of a change of shift."""
        return self.stitch_cost > 0


def _shifts(mapping: Mapping) -> Array:
    places = np.moveaxis(np.indices(mapping.shape, np.int32), 0, -1)
    return np.rint(mapping.coordinates).astype(np.int32) - places
