"""What a crop can show of its work."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import Box
from ...core.types import Shape
from ...mapping.edit import Details
from ...mapping.mapping import Mapping
from ...mapping.steps import Copy


class _Rectangle(NamedTuple):
    top: int
    left: int
    height: int
    width: int


class CropDetails(_Rectangle, Details):
    """The window that a crop keeps, as found in `Result.details`.

    It unpacks as (top, left, height, width). All four are in the source's pixels.

    Attributes:
        top: The window's first row.
        left: The window's first column.
        height: Its number of rows.
        width: Its number of columns.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> result = nr.resize(image, (80, 60), "crop")
        >>> result.details.height, result.details.width
        (80, 60)
        >>> np.array_equal(image[result.details.slices], result.image)
        True
    """

    @property
    def slices(self) -> Box:
        """The window's rows and columns, as a pair of slices for indexing the source."""
        rows = slice(self.top, self.top + self.height)
        columns = slice(self.left, self.left + self.width)
        return rows, columns

    def mapping(self, shape: Shape) -> Mapping:
        """Make the mapping that cuts this window out of an image.

        Args:
            shape: That image's (height, width), in pixels. The window must lie inside it.

        Returns:
            A mapping from `shape` to the window's size, which copies pixels and does not scale them.
        """
        if (self.height, self.width) == tuple(shape):
            return Mapping.identity(shape)
        rows = np.arange(self.top, self.top + self.height, dtype=np.int32)
        columns = np.arange(self.left, self.left + self.width, dtype=np.int32)
        return Mapping.of(Copy(shape, rows[:, None] * shape[1] + columns))
