"""Small synthetic clips, whose truth is known."""

import numpy as np
from scipy import ndimage
from skimage import data

RGB = {"axes": (1, 2), "channel_axis": 3}


def texture(shape, seed=0):
    noise = np.random.default_rng(seed).normal(size=shape)
    smooth = ndimage.gaussian_filter(noise, 1.5) + 3 * ndimage.gaussian_filter(noise, 5)
    return (128 + 40 * smooth / smooth.std()).clip(0, 255).astype(np.uint8)


def ground(count, shape=(90, 160), pan=0):
    """Dull gravel in RGB. The camera moves `pan` pixels to the right in each frame."""
    wide = np.dstack([data.gravel()[: shape[0]] // 2 + 40] * 3)
    return np.array([wide[:, pan * time : pan * time + shape[1]] for time in range(count)])


def discs(centres, shape=(90, 160), radius=11):
    rows, columns = np.indices(shape)
    return np.array([np.hypot(rows - row, columns - column) <= radius for row, column in centres])


def with_ball(frames, masks, colour=(230, 40, 30)):
    return np.where(masks[..., None], np.uint8(colour), frames)


def rolling_ball(count=12, pan=0):
    """A red ball that crosses the frame, its masks, and the ground without it."""
    masks = discs(zip(np.full(count, 45), np.linspace(25, 135, count), strict=True))
    empty = ground(count, pan=pan)
    return with_ball(empty, masks), masks, empty


def overlap(first, second):
    return (first & second).sum() / (first | second).sum()
