"""How alike the network finds two of its patches, which are called tiles here."""

import numpy as np

from ..core.boxes import dilated
from ..core.types import Array, Mask, Shape
from ..numerics.interpolation import bilinear, interpolated
from ..numerics.reduce import labels_at
from ..perception.network.features import Features
from ..perception.network.transformer import WIDTH
from ..stitching.matching import UPRIGHT

EMBEDDING_AXES = 8
CLEAR_COVER = 0.1  # the most that a hole may cover of a tile which stands for its rim
LEAST_LIKENESS = 0.3  # below which two tiles show unrelated things
RESEMBLANCE = 0.25  # the least mean likeness of all the tiles of a thing to another of its kind
TWIN_LIKENESS = 0.6  # from which two tiles show the same part of such things


class Likeness:
    """The cosines between the features of a picture's tiles."""

    def __init__(self, features: Features, shape: Shape) -> None:
        self.grid = features.grid
        self._shape = shape
        self._directions = features.tokens - features.tokens.mean(axis=0)
        self._directions /= np.sqrt(np.einsum("ij,ij->i", self._directions, self._directions))[:, None]

    def to(self, tiles: Mask) -> Array:
        """How like every tile is to the likest of `tiles`."""
        return self._likest(self._directions, tiles).reshape(self.grid)

    def _likest(self, directions: Array, tiles: Mask) -> Array:
        """The cosine between each of `directions` and the likest of `tiles`."""
        return (self._directions[tiles.ravel()] @ directions.T).max(axis=0, initial=-1)

    def covered_by(self, hole_pixels: Array) -> Mask:
        """The tiles that show some of what a hole covers."""
        return share_covered(hole_pixels, self._shape, self.grid) >= CLEAR_COVER

    def embeddings(self, covered: Mask, going_on: Mask) -> Array:
        """(rows, columns, K): each tile's embedding, which is the chief principal components of its features.

        A `covered` tile takes the embeddings of the nearby `going_on` tiles, most of all of those beside it.
        Two tiles that are chosen at random have a squared distance of about 1.
        """
        # The first of the blocks that are read does as well as all three, and sooner.
        shown = _principal_components(self._directions[~covered.ravel(), :WIDTH], EMBEDDING_AXES)
        embeddings = np.empty((*self.grid, shown.shape[1]), np.float32)
        usual_distance = np.sqrt(2 * shown.var(axis=0).sum())
        embeddings[~covered] = shown / (usual_distance or 1)
        around, inside = (np.argwhere(tiles) * (UPRIGHT, 1) for tiles in (going_on, covered))
        embeddings[covered] = interpolated(around, embeddings[going_on], inside)
        return embeddings

    def at(self, values: Array, origin: Array) -> Array:
        """The tiles' `values` (rows, columns, K), interpolated at flat positions in the picture."""
        pixels = np.column_stack(np.divmod(origin.ravel(), self._shape[1]))
        places = (pixels + 0.5) * np.divide(self.grid, self._shape) - 0.5
        return bilinear(values, places).reshape(*origin.shape, -1)

    def is_one_of_several(self, hole_pixels: Array, things: Mask) -> bool:
        """Whether what a hole covers resembles some of `things`, and has a part in common with them."""
        cover = share_covered(hole_pixels, self._shape, self.grid)
        # Tiles near the hole do not count, because tiles that are close together are always alike.
        others = labels_at(things, self.grid) & ~dilated(cover >= CLEAR_COVER, 2)
        removed = cover > 1 - 2 * CLEAR_COVER
        likeness = self._likest(self._directions[removed.ravel()], others)
        return bool(likeness.size and likeness.mean() >= RESEMBLANCE and likeness.max() >= TWIN_LIKENESS)


def _principal_components(points: Array, count: int) -> Array:
    """(N, count): the coordinates of `points` along the axes in which they vary most.

    A few rounds of subspace iteration come close to those axes, many times faster than a full decomposition.
    """
    centred = points - points.mean(axis=0)
    mixtures = np.random.default_rng(0).standard_normal((len(points), count), np.float32)
    for _ in range(3):
        axes, _ = np.linalg.qr(centred.T @ mixtures)
        mixtures = centred @ axes
    return mixtures


def share_covered(pixels: Array, shape: Shape, grid: Shape) -> Array:
    """About which share of each square of a grid `pixels` cover, in a picture of `shape`."""
    rows, columns = (pixels * grid // shape).T
    counts = np.bincount(rows * grid[1] + columns, minlength=grid[0] * grid[1])
    return counts.reshape(grid) * np.prod(np.divide(grid, shape))
