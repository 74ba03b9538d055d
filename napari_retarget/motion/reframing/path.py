"""The path of a window along one axis, through one shot.

As in AutoFlip, and in Grundmann, Kwatra and Essa (2011), each pixel of travel has the same cost. Such a
path holds still until moving is worth it. Smoothing then eases it in and out.
"""

from collections.abc import Mapping

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array
from .profiles import Axis

TRAVEL = 0.6  # the cost of moving by the window's whole length, against 1 for all the worth of one frame
MARGIN = 0.12  # of the window: things this near to its edge count less
FAULT = 0.6  # the cost of cutting or leaving out a major head or word
CENTRING = 0.05  # the share of its worth that a thing loses between the window's middle and its edge
EASING = 6.0  # frames: the standard deviation of the smoothing
PIN_REACH = 40  # frames


def window_path(axis: Axis, span: float) -> Array:
    """(T,): where a window of `span` starts in each frame. What is protected must stay in it."""
    starts, shown = axis.windows(span)
    length, cell_count = axis.length, len(shown)
    centres = (np.arange(cell_count) + 0.5) * length / cell_count
    off_centre = abs((centres[:, None] - starts) / span - 0.5) * 2
    inset = ((1 - off_centre) / (2 * MARGIN)).clip(0, 1)
    gains = axis.worth @ (shown * (0.75 + 0.25 * inset) * (1 - CENTRING * off_centre**2))
    gains -= axis.harm(starts, span) + FAULT * axis.faults(starts, span)
    gains -= 1e-6 * abs(starts - (length - span) / 2) / length  # with nothing to see, the middle is best

    lowest, highest = _allowed(axis.protected, length, span)
    # A place that cuts off a protected pixel loses more than any place can gain.
    gains -= (np.maximum(lowest[:, None] - starts, starts - highest[:, None])).clip(0)
    path = starts[_best_places(gains, TRAVEL * abs(starts[:, None] - starts) / span)]
    return _eased(path, lowest, highest)


def pinned(path: Array, pins: Mapping[int, float], last_start: float) -> Array:
    """`path`, eased through the start that `pins` gives for some frames. Far from them it is unchanged."""
    if not pins:
        return path
    from scipy.interpolate import PchipInterpolator

    knots = {time: np.clip(start, 0, last_start) - path[time] for time, start in pins.items()}
    for time in [time + step for time in pins for step in (-PIN_REACH, PIN_REACH)]:
        if min(abs(time - one) for one in pins) >= PIN_REACH:
            knots[time] = 0
    knots |= {min(knots) - len(path): 0, max(knots) + len(path): 0}
    corrections = PchipInterpolator(*zip(*sorted(knots.items()), strict=True))(np.arange(len(path)))
    return (path + corrections).round(3).clip(0, last_start)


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
