"""The path of a window along one axis, through one shot.

As in AutoFlip, and in Grundmann, Kwatra and Essa (2011), each pixel of travel has the same cost. Such a
path holds still until moving is worth it. Smoothing then eases it in and out.
"""

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array

MOST_PLACES = 160
TRAVEL = 0.6  # the cost of moving by the window's whole length, against 1 for all the worth of one frame
MARGIN = 0.12  # of the window: things this near to its edge count less
CENTRING = 0.05  # the share of its worth that a thing loses between the window's middle and its edge
EASING = 6.0  # frames: the standard deviation of the smoothing


def shares_shown(cell_count: int, length: int, span: float) -> tuple[Array, Array]:
    """Places at which a window may start, and (cells, places): the share of each cell that it then shows."""
    starts = np.unique(np.floor(np.linspace(0, length - span, MOST_PLACES)))
    edges = np.linspace(0, length, cell_count + 1)[:, None]
    overlaps = np.minimum(edges[1:], starts + span) - np.maximum(edges[:-1], starts)
    return starts, overlaps.clip(0) * cell_count / length


def window_path(worth: Array, protected: Array, length: int, span: float) -> Array:
    """(T,): where a window of `span` starts in each frame, along an axis of `length` pixels.

    `worth` (T, cells) is each frame's, summed across the axis. `protected` (T, 2) must stay in the window.
    """
    starts, shown = shares_shown(worth.shape[1], length, span)
    centres = (np.arange(worth.shape[1]) + 0.5) * length / worth.shape[1]
    off_centre = abs((centres[:, None] - starts) / span - 0.5) * 2
    inset = ((1 - off_centre) / (2 * MARGIN)).clip(0, 1)
    gains = worth @ (shown * (0.75 + 0.25 * inset) * (1 - CENTRING * off_centre**2))
    gains -= 1e-6 * abs(starts - (length - span) / 2) / length  # with nothing to see, the middle is best

    lowest, highest = _allowed(protected, length, span)
    # A place that cuts off a protected pixel loses more than any place can gain.
    gains -= (np.maximum(lowest[:, None] - starts, starts - highest[:, None])).clip(0)
    path = starts[_best_places(gains, TRAVEL * abs(starts[:, None] - starts) / span)]
    return _eased(path, lowest, highest)


def _allowed(protected: Array, length: int, span: float) -> tuple[Array, Array]:
    """The first and the last start that shows all that is protected. If none does, they centre it."""
    first, stop = protected.T
    middle = (first + stop - span) / 2
    lowest = np.nan_to_num(np.minimum(stop - span, middle), nan=0)
    highest = np.nan_to_num(np.maximum(first, middle), nan=length)
    return lowest.clip(0, length - span), highest.clip(0, length - span)


def _best_places(gains: Array, costs: Array) -> Array:
    """The place in each frame, by dynamic programming. `costs` are those of going from place to place."""
    came_from = np.zeros(gains.shape, np.uint8)
    totals = gains[0]
    for time in range(1, len(gains)):
        choices = totals - costs
        came_from[time] = choices.argmax(axis=1)
        totals = choices.max(axis=1) + gains[time]
    places = np.full(len(gains), totals.argmax())
    for time in range(len(gains) - 1, 0, -1):
        places[time - 1] = came_from[time, places[time]]
    return places


def _eased(path: Array, lowest: Array, highest: Array) -> Array:
    """The smoothed path. Where that leaves its limits, it is pushed back by ever narrower bumps."""
    path = ndimage.gaussian_filter1d(path.clip(lowest, highest), EASING, mode="nearest")
    for width in np.geomspace(EASING, 0.5, 30):
        path += ndimage.gaussian_filter1d(path.clip(lowest, highest) - path, width, mode="nearest")
    return path.round(3).clip(lowest, highest)
