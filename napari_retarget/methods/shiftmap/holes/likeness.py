"""How alike the network finds two parts of a picture, and what that means for a hole.

The network's patches are called tiles here, because a fill has patches of its own.
"""

import numpy as np

from ....core.boxes import dilated
from ....core.libraries import ndimage
from ....core.types import Array, Mask, Shape
from ....numerics.reduce import labels_at
from ....perception.network.features import Features
from ..patches import INSIDE_A_THING, Strangeness

CLEAR_COVER = 0.1  # the most that a hole may cover of a tile which stands for its rim
STRANGENESS = 2.0  # a mismatch is multiplied by exp(STRANGENESS × (1 − likeness))
DETOUR = 0.3  # the likeness that a tile of the rim loses, for being a hole's width further away
LEAST_LIKENESS = 0.5  # from which two tiles show the same kind of thing
THING_FACTOR = 5.0  # how many times worse any thing matches, if what is removed is one of several


class Likeness:
    """The cosines between the features of a picture's tiles."""

    def __init__(self, features: Features, shape: Shape) -> None:
        self.grid = features.grid
        self._shape = shape
        self._directions = features.tokens - features.tokens.mean(axis=0)
        self._directions /= np.sqrt(np.einsum("ij,ij->i", self._directions, self._directions))[:, None]

    def to(self, tiles: Mask) -> Array:
        """(N, rows, columns): how like each of N `tiles` every tile is."""
        return (self._directions[tiles.ravel()] @ self._directions.T).reshape(-1, *self.grid)

    def strangeness(self, hole_pixels: Array, things: Mask, origin: Array) -> Strangeness | None:
        """What belongs in each part of a hole.

        `things` marks the subjects, heads and lettering, and `origin` is the atlas's.
        A part should be like the tiles of the rim that are near it.
        If what is removed is one of several, as in a row of shoes, the others must not take its place.
        """
        cover = share_covered(hole_pixels, self._shape, self.grid)
        is_covered = cover >= CLEAR_COVER
        rim = dilated(is_covered, 1) & ~is_covered
        if not rim.any():
            return None
        filled = dilated(cover > 0, 1)
        distances = np.linalg.norm(np.argwhere(filled)[:, None] - np.argwhere(rim), axis=2)
        detours = (distances - distances.min(axis=1, keepdims=True)) / np.sqrt(is_covered.sum())
        likeness = (self.to(rim) - DETOUR * detours.astype(np.float32)[..., None, None]).max(axis=1)

        things = labels_at(things, self.grid)
        is_inside_a_thing = things[rim].mean() > INSIDE_A_THING
        unwanted = things & (not is_inside_a_thing and self._is_one_of_several(cover, things))
        factors = np.ones((cover.size, *self.grid), np.float32)
        factors[filled.ravel()] = np.exp(STRANGENESS * (1 - likeness)) * np.where(unwanted, THING_FACTOR, 1)
        # A tile that is mostly in the hole says nothing of the rim, so the nearest other one speaks for it.
        _, nearest = ndimage.distance_transform_edt(cover > 1 / 3, return_indices=True)
        return Strangeness(
            self._tiles(origin), factors.reshape(cover.size, -1), unwanted[tuple(nearest)].ravel()
        )

    def _is_one_of_several(self, cover: Array, things: Mask) -> bool:
        """Whether what a hole covers is one of several alike."""
        likeness = self.to(cover > 1 - 2 * CLEAR_COVER)[:, things & (cover < CLEAR_COVER)]
        return bool(likeness.size and likeness.max(axis=1).mean() >= LEAST_LIKENESS)

    def _tiles(self, origin: Array) -> Array:
        """The numbers of the tiles that hold some flat positions in the picture."""
        rows, columns = (
            (np.arange(side) * count // side).astype(np.int32)
            for side, count in zip(self._shape, self.grid, strict=True)
        )
        row = origin // self._shape[1]
        return rows[row] * np.int32(self.grid[1]) + columns[origin - row * self._shape[1]]


def share_covered(pixels: Array, shape: Shape, grid: Shape) -> Array:
    """About which share of each square of a grid `pixels` cover, in a picture of `shape`."""
    rows, columns = (pixels * grid // shape).T
    counts = np.bincount(rows * grid[1] + columns, minlength=grid[0] * grid[1])
    return counts.reshape(grid) * np.prod(np.divide(grid, shape))
