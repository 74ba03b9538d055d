"""Making room for subjects that do not fit in the window.

The window is widened, and the subjects are scaled down evenly to fit. The rows and columns that hold no
subject take up the difference. This is scale-and-stretch with a mesh whose lines stay straight, because a
free mesh would wobble from frame to frame.
"""

from typing import NamedTuple

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array
from ...methods.task import MOST_STRETCH
from .profiles import Axis

SPANS = 24  # that are tried
FITS = 1.15  # times the window: a subject of this length loses too little to make room for
USUALLY = 0.7  # of a shot's frames
WORTHWHILE = 0.5  # of what the best window shows: one that shows less is no way around a fault
SQUEEZE = 0.5  # the scale of the gaps between subjects, against theirs
STRETCH_COST = 0.04  # of a framing's value, when the background is stretched by `MOST_STRETCH`
ROOM = 1.02  # the window is this much longer than what is protected, so that it need not follow every jolt
STEADYING = 8.0  # frames
KNOTS = 256


class Zoom(NamedTuple):
    span: float  # the window's length in the source
    scale: float  # of the subjects
    is_padded: bool = False  # whether bands take up what is left across the window, in place of a stretch


def best_zoom(along: Axis, across: Axis, closest: Zoom) -> Zoom:
    """It holds for the whole shot. The window moves `along` one axis, and spans the other.

    That is a plain window if the main subject fits in one, and padding only if all else has a fault.
    """
    protected_span = min(ROOM * np.nan_to_num(np.diff(along.protected)).max(), along.length)
    subject_span = np.quantile(along.extent(along.main), USUALLY)

    def is_faultless(span: float) -> bool:
        starts, shown = along.windows(span)
        shares = along.worth @ shown
        are_good = ~along.faults(starts, span) & (shares >= WORTHWHILE * shares.max(axis=1, keepdims=True))
        return bool(span >= protected_span and are_good.any(axis=1).mean() >= USUALLY)

    if subject_span <= FITS * closest.span and is_faultless(closest.span):
        return closest
    tried = np.geomspace(closest.span, along.length, SPANS).clip(max=along.length)
    spans = [float(span) for span in tried if is_faultless(span)]
    values = dict(_warped(along, across, closest, span) for span in spans)
    best = max(values, key=values.__getitem__)
    return best if values[best] > -np.inf else Zoom(spans[0], along.size / spans[0], is_padded=True)


def _warped(along: Axis, across: Axis, closest: Zoom, span: float) -> tuple[Zoom, float]:
    """The zoom for that span, and its value. A smear has none."""
    _, shown = along.windows(span)
    shares = along.worth @ shown
    is_empty = ~along.presence * shown[:, shares.argmax(axis=1)].T
    gaps = is_empty.sum(axis=1).min() * along.length / len(shown)
    scale = min(closest.scale, along.size / (span - (1 - SQUEEZE) * gaps))
    band = across.length * steadied(across.presence).mean(axis=1).max()
    stretch = (across.size / scale - band) / max(across.length - band, 1e-9) if span > closest.span else 1
    squeeze = max(0, span * scale - along.size) / (scale * gaps) if gaps else 0
    distortion = np.log(max(1, stretch)) / np.log(MOST_STRETCH) + squeeze / (1 - SQUEEZE)
    value = shares.max(axis=1).mean() * np.sqrt(scale / closest.scale) - STRETCH_COST * distortion
    return Zoom(span, float(scale)), value if stretch / (1 - squeeze) <= MOST_STRETCH else -np.inf


def steadied(presence: Array) -> Array:
    """(T, cells) from 0 to 1. It covers the subjects, and changes slowly."""
    reach = ndimage.maximum_filter1d(presence.astype(np.float32), int(4 * STEADYING) + 1, axis=0)
    return ndimage.gaussian_filter1d(reach, STEADYING, axis=0, mode="nearest")


def coordinates(start: float, zoom: Zoom, axis: Axis, firmness: Array) -> Array:
    """(size,): the source coordinate of each pixel. Cells whose `firmness` is 1 keep the subjects' scale.

    In a band, it is NaN.
    """
    if zoom.is_padded and (size := round(zoom.span * zoom.scale)) < axis.size:
        places = start + (np.arange(max(1, size)) + 0.5) * zoom.span / max(1, size) - 0.5
        before = (axis.size - len(places)) // 2
        widths = before, axis.size - len(places) - before
        return np.pad(places.round(4).astype(np.float32), widths, constant_values=np.nan)
    edges = np.linspace(start, start + zoom.span, KNOTS + 1)
    cell_centres = (np.arange(len(firmness)) + 0.5) * axis.length / len(firmness)
    give = 1.001 - np.interp((edges[:-1] + edges[1:]) / 2, cell_centres, firmness)
    even = zoom.scale * zoom.span / KNOTS
    widths = (even + (axis.size - even * KNOTS) * give / give.sum()).clip(even * SQUEEZE / 4)
    output_edges = np.r_[0, widths.cumsum()] * axis.size / widths.sum()
    places = np.interp(np.arange(axis.size) + 0.5, output_edges, edges) - 0.5
    return places.round(4).astype(np.float32)
