"""What a crop can show of its work."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import Box
from ...core.types import Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Details
from ...mapping.steps import Copy


class _Rectangle(NamedTuple):
    top: int
    left: int
    height: int
    width: int


class CropDetails(_Rectangle, Details):
    """The window that a crop keeps. It unpacks as (top, left, height, width)."""

    @property
    def slices(self) -> Box:
        """The window's rows and columns, for indexing the source."""
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def mapping(self, shape: Shape) -> Mapping:
        """The mapping that cuts this window out of an image of `shape`."""
        rows, columns = (np.arange(side.start, side.stop, dtype=np.int32) for side in self.slices)
        return Mapping.of(Copy(shape, rows[:, None] * shape[1] + columns))
