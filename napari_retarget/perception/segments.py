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
        for region in np.flatnonzero(np.bincount(regions) >= 1.5 * shortest):
            own = pixels[regions == region]
            ends, spread = _axis(np.column_stack(np.divmod(own, grey.shape[1])), slopes.ravel()[own])
            if spread <= THICKEST and np.hypot(*(ends[1] - ends[0])) >= shortest:
                edges.append(ends)
    return edges


def _axis(points: Array, weights: Array) -> tuple[Array, float]:
    """The ends of the line that fits the points best, and their standard deviation from it."""
    shares = weights / weights.sum()
    centre = shares @ points
    offsets = points - centre
    variances, directions = np.linalg.eigh((shares * offsets.T) @ offsets)
    along = offsets @ directions[:, 1]
    return centre + np.outer([along.min(), along.max()], directions[:, 1]), np.sqrt(abs(variances[0]))
