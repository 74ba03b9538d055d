"""How alike the network finds two of its patches, which are called tiles here."""

import numpy as np

from ....core.boxes import dilated
from ....core.types import Array, Mask, Shape
from ....numerics.reduce import labels_at
from ....perception.network.features import Features

CLEAR_COVER = 0.1  # the most that a hole may cover of a tile which stands for its rim
LEAST_LIKENESS = 0.3  # below which two tiles show unrelated things
RESEMBLANCE = 0.4  # the likeness from which they show the same kind of thing
TWIN_LIKENESS = 0.6  # and from which they show the same part of it


class Likeness:
    """The cosines between the features of a picture's tiles."""

    def __init__(self, features: Features, shape: Shape) -> None:
        self.grid = features.grid
        self._shape = shape
        self._directions = features.tokens - features.tokens.mean(axis=0)
        self._directions /= np.sqrt(np.einsum("ij,ij->i", self._directions, self._directions))[:, None]

    def to(self, tiles: Mask) -> Array:
        """How like every tile is to the likest of `tiles`."""
        cosines = self._directions[tiles.ravel()] @ self._directions.T
        return cosines.max(axis=0, initial=-1).reshape(self.grid)

    def is_one_of_several(self, hole_pixels: Array, things: Mask) -> bool:
        """Whether what a hole covers resembles some of `things`, and has a part in common with them."""
        cover = share_covered(hole_pixels, self._shape, self.grid)
        # Tiles beside the hole do not count, because neighbouring tiles are always alike.
        others = labels_at(things, self.grid) & ~dilated(cover >= CLEAR_COVER, 1)
        likeness = self.to(others)[cover > 1 - 2 * CLEAR_COVER]
        return bool(likeness.size and likeness.mean() >= RESEMBLANCE and likeness.max() >= TWIN_LIKENESS)


def share_covered(pixels: Array, shape: Shape, grid: Shape) -> Array:
    """About which share of each square of a grid `pixels` cover, in a picture of `shape`."""
    rows, columns = (pixels * grid // shape).T
    counts = np.bincount(rows * grid[1] + columns, minlength=grid[0] * grid[1])
    return counts.reshape(grid) * np.prod(np.divide(grid, shape))
