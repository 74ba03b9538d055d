"""What a crop can show of its work."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box
from ...core.types import Array, Shape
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


@dataclass(frozen=True, eq=False)
class WindowPath(Details):
    """The window of a resize that followed motion, as found in `StackResult.solved.details`.

    Attributes:
        windows: (T, 4) int: its (top, left, height, width) in each frame, to the nearest pixel.

    Example:
        >>> film = np.stack([data.coins()[::4, ::4]] * 2)
        >>> nr.resize_stack(film, (76, 60), "crop", solve="follow").solved.details.windows[:, 2:].tolist()
        [[76, 60], [76, 60]]
    """

    windows: Array

    @classmethod
    def of(cls, lines: Iterable[list[Array]]) -> "WindowPath":
        """From the source rows and columns of each frame. This is internal."""

        def ends(places: Array) -> tuple[float, float]:
            steps = np.gradient(places) if len(places) > 1 else np.ones(1)
            return places[0] + (1 - steps[0]) / 2, places[-1] + (1 + steps[-1]) / 2

        edges = np.array([[ends(places) for places in both] for both in lines])
        return cls(np.rint(np.hstack([edges[..., 0], edges[..., 1] - edges[..., 0]])).astype(int))
