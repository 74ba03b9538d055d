"""From log-odds on a coarse grid to a mask whose edge is true to the pixel.

Along the outline, each cell learns the colours of the object and of its background nearby. Where those two
differ clearly, a pixel's own colour settles its side. Elsewhere the network's outline stands.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse, spatial

from ...core.boxes import Box, dilated, pieces_of
from ...core.libraries import ndimage, special
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.levels import levels
from ...numerics.reduce import labels_at

BAND = 1  # cells on each side of the outline, within which it may move
REACH = 1.5  # cells: the scale at which colours are gathered
NOISE = 0.02  # of the colours' range
MOST_EVIDENCE = 8.0  # log-odds
MOST_PRIOR = 2.0  # log-odds. The network is surer of an outline than its coarse grid warrants
ROUNDS = 3
SAMPLES = 60_000  # pixels from which the colours are learnt


def outlined(scene: Scene, window: Box, odds: Array, wanted: Mask | None = None) -> Mask:
    """(H, W), for log-odds on a grid that covers a window. Only any `wanted` cells need a true edge."""
    mask = np.zeros(scene.shape, bool)
    inside, image = mask[window], np.atleast_3d(scene.image)[window]
    shape = len(image), image.shape[1]
    inside[:] = labels_at(odds > 0, shape)
    near = dilated(odds > 0, BAND + 1) & dilated(odds <= 0, BAND + 1)
    if wanted is not None:
        near &= dilated(wanted, 2 * BAND)
    rows, columns = np.divmod(np.flatnonzero(labels_at(near, shape)), shape[1])
    if len(rows) == 0:
        return mask
    colours = levels(image[rows, columns][:, None], scene.alpha)[:, 0]
    places = np.array(
        [(rows + 0.5) * len(odds) / shape[0], (columns + 0.5) * odds.shape[1] / shape[1]], np.float32
    )
    cells = np.ravel_multi_index(tuple(places.astype(int)), odds.shape)
    prior = ndimage.map_coordinates(odds, places - 0.5, order=1, mode="nearest")
    is_free = (dilated(odds > 0, BAND) & dilated(odds <= 0, BAND)).ravel()[cells]
    prior = np.where(is_free, prior.clip(-MOST_PRIOR, MOST_PRIOR), prior)

    cells, nearness = (np.cumsum(near) - 1)[cells], _nearness(near)  # Only the cells by the outline count.
    some = np.s_[:: len(cells) // SAMPLES + 1]
    found = prior[some]
    for _ in range(ROUNDS):
        chances = special.expit(2 * found)
        sides = [
            _LocalColours.of(colours[some], cells[some], weights, nearness)
            for weights in (chances, 1 - chances)
        ]
        found = prior[some] + is_free[some] * _evidence(sides, colours[some], cells[some])
    inside[rows, columns] = prior + is_free * _evidence(sides, colours, cells) > 0
    if wanted is None:
        _drop_crumbs(inside, (rows, columns), np.prod(shape) / odds.size)
    return mask


def _drop_crumbs(mask: Mask, band: tuple[Array, Array], cell_area: float) -> None:
    """Pixels of the object's colour that lie apart from it, and cover less than a cell, are not its own."""
    box = tuple(slice(side.min(), side.max() + 1) for side in band)
    pieces = pieces_of(mask[box])
    own = pieces[band[0] - box[0].start, band[1] - box[1].start]
    sizes = np.bincount(own)
    mask[band] &= sizes[own] >= min(cell_area, sizes[1:].max(initial=0))


def _nearness(cells: Mask) -> sparse.sparray:
    """(cells, cells): Gaussian weights."""
    tree = spatial.cKDTree(np.argwhere(cells))
    pairs = tree.sparse_distance_matrix(tree, 2 * REACH, output_type="ndarray")
    return sparse.csr_array(
        (np.exp(-((pairs["v"] / REACH) ** 2) / 2), (pairs["i"], pairs["j"])), (tree.n, tree.n)
    )


class _LocalColours(NamedTuple):
    """For each cell, a round Gaussian that fits the colours of one side nearby."""

    means: Array
    variances: Array

    @classmethod
    def of(cls, colours: Array, cells: Array, weights: Array, nearness: sparse.sparray) -> Self:
        moments = [weights, *(weights * colours.T), weights * _squared(colours)]
        sums = nearness @ np.array([np.bincount(cells, one, nearness.shape[0]) for one in moments]).T
        means = (sums[:, 1:] / (sums[:, :1] + 1e-9)).astype(np.float32)
        return cls(means[:, :-1], (means[:, -1] - _squared(means[:, :-1])).clip(0) + NOISE**2)

    def log_densities(self, colours: Array, cells: Array) -> Array:
        """As if along one axis, because the colours of a small place vary mostly in brightness."""
        variances = self.variances[cells]
        return -(_squared(colours - self.means[cells]) / variances + np.log(variances)) / 2


def _evidence(sides: list[_LocalColours], colours: Array, cells: Array) -> Array:
    own, other = (side.log_densities(colours, cells) for side in sides)
    return (own - other).clip(-MOST_EVIDENCE, MOST_EVIDENCE)


def _squared(vectors: Array) -> Array:
    return np.einsum("nc,nc->n", vectors, vectors)
