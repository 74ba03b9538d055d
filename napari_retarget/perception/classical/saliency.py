"""Saliency from colour: what is unlike the image's borders, and cut off from them.

Two cues that fail on different pictures are summed: the colour distance from the borders (Zhang,
Sclaroff, Lin, Shen, Price and Měch 2015) and boundary connectivity (Zhu, Liang, Wei and Sun 2014).
"""

import numpy as np
from scipy import ndimage, sparse, special
from scipy.sparse.linalg import spsolve
from scipy.spatial.distance import cdist
from skimage.segmentation import slic

from ...core.types import Array
from ...numerics.kernels import kernel
from .colour import lab, unit_range

BORDER = 0.08  # the depth of a border, as a share of the image's side
COLOUR_NOISE = 2.0  # Lab; the least spread that a border's colours are taken to have
REGIONS = 200
REGION_COMPACTNESS = 20.0  # Lab
GEODESIC_SIGMA, NEIGHBOUR_SIGMA = 7.0, 10.0  # Lab
SPATIAL_SIGMA = 0.4  # of the image's side
BACKGROUND_WEIGHT, LEAST_SMOOTHNESS = 5.0, 0.1
CONTRAST = 10.0  # the steepness of the final sigmoid


def saliency(values: Array) -> Array:
    colours = lab(values)
    if np.ptp(colours, axis=(0, 1)).max() < 1e-3:
        return np.zeros(colours.shape[:2])
    cues = unit_range(_unlike_borders(colours) + _cut_off(colours))
    high = cues > cues.mean()
    if not high.any():
        return cues
    threshold = (cues[high].mean() + cues[~high].mean()) / 2
    return ndimage.gaussian_filter(special.expit(CONTRAST * (cues - threshold)), 1)


def _unlike_borders(colours: Array) -> Array:
    """Mahalanobis distances from the four borders, less the largest: the subject may touch one."""
    depth = max(1, int(BORDER * np.sqrt(colours[..., 0].size)))
    channels = colours.shape[2]
    distances = []
    for border in (colours[:depth], colours[-depth:], colours[:, :depth], colours[:, -depth:]):
        samples = border.reshape(-1, channels)
        covariance = np.cov(samples.T, bias=True) + COLOUR_NOISE**2 * np.eye(channels)
        offsets = colours - samples.mean(axis=0)
        distances.append(
            unit_range(np.sqrt(np.einsum("ijc,ijc->ij", offsets @ np.linalg.inv(covariance), offsets)))
        )
    return unit_range(np.sum(distances, axis=0) - np.max(distances, axis=0))


def _cut_off(colours: Array) -> Array:
    """Contrast with the regions that are well connected to the borders, smoothed among like neighbours."""
    labels = slic(colours, REGIONS, REGION_COMPACTNESS / np.ptp(colours), 5, convert2lab=False, start_label=0)
    sizes = np.bincount(labels.ravel())
    if len(sizes) < 2:
        return np.zeros(labels.shape)
    places = np.indices(labels.shape) / np.reshape(labels.shape, (2, 1, 1))
    means = [
        np.bincount(labels.ravel(), plane.ravel()) / sizes for plane in (*places, *np.moveaxis(colours, 2, 0))
    ]
    apart, unlike = (
        cdist(features, features) for features in (np.transpose(means[:2]), np.transpose(means[2:]))
    )

    touching = np.zeros(unlike.shape, bool)
    touching[labels[1:], labels[:-1]] = touching[labels[:, 1:], labels[:, :-1]] = True
    touching = (touching | touching.T) & ~np.eye(len(sizes), dtype=bool)
    outer = np.isin(np.arange(len(sizes)), np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    linked = touching | np.outer(outer, outer)

    noise = np.where(touching, unlike, np.inf).min(axis=1).mean()
    spread = _bell(_shortest_paths(np.where(linked, (unlike - noise).clip(0), np.inf)), GEODESIC_SIGMA)
    background = 1 - _bell((spread * outer).sum(axis=1) / np.sqrt(spread.sum(axis=1)), 1)
    contrast = unit_range((unlike * _bell(apart, SPATIAL_SIGMA) * background).sum(axis=1))
    foreground = unit_range(contrast * (1 - background))

    ties = linked * (_bell(unlike, NEIGHBOUR_SIGMA) + LEAST_SMOOTHNESS)
    system = np.diag(ties.sum(axis=1) + BACKGROUND_WEIGHT * background + foreground) - ties
    return unit_range(spsolve(sparse.csc_array(system), foreground))[labels]


def _bell(distance: Array, sigma: float) -> Array:
    return np.exp(-0.5 * (distance / sigma) ** 2)


@kernel
def _shortest_paths(lengths: Array) -> Array:
    """Floyd and Warshall's, vectorised: at this size, several times as fast as scipy's."""
    paths = lengths.astype(np.float32)
    np.fill_diagonal(paths, 0)
    for via in range(len(paths)):
        onward = paths[via].copy()
        for row in paths:
            first_leg = row[via]
            for end in range(len(row)):
                row[end] = min(row[end], first_leg + onward[end])
    return paths
