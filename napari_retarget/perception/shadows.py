"""Finding the shadow that an object casts on the ground."""

import numpy as np

from ..core.boxes import bounds, widened
from ..core.libraries import ndimage
from ..core.types import Array, Mask
from ..numerics.reduce import block_means, labels_at, reduced_levels

SEARCH_PIXELS = 60_000
REACH = 1.5  # how far a shadow may lie from its object, in multiples of the object's longer side
FOOT_SHARE = 0.25  # of the object's height; its shadow touches it there
DARKER = 0.75  # a shadow has at most this share of the lit ground's brightness
MOST_TINT = 1.8  # how many times darker than in another channel it may be in one, as under a blue sky
PENUMBRA = 2  # pixels of the searched picture


def shadow_of(image: Array, alpha: bool, mask: Mask) -> Mask:
    """The darker ground that touches the foot of the object in `mask`, and that ends near it."""
    box = bounds(mask)
    size = max(side.stop - side.start for side in box)
    window = widened(box, round(REACH * size), (len(mask), mask.shape[1]))
    colours = reduced_levels(image[window], alpha, SEARCH_PIXELS)
    colours = ndimage.gaussian_filter(colours, 1, axes=(0, 1)) + np.float32(1 / 255)
    body = block_means(mask[window], (len(colours), colours.shape[1]))[..., 0] > 0

    rows, _ = bounds(body)
    foot_top = rows.stop - max(1, round(FOOT_SHARE * (rows.stop - rows.start)))
    ground = ~ndimage.maximum_filter(body, 3)
    ground[:foot_top] = False
    shadow = np.zeros_like(mask)
    if ground.any():
        beside = ground[: 2 * rows.stop - foot_top + 1]
        lit = np.median(colours[: len(beside)][beside] if beside.any() else colours[ground], axis=0)
        found = _attached(ground & _is_shaded(colours / lit), body)
        shadow[window] = labels_at(ndimage.maximum_filter(found, 2 * PENUMBRA + 3), mask[window].shape)
    return shadow & ~mask


def without_neighbours(shadow: Mask, subjects: Mask) -> Mask:
    """A neighbour's legs are dark too. They belong to a subject that lies mostly outside the shadow."""
    numbers, count = ndimage.label(subjects)
    is_neighbour = 2 * np.bincount(numbers[shadow], minlength=count + 1) < np.bincount(numbers.ravel())
    return shadow & ~(is_neighbour[numbers] & subjects)


def _is_shaded(ratios: Array) -> Mask:
    return (ratios.mean(axis=2) < DARKER) & (ratios.max(axis=2) < MOST_TINT * ratios.min(axis=2))


def _attached(shaded: Mask, body: Mask) -> Mask:
    """The regions that touch the body. One that runs across the whole view is something else."""
    numbers, _ = ndimage.label(ndimage.binary_opening(shaded))
    touching = np.setdiff1d(numbers[ndimage.maximum_filter(body, 7)], [0])
    endless = np.intersect1d(numbers[:, 0], numbers[:, -1])
    return np.isin(numbers, np.setdiff1d(touching, endless))
