"""Carrying a mask to the next frame by optical flow, and finding its edge there by colour.

This serves between key frames, and everywhere if there is no network. It works on a small copy of the
object's surroundings, whose pixels are called cells.
"""

import numpy as np

from ...core.boxes import middle_of, shifted
from ...core.libraries import ndimage
from ...core.types import Array, Mask
from ...numerics.reduce import block_means, cover, shape_within
from ...perception.selection.cut import cut
from ..camera import agreement
from ..colours import grey
from ..flow import Pyramid, flow, warped
from .frames import Frame, around
from .upsampling import upsampled

CELLS = 30_000
REACH = 12  # pixels that are searched beyond the object's surroundings, and beyond its last step
SWELLING = 1.35  # times its area: an object that is suddenly so large has taken in another
LEVELS = 12  # of each of the three channels
LEARNING = 0.15  # the share of the colour counts that each frame replaces

# The evidence is added up as log-odds of the object.
PER_CELL = 0.4  # for each cell that a place lies inside the outline that the flow predicts
PER_FITTING_CELL = 8.0  # and this much more where the flow explains the frame
GOOD_FIT = 12.0  # 8-bit levels
MOST_BY_COLOUR = 3.0
FLOW_FAILED = 0.9  # of the evidence by colour that the object usually has
SURE = 3.0  # a cell beyond this is left out of the cut
SMOOTHNESS = 3.0


class Carrier:
    """It counts how often each colour is seen on one object, and around it."""

    def __init__(self, frame: Frame, mask: Mask) -> None:
        self._given = self._recent = colour_shares(frame, mask)
        self._speed = 0.0  # pixels a frame

    def learn(self, frame: Frame, mask: Mask) -> None:
        self._recent = self._recent + LEARNING * (colour_shares(frame, mask) - self._recent)

    def carried(self, mask: Mask, before: Frame, now: Frame) -> Mask:
        carried = np.zeros_like(mask)
        if not mask.any():
            return carried
        window = around(mask, REACH + self._speed)
        shape = shape_within(mask[window].shape, CELLS)
        colours = now.colours(window, shape)
        greys = grey(colours), grey(before.colours(window, shape))
        vectors = flow(Pyramid(greys[0]), Pyramid(greys[1])).dense(shape)
        own = cover(mask[window], shape)
        shares, expected = warped(np.array([own, greys[1]]), vectors)
        bin_odds = self._colour_odds()
        by_colour = bin_odds[colour_bins(colours)]
        usual_odds = float(self._recent[1] @ bin_odds)  # their mean on the object
        predicted = shares > 0.5
        fit = agreement(ndimage.uniform_filter(abs(greys[0] - expected), 5), GOOD_FIT)
        if by_colour[predicted].sum() < FLOW_FAILED * usual_odds * own.sum():
            # Flow sees nothing in an object without texture.
            slid = _slid(own > 0.5, by_colour)
            if FLOW_FAILED * by_colour[slid].sum() > by_colour[predicted].sum():
                predicted, fit = slid, np.zeros_like(fit)
        if not (predicted.any() and own.max() > 0.5):
            return carried
        step = middle_of(predicted) - middle_of(own > 0.5)
        self._speed = float(np.hypot(*step)) * len(mask[window]) / shape[0]

        odds = (PER_CELL + PER_FITTING_CELL * fit) * _depth(predicted) + by_colour
        free = abs(odds) < SURE
        chosen = cut(colours, odds > 0, free, -odds[free], SMOOTHNESS)
        chosen = ndimage.binary_propagation(chosen & predicted, np.ones((3, 3)), chosen)
        if np.count_nonzero(chosen) > SWELLING * own.sum():  # It has met its like.
            chosen = shifted(own > 0.5, step)
        if chosen.any():
            pixels = np.atleast_3d(now.pixels[window])
            carried[window] = upsampled(chosen, block_means(pixels, shape), pixels)
        return carried

    def _colour_odds(self) -> Array:
        """For each bin. A colour that was never seen is more likely background."""
        outside, inside = self._recent[0], (self._given[1] + self._recent[1]) / 2
        rare = 1 / LEVELS**3
        return np.log((inside + rare / 30) / (outside + rare / 4)).clip(-2 * MOST_BY_COLOUR, MOST_BY_COLOUR)


def colour_shares(frame: Frame, mask: Mask) -> Array:
    """(2, bins): of the colours around the object, and on it."""
    window = around(mask)
    shape = shape_within(mask[window].shape, CELLS)
    bins = colour_bins(frame.colours(window, shape)) + LEVELS**3 * (cover(mask[window], shape) > 0.5)
    counts = np.bincount(bins.ravel(), minlength=2 * LEVELS**3).reshape(2, -1)
    return counts / counts.sum(axis=1, keepdims=True).clip(1)


def _slid(mask: Mask, odds: Array) -> Mask:
    """`mask`, moved to where it covers the highest `odds`. Of like places, it takes the nearest."""
    size = np.multiply(mask.shape, 2)
    spectra = np.fft.rfft2([mask, odds], size.tolist())
    sums = np.fft.irfft2(spectra[0].conj() * spectra[1], size.tolist())
    shifts = (np.moveaxis(np.indices(sums.shape), 0, 2) + size // 2) % size - size // 2
    sums -= np.linalg.norm(shifts, axis=2) * mask.sum() / max(mask.shape)
    return shifted(mask, shifts.reshape(-1, 2)[sums.argmax()])


def colour_bins(colours: Array) -> Array:
    red, green, blue = np.moveaxis((colours * (LEVELS / 256)).astype(np.intp), 2, 0)
    return (red * LEVELS + green) * LEVELS + blue


def _depth(mask: Mask) -> Array:
    """How many cells each place lies inside the mask. It is negative outside."""
    if mask.all():
        return np.full(mask.shape, float(max(mask.shape)))
    inside, outside = (ndimage.distance_transform_cdt(side) for side in (mask, ~mask))
    return np.where(mask, inside - 0.5, 0.5 - outside)
