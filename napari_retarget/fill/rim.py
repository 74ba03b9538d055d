"""Finding the pixels around a hole that are mixed with what was removed.

A lens blurs an object's edge, so even an exact mask leaves some of the object's colour outside it.
A fill that matched those pixels, or was blended into them, would draw that colour back in as a ghost.
"""

import numpy as np

from ..core.libraries import ndimage
from ..core.types import Array, Mask

RINGS = 8  # the inner half may be mixed, and the outer half shows what is usual
STRETCH = 16  # ring widths along the rim, over which texture averages out and a tint does not
LEAST_STEP = 0.005  # of the colours' range; a smaller step is not seen
UNUSUAL = 4.0  # how many times the usual squared step from ring to ring shows a mixture


def mixed_rim(pixels: Array, hole: Mask, known: Mask, ring_width: int) -> Mask:
    """The `known` pixels around `hole`, as far out as the colour changes faster than it does beyond."""
    distance, nearest = ndimage.distance_transform_edt(~hole, return_indices=True)
    rings = np.rint((distance - 1) / ring_width).astype(int)
    measured = known & ~hole & (rings < RINGS)
    if not measured.any():
        return measured
    cells = nearest[:, measured] // (STRETCH * ring_width)
    stretches = cells[0] * (cells[1].max() + 1) + cells[1]
    steps = _squared_steps(pixels[measured].astype(float), stretches, rings[measured])
    if len(steps) == 0:
        return np.zeros_like(hole)
    # Logarithms let every stretch count alike, and keep one strong edge from deciding.
    logarithms = np.log(steps + LEAST_STEP**2).mean(axis=0)
    excess = logarithms[: RINGS // 2 - 1] - logarithms[RINGS // 2 :].mean()
    is_unusual = np.minimum.accumulate(excess > np.log(UNUSUAL))
    # The last ring of a mixture differs too little from the next one to be told by itself.
    mixed_rings = np.flatnonzero(is_unusual).max(initial=-2) + 2
    return measured & (rings < mixed_rings)


def _squared_steps(colours: Array, stretches: Array, rings: Array) -> Array:
    """(stretches, RINGS − 1): how much each ring's mean colour differs from the next one's."""
    groups = stretches * RINGS + rings
    group_count = (stretches.max() + 1) * RINGS
    counts = np.bincount(groups, minlength=group_count).reshape(-1, RINGS)
    is_whole = (counts > STRETCH / 4).all(axis=1)
    colours = colours / (abs(colours).max() or 1)  # so that no square overflows
    colours /= np.ptp(colours) or 1
    steps = np.zeros((is_whole.sum(), RINGS - 1))
    for channel in colours.T:
        sums = np.bincount(groups, channel, group_count).reshape(-1, RINGS)
        steps += np.diff(sums[is_whole] / counts[is_whole]) ** 2
    return steps
