"""How the patches of a picture relate to each other, and so to a click or a rough outline."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ...core.libraries import ndimage
from ...core.types import Array
from ..cues import affinities, on_border, unit_rows
from ..network.features import Features
from ..probes import Probe

LEAK = 0.02  # the chance, at each step, that a random walk over the patches ends


class Relations:
    def __init__(self, features: Features, embedding: Array, subjects: Array) -> None:
        """`subjects` are each patch's log-odds of showing one."""
        self.grid = features.grid
        places = np.argwhere(np.ones(self.grid))
        apart = cdist(places, places)
        embedded = centred(features.tokens) @ embedding
        unlike = cdist(embedded, embedded)
        cosines = _cosines(features.blocks[-1])
        measures = [
            *(_cosines(centred(tokens)) for tokens in features.blocks),
            cosines,
            -np.log1p(apart),
            -unlike,
            -np.sqrt(_path_lengths(unlike, apart)),
            np.log(_visits(unlike, apart) + 1e-4),
        ]
        self._closeness = np.stack(measures, axis=2, dtype=np.float32)  # (patches, patches, measures)
        self._alike = affinities(cosines)
        border = cosines[:, on_border(self.grid)].mean(axis=1)
        self._own = np.column_stack([subjects.clip(-6, 6), border, cosines.mean(axis=1)])

    def click_odds(self, probe: Probe, include: Sequence[int], exclude: Sequence[int]) -> Array:
        """(rows, columns): the log-odds of the object, for the numbers of the patches that were clicked."""
        return probe(self.click_cues(probe, include, exclude)).reshape(self.grid)

    def click_cues(self, probe: Probe, include: Sequence[int], exclude: Sequence[int]) -> Array:
        """(patches, cues). What the first click alone selects is one of them.

        So the probe can tell a click that trims the outline from one that adds or takes a whole part.
        """
        is_correction = len(include) + len(exclude) > 1
        first = np.zeros(len(self._own))
        if is_correction:
            first = self.click_odds(probe, include[:1], ()).ravel().clip(-6, 6)
        included = self._closeness[list(include)]
        nearest = included.max(axis=0)
        everywhere = np.r_[self._own[list(include)].mean(axis=0), nearest.mean(axis=0), is_correction]
        cues = [
            nearest,
            included.mean(axis=0),
            self._alike @ nearest,
            self._correction_cues(include[1:], first),
            self._correction_cues(exclude, first),
            first,
            self._own,
            np.tile(everywhere, (len(nearest), 1)),
        ]
        return np.column_stack(cues).astype(np.float32)

    def _correction_cues(self, clicks: Sequence[int], first: Array) -> Array:
        """How close each patch is to such a click, and what the first click had made of the closest one."""
        measures = self._closeness.shape[2]
        if not clicks:
            return np.zeros((len(first), measures + 3))
        closeness = self._closeness[list(clicks)]
        closest = np.take(clicks, closeness[..., -1].argmax(axis=0))
        return np.column_stack(
            [closeness.max(axis=0), first[closest], first - first[closest], np.ones(len(first))]
        )

    def region_cues(self, cover: Array) -> Array:
        """(patches, cues), for the share (rows, columns) of each patch that a rough outline covers."""
        inside = cover >= cover.max() / 2
        depth = ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1].ravel()
        depth /= depth.max()
        outside = ~inside.ravel() if not inside.all() else on_border(self.grid)
        core = np.tensordot(depth**2 / (depth**2).sum(), self._closeness, 1)
        cues = [
            cover.ravel(),
            depth,
            self._alike @ cover.ravel(),
            core,
            core - depth @ core / depth.sum(),
            self._closeness[outside].max(axis=0),
            self._closeness[outside].mean(axis=0),
            self._own,
            np.full(len(depth), cover.mean()),
        ]
        return np.column_stack(cues).astype(np.float32)


def centred(tokens: Array) -> Array:
    """Without what all the patches of the picture share."""
    return tokens - tokens.mean(axis=0)


def _cosines(tokens: Array) -> Array:
    directions = unit_rows(tokens)
    return directions @ directions.T


def _path_lengths(unlike: Array, apart: Array) -> Array:
    """Along the shortest path from patch to patch. One large change costs more than many small ones."""
    touching = (apart > 0) & (apart < 1.5)
    return dijkstra(sparse.csr_array(np.where(touching, (unlike**2 / 10 + 1e-3) ** 2 * apart, 0)))


def _visits(unlike: Array, apart: Array) -> Array:
    """How often a random walk from one patch visits another, if it prefers to step to like patches."""
    ties = (np.exp(-(unlike**2)) + 1e-6) * ((apart > 0) & (apart < 2.5))
    degrees = ties.sum(axis=1)
    visits = np.linalg.inv(np.diag(degrees + LEAK * degrees.mean()) - ties)
    returns = np.sqrt(visits.diagonal())
    return (visits / np.outer(returns, returns)).clip(0)
