"""Saliency from colour: what is unlike the image's borders, and cut off from them.

Two cues that fail on different pictures are summed: the colour distance from the borders (Zhang,
Sclaroff, Lin, Shen, Price and Měch 2015) and boundary connectivity (Zhu, Liang, Wei and Sun 2014).
"""

import numpy as np
import scipy  # it imports its parts at their first use

from ...core.libraries import ndimage, skimage, special
from ...core.types import Array
from .colour import lab, unit_range

BORDER = 0.08  # the depth of a border, as a share of the image's side
COLOUR_NOISE = 2.0  # Lab; the least spread that a border's colours are taken to have
REGIONS = 200
REGION_COMPACTNESS = 20.0  # Lab
GEODESIC_SIGMA = 7.0  # Lab
NEIGHBOUR_SIGMA = 10.0  # Lab
SPATIAL_SIGMA = 0.4  # of the image's side
BACKGROUND_WEIGHT = 5.0  # against 1 for the foreground
LEAST_SMOOTHNESS = 0.1  # between neighbours, against 1 more if they have the same colour
STEEPNESS = 10.0  # of the final sigmoid


def saliency(values: Array) -> Array:
    """(H, W) from 0 to 1, for reduced `levels` (H, W, C)."""
    colours = lab(values)
    if np.ptp(colours, axis=(0, 1)).max() < 1e-3:
        return np.zeros(colours.shape[:2])
    cues = unit_range(_border_distance(colours) + _background_contrast(colours))
    high = cues > cues.mean()
    if not high.any():
        return cues
    threshold = (cues[high].mean() + cues[~high].mean()) / 2
    return ndimage.gaussian_filter(special.expit(STEEPNESS * (cues - threshold)), 1)


def _border_distance(colours: Array) -> Array:
    """Mahalanobis distances from the four borders, less the largest: the subject may touch one."""
    depth = max(1, int(BORDER * np.sqrt(colours[..., 0].size)))
    channels = colours.shape[2]
    distances = []
    for border in (colours[:depth], colours[-depth:], colours[:, :depth], colours[:, -depth:]):
        samples = border.reshape(-1, channels)
        covariance = np.cov(samples.T, bias=True) + COLOUR_NOISE**2 * np.eye(channels)
        offsets = colours - samples.mean(axis=0)
        squared = np.einsum("ijc,ijc->ij", offsets @ np.linalg.inv(covariance), offsets)
        distances.append(unit_range(np.sqrt(squared)))
    return unit_range(np.sum(distances, axis=0) - np.max(distances, axis=0))


def _background_contrast(colours: Array) -> Array:
    """Contrast with the regions that are well connected to the borders, smoothed among like neighbours."""
    labels = skimage.segmentation.slic(
        colours, REGIONS, REGION_COMPACTNESS / np.ptp(colours), 5, convert2lab=False, start_label=0
    )
    count = labels.max() + 1
    if count < 2:
        return np.zeros(labels.shape)
    places = np.indices(labels.shape) / np.reshape(labels.shape, (2, 1, 1))
    spatial_distances = _region_distances(labels, places)
    colour_distances = _region_distances(labels, np.moveaxis(colours, 2, 0))

    touching = _touching(labels, count)
    on_border = np.isin(np.arange(count), np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    linked = touching | np.outer(on_border, on_border)

    # The usual difference between a region and its most similar neighbour is taken for noise.
    noise = np.where(touching, colour_distances, np.inf).min(axis=1).mean()
    link_lengths = np.where(linked, (colour_distances - noise).clip(0), np.inf)
    background = 1 - _gaussian(_boundary_connectivity(link_lengths, on_border), 1)
    contrast = colour_distances * _gaussian(spatial_distances, SPATIAL_SIGMA) * background
    foreground = unit_range(unit_range(contrast.sum(axis=1)) * (1 - background))

    # Least squares: the background goes towards 0, the foreground towards 1, and neighbours agree.
    smoothness = linked * (_gaussian(colour_distances, NEIGHBOUR_SIGMA) + LEAST_SMOOTHNESS)
    system = np.diag(smoothness.sum(axis=1) + BACKGROUND_WEIGHT * background + foreground) - smoothness
    return unit_range(scipy.sparse.linalg.spsolve(scipy.sparse.csc_array(system), foreground))[labels]


def _region_distances(labels: Array, planes: Array) -> Array:
    """(regions, regions): the distances between the regions' means of `planes` (N, H, W)."""
    sizes = np.bincount(labels.ravel())
    means = np.transpose([np.bincount(labels.ravel(), plane.ravel()) / sizes for plane in planes])
    return scipy.spatial.distance.cdist(means, means)


def _touching(labels: Array, count: int) -> Array:
    """(regions, regions): whether two different regions share an edge."""
    touching = np.zeros((count, count), bool)
    touching[labels[1:], labels[:-1]] = True
    touching[labels[:, 1:], labels[:, :-1]] = True
    return (touching | touching.T) & ~np.eye(count, dtype=bool)


def _boundary_connectivity(link_lengths: Array, on_border: Array) -> Array:
    """For each region, how much of the border its area of like colour has, over the root of that area."""
    membership = _gaussian(_shortest_paths(link_lengths), GEODESIC_SIGMA)
    border_length = (membership * on_border).sum(axis=1)
    area = membership.sum(axis=1)
    return border_length / np.sqrt(area)


def _gaussian(distance: Array, sigma: float) -> Array:
    return np.exp(-0.5 * (distance / sigma) ** 2)


def _shortest_paths(lengths: Array) -> Array:
    """Floyd and Warshall's, vectorised: at this size, it is faster than scipy's."""
    paths = lengths.astype(np.float32)
    np.fill_diagonal(paths, 0)
    for via in range(len(paths)):
        np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
    return paths
