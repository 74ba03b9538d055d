"""Finding straight edges, by the line-support regions of Burns, Hanson and Riseman (1986).

Neighbouring pixels whose gradients point the same way form a region. A long and thin one is a straight edge.
Unlike a Hough transform, this finds no lines in foliage or gravel.
"""

import numpy as np

from ..core.boxes import pieces_of
from ..core.libraries import ndimage
from ..core.types import Array

SMOOTHING = 0.8  # pixels
FAINTEST = 0.008  # the least slope of an edge, in full ranges a pixel
SECTORS = 16  # of the gradient's direction. A region spans two, so that no edge is split between them
THICKEST = 2.4  # pixels: the most that a region may spread about its axis


def straight_edges(grey: Array, shortest: float) -> list[Array]:
    """The (2, 2) ends of each edge of at least `shortest` pixels, as (row, column). Many are found twice."""
    down, across = (ndimage.gaussian_filter(grey, SMOOTHING, order) for order in ((1, 0), (0, 1)))
    slopes = np.hypot(down, across)
    sectors = np.floor(np.arctan2(down, across) * SECTORS / (2 * np.pi)).astype(np.int8) % SECTORS
    sectors[slopes < FAINTEST] = -1

    edges = []
    for sector in range(SECTORS):
        is_member = (sectors == sector) | (sectors == (sector + 1) % SECTORS)
        pixels = np.flatnonzero(is_member)
        regions = pieces_of(is_member).ravel()[pixels]
        is_large = np.bincount(regions)[regions] >= 1.5 * shortest
        if is_large.any():
            own = pixels[is_large][np.argsort(regions[is_large], kind="stable")]
            sizes = np.unique(regions[is_large], return_counts=True)[1]
            ends, spreads = _axes(np.column_stack(np.divmod(own, grey.shape[1])), slopes.ravel()[own], sizes)
            edges += list(ends[(spreads <= THICKEST) & (np.hypot(*(ends[:, 1] - ends[:, 0]).T) >= shortest)])
    return edges


def _axes(points: Array, weights: Array, sizes: Array) -> tuple[Array, Array]:
    """For each run of points, the ends of the line that fits best, and their standard deviation from it."""
    starts, runs = sizes.cumsum() - sizes, np.arange(len(sizes)).repeat(sizes)
    shares = (weights / np.add.reduceat(weights, starts, dtype=float)[runs])[:, None]
    centres = np.add.reduceat(shares * points, starts)
    offsets = points - centres[runs]
    covariances = np.add.reduceat((shares * offsets)[:, None] * offsets[..., None], starts)
    variances, directions = np.linalg.eigh(covariances)
    along = np.einsum("nc,nc->n", offsets, directions[runs, :, 1])
    reaches = np.column_stack([np.minimum.reduceat(along, starts), np.maximum.reduceat(along, starts)])
    return centres[:, None] + reaches[..., None] * directions[:, None, :, 1], np.sqrt(abs(variances[:, 0]))
