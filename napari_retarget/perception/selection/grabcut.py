"""GrabCut (Rother, Kolmogorov and Blake 2004), from coarse to fine.

The colour mixtures are learnt on a small copy. Finer levels only move the outline within a band,
so no cut is large enough to freeze a window.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...core.boxes import bounds, widened
from ...core.libraries import ndimage, special
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...numerics.levels import levels
from ...numerics.reduce import block_means, shape_within, stretched
from .cut import cut

LEVEL_PIXELS = 25_000, 100_000, 400_000, 1_600_000, 2_000_000
COMPONENTS = 5
ROUNDS = 8
SAMPLES = 6000  # pixels that a mixture is fitted to
SMOOTHNESS, TYPICAL_PIXELS = 50.0, 200_000  # the paper's weight, and the size that it suits
COLOUR_NOISE = 3.0  # 8-bit levels
SURROUND = 0.3  # how much background is looked at, in multiples of the region's size
BAND = 3  # pixels
RIM_BIAS, RIM_DEPTH = 1.5, 0.3  # a rough outline has background just inside it: how much, and how deep


class _Mixture:
    """Gaussians that share out `colours` (N, C): by splitting along principal axes, or as `earlier` did."""

    def __init__(self, colours: Array, earlier: "_Mixture | None") -> None:
        colours = colours[:: len(colours) // SAMPLES + 1]
        member = _split(colours) if earlier is None else earlier.scores(colours).argmax(axis=0)
        self._parts = []
        for group in (colours[member == number] for number in np.unique(member)):
            covariance = np.cov(group.T, bias=True) + COLOUR_NOISE**2 * np.eye(colours.shape[1])
            whiten = np.linalg.cholesky(np.linalg.inv(covariance))
            offset = math.log(len(group) / len(colours)) + np.log(whiten.diagonal()).sum()
            self._parts.append((group.mean(axis=0), whiten, offset))

    def scores(self, colours: Array) -> Array:
        whitened = [((colours - mean) @ whiten, offset) for mean, whiten, offset in self._parts]
        return np.array([offset - np.einsum("nc,nc->n", values, values) / 2 for values, offset in whitened])

    def costs(self, colours: Array) -> Array:
        return -special.logsumexp(self.scores(colours), axis=0)


def _split(colours: Array) -> Array:
    member = np.zeros(len(colours), int)
    for number in range(1, COMPONENTS):
        groups = [np.flatnonzero(member == n) for n in np.unique(member)]
        widest = max(groups, key=lambda group: colours[group].var(axis=0).sum() * math.sqrt(len(group)))
        centred = colours[widest] - colours[widest].mean(axis=0)
        member[widest[centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0]] = number
    return member


def segment(image: Array, region: Mask, alpha: bool, progress: Progress) -> Mask:
    """The object within `region`. Where nothing stands apart, that is all of it."""
    margin = 2 + round(SURROUND * math.sqrt(region.sum()))
    window = widened(bounds(region), margin, (len(region), region.shape[1]))
    allowed = region[window]
    pyramid = _pyramid(levels(image[window], alpha), allowed)
    colours, inside, smoothness = next(pyramid)
    if inside.all() or not inside.any():
        return region
    chosen, mixtures = _learn(colours, inside, smoothness, progress)
    for colours, inside, smoothness in pyramid:
        chosen = (stretched(chosen, inside.shape) > 0.5) & inside
        rim = ndimage.maximum_filter(chosen, 2 * BAND + 1) != ndimage.minimum_filter(chosen, 2 * BAND + 1)
        progress(0.9, "Cutting out")
        chosen = _cut(colours, chosen, rim & inside, mixtures, smoothness, np.zeros(inside.shape))
    found = np.zeros_like(region)
    found[window] = (stretched(chosen, allowed.shape) > 0.5) & allowed
    return found if found.any() else region


def _pyramid(values: Array, allowed: Mask) -> Iterator[tuple[Array, Mask, float]]:
    """From coarse to fine: the colours, the pixels that may be the object, and the weight of smoothness."""
    for pixels in LEVEL_PIXELS:
        size = shape_within(allowed.shape, pixels)
        smoothness = SMOOTHNESS * min(1, math.sqrt(pixels / TYPICAL_PIXELS))
        yield 255 * block_means(values, size), block_means(allowed, size)[..., 0] > 0.5, smoothness
        if size == allowed.shape:
            break


def _learn(
    colours: Array, inside: Mask, smoothness: float, progress: Progress
) -> tuple[Mask, list[_Mixture]]:
    chosen, mixtures = inside, [_Mixture(colours[side], None) for side in (~inside, inside)]
    depth = ndimage.distance_transform_edt(inside)
    bias = RIM_BIAS * np.exp(-depth / (RIM_DEPTH * depth.max()))
    for number in range(ROUNDS):
        progress(0.8 * number / ROUNDS, "Cutting out")
        previous, chosen = chosen, _cut(colours, chosen, inside, mixtures, smoothness, bias)
        if not chosen.any() or (chosen != previous).mean() < 5e-4:
            return chosen if chosen.any() else previous, mixtures
        mixtures = [
            _Mixture(colours[side], one) for side, one in zip((~chosen, chosen), mixtures, strict=True)
        ]
    return chosen, mixtures


def _cut(
    colours: Array, chosen: Mask, free: Mask, mixtures: list[_Mixture], smoothness: float, bias: Array
) -> Mask:
    """The best labels for the `free` pixels, given the others. `bias` counts against the object."""
    costs = mixtures[1].costs(colours[free]) - mixtures[0].costs(colours[free]) + bias[free]
    return cut(colours, chosen, free, costs, smoothness)
