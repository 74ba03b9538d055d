"""Keeping a mask for each frame of a long clip."""

import numpy as np

from ..core.boxes import bounds
from ..core.spool import Spool
from ..core.types import Mask, Shape


class MaskStore:
    """Only the box around each mask is kept, at one bit a pixel."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._spool = Spool()

    def __setitem__(self, time: int, mask: Mask) -> None:
        rows, columns = bounds(mask) if mask.any() else (slice(0, 0), slice(0, 0))
        ends = np.array([rows.start, rows.stop, columns.start, columns.stop])
        self._spool[time] = ends, np.packbits(mask[rows, columns])

    def read(self, time: int) -> Mask:
        """A frame that was given no mask has an empty one."""
        mask = np.zeros(self._shape, bool)
        if time not in self._spool:
            return mask
        (top, bottom, left, right), bits = self._spool[time]
        box = mask[top:bottom, left:right]
        box[:] = np.unpackbits(bits, count=box.size).reshape(box.shape)
        return mask
