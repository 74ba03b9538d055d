"""Moving the edges of a map from the patch grid to the picture's own edges.

A pixel is judged by the pixels of its colour nearby, and by how many edges lie between it and the places
of which the map is sure. A probe weighs these cues.
"""

import numpy as np

from ..core.libraries import ndimage, special
from ..core.types import Array
from ..numerics.kernels import bare_kernel

COLOURS = 24  # in the palette
PALETTE_SAMPLES = 1500
PALETTE_ROUNDS = 4
REACHES = 0.6, 2.0  # patches: the scales at which colours are counted
TRAVEL = 1.0  # the cost of crossing a flat patch, against that of crossing a typical edge
DOUBT = 12.0  # the cost of starting from a pixel of which the map says the opposite

Pixel = tuple[int, int]


class EdgeCues:
    """What the cues of one small picture have in common, whatever the map."""

    def __init__(self, colours: Array, patch: float) -> None:
        """`colours` is (h, w, C) in 0..1, and a patch of the network is `patch` of its pixels across."""
        self._shape = len(colours), colours.shape[1]
        self._steps = step_costs(colours.astype(np.float32), patch)
        spacing = max(2.0, patch / 2)
        self._sigmas = [reach * patch / spacing for reach in REACHES]

        # A bilateral grid: one histogram of the palette's colours at each node of a coarse lattice.
        rows, columns = np.indices(self._shape, np.float32).reshape(2, -1) / np.float32(spacing)
        self._lattice = int(rows[-1]) + 2, int(columns[-1]) + 2, COLOURS
        colour = _nearest_in_palette(colours.reshape(len(rows), -1).astype(np.float32))
        below = rows % 1
        beside = columns % 1
        first = (rows.astype(int) * self._lattice[1] + columns.astype(int)) * COLOURS + colour
        self._bins = first + COLOURS * np.array([[0], [1], [self._lattice[1]], [self._lattice[1] + 1]])
        self._shares = np.array(
            [(1 - below) * (1 - beside), (1 - below) * beside, below * (1 - beside), below * beside]
        )

    def __call__(self, odds: Array) -> Array:
        """(h × w, cues) for a map of log-odds (h, w)."""
        odds = odds.clip(-8, 8).astype(np.float32)
        chance = special.expit(odds)
        to_inside = geodesic_distances(DOUBT * (1 - chance), self._steps)
        to_outside = geodesic_distances(DOUBT * chance, self._steps)
        cues = [odds, *self._colour_odds(chance), to_inside, to_outside]
        return np.array([cue.ravel() for cue in cues], np.float32).T

    def _colour_odds(self, chance: Array) -> list[Array]:
        """How much likelier each pixel's colour is inside than outside: at each reach, and anywhere."""
        inside, outside = (self._histograms(share.ravel() ** 2) for share in (chance, 1 - chance))
        ratios = []
        for sigma in self._sigmas:
            near = [
                ndimage.gaussian_filter(side, sigma, axes=(0, 1), truncate=2.5) for side in (inside, outside)
            ]
            ratios.append(_log_shares(near[0]) - _log_shares(near[1]))
        anywhere = _log_shares(inside.sum(axis=(0, 1))) - _log_shares(outside.sum(axis=(0, 1)))
        ratios.append(np.broadcast_to(anywhere, self._lattice))
        return [np.einsum("cn,cn->n", ratio.ravel().take(self._bins), self._shares) for ratio in ratios]

    def _histograms(self, weights: Array) -> Array:
        counts = np.bincount(self._bins.ravel(), (self._shares * weights).ravel(), np.prod(self._lattice))
        return counts.reshape(self._lattice).astype(np.float32)


def _log_shares(histograms: Array) -> Array:
    counts = histograms + 0.02 * histograms.mean(axis=-1, keepdims=True) + np.float32(0.01)
    return np.log(counts / counts.sum(axis=-1, keepdims=True))


def _nearest_in_palette(colours: Array) -> Array:
    """The palette comes from k-means. It starts from colours far apart, so that rare ones get an entry."""
    samples = colours[:: len(colours) // PALETTE_SAMPLES + 1]
    palette = np.empty((COLOURS, colours.shape[1]), np.float32)
    gaps = np.full(len(samples), np.inf)
    for entry in range(COLOURS):
        palette[entry] = samples[gaps.argmax()]
        gaps = np.minimum(gaps, ((samples - palette[entry]) ** 2).sum(axis=1))
    for _ in range(PALETTE_ROUNDS):
        members = _nearest(samples, palette) == np.arange(COLOURS)[:, None]
        palette = (members @ samples + palette) / (members.sum(axis=1, keepdims=True, dtype=np.float32) + 1)
    return _nearest(colours, palette)


def _nearest(colours: Array, palette: Array) -> Array:
    scores = colours @ palette.T
    scores -= (palette**2).sum(axis=1) / 2
    return scores.argmax(axis=1)


def step_costs(colours: Array, patch: float) -> Array:
    """(2, h, w): the cost of the step to each pixel from the one above, and from the one on its left."""
    steps = np.zeros((2, *colours.shape[:2]), np.float32)
    for axis, costs in enumerate((steps[0, 1:], steps[1, :, 1:])):
        differences = np.diff(colours, axis=axis)
        costs[:] = np.einsum("ijc,ijc->ij", differences, differences)
    typical = 4 * steps.mean() + 1e-4
    return np.sqrt(steps / typical + np.float32(0.25)) - np.float32(0.5) + np.float32(TRAVEL / patch)


def geodesic_distances(starts: Array, steps: Array) -> Array:
    """For each pixel, the least sum of a pixel's entry in `starts` and the `steps` from there.

    Sweeps in opposite directions find every path that turns back at most three times.
    """
    distances = starts.copy()
    _sweep(distances, steps)
    return distances


@bare_kernel
def _sweep(distances: Array, steps: Array) -> None:
    height, width = distances.shape
    for _ in range(2):
        for y in range(height):
            for x in range(width if y else 0):
                distances[y, x] = min(distances[y, x], distances[y - 1, x] + steps[0, y, x])
            for x in range(1, width):
                distances[y, x] = min(distances[y, x], distances[y, x - 1] + steps[1, y, x])
        for y in range(height - 1, -1, -1):
            for x in range(width if y < height - 1 else 0):
                distances[y, x] = min(distances[y, x], distances[y + 1, x] + steps[0, y + 1, x])
            for x in range(width - 2, -1, -1):
                distances[y, x] = min(distances[y, x], distances[y, x + 1] + steps[1, y, x + 1])
