"""Making room for subjects that do not fit in the window.

The window is widened, and the subjects are scaled down evenly to fit. The rows and columns that hold no
subject take up the difference. This is scale-and-stretch with a mesh whose lines stay straight, because a
free mesh would wobble from frame to frame.
"""

from typing import NamedTuple

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array
from .path import shares_shown

SPANS = 24  # that are tried
ENOUGH = 0.8  # of the worth. A warp that still loses more is not worth its distortion
MOST_STRETCH = 2.5  # of the background against the subjects, unless what is protected needs more
SQUEEZE = 0.5  # the scale of the gaps between subjects, against theirs
STRETCH_COST = 0.04  # of a framing's value, when the background is stretched by `MOST_STRETCH`
STEADYING = 8.0  # frames
KNOTS = 256


class Zoom(NamedTuple):
    span: float  # the window's length in the source
    scale: float  # of the subjects


class Axis(NamedTuple):
    """One shot, seen along one axis."""

    length: int  # of the source
    size: int  # of the result
    worth: Array  # (T, cells)
    presence: Array  # (T, cells) bool: whether any subject lies there


def best_zoom(along: Axis, across: Axis, closest: Zoom, protected_span: float) -> Zoom:
    """It holds for the whole shot. The window moves `along` one axis, and spans the other."""
    least_span = min(max(closest.span, protected_span), along.length)
    band = across.length * steadied(across.presence).mean(axis=1).max()
    best, best_value = closest, -np.inf
    for span in np.geomspace(least_span, along.length, SPANS):
        _, shown = shares_shown(along.worth.shape[1], along.length, span)
        shares = along.worth @ shown
        kept = shares.max(axis=1).mean()
        is_empty = ~along.presence * shown[:, shares.argmax(axis=1)].T
        gaps = is_empty.sum(axis=1).min() * along.length / len(shown)
        scale = min(closest.scale, along.size / (span - (1 - SQUEEZE) * gaps))
        stretch = (
            (across.size / scale - band) / max(across.length - band, 1e-9) if scale < closest.scale else 1
        )
        squeeze = (span * scale - along.size) / (scale * gaps) if gaps else 0
        distortion = np.log(stretch) / np.log(MOST_STRETCH) + squeeze / (1 - SQUEEZE)
        value = kept * np.sqrt(scale / closest.scale) - STRETCH_COST * distortion
        is_first = best_value == -np.inf
        if is_first or (value > best_value and kept >= ENOUGH and stretch <= MOST_STRETCH):
            best, best_value = Zoom(float(span), float(scale)), value
    return best


def steadied(presence: Array) -> Array:
    """(T, cells) from 0 to 1. It covers the subjects, and changes slowly."""
    reach = ndimage.maximum_filter1d(presence.astype(np.float32), int(4 * STEADYING) + 1, axis=0)
    return ndimage.gaussian_filter1d(reach, STEADYING, axis=0, mode="nearest")


def coordinates(start: float, zoom: Zoom, axis: Axis, firmness: Array) -> Array:
    """(size,): the source coordinate of each pixel. Cells whose `firmness` is 1 keep the subjects' scale."""
    edges = np.linspace(start, start + zoom.span, KNOTS + 1)
    cell_centres = (np.arange(len(firmness)) + 0.5) * axis.length / len(firmness)
    give = 1.001 - np.interp((edges[:-1] + edges[1:]) / 2, cell_centres, firmness)
    even = zoom.scale * zoom.span / KNOTS
    widths = (even + (axis.size - even * KNOTS) * give / give.sum()).clip(even * SQUEEZE / 4)
    output_edges = np.r_[0, widths.cumsum()] * axis.size / widths.sum()
    places = np.interp(np.arange(axis.size) + 0.5, output_edges, edges) - 0.5
    return places.round(4).astype(np.float32)
