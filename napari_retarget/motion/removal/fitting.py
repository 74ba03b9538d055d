"""Dropping what was carried into a hole, where it no longer fits the frame around it.

A layer's band is compared with the frame, in cells as large as the hole is thick. A fresh guess would be off
by about as much as the frame varies there. So a layer that is off by more is of no use.
"""

import numpy as np

from ...core.boxes import thickness_of
from ...core.libraries import ndimage
from ...core.types import Array
from ..colours import Colours
from .carrying import Layer, Moment

SMALLEST_CELL = 4  # pixels
UNSEEN = 100.0  # squared 8-bit levels: a mismatch that always passes
TOLERANCE = 1.0  # in multiples of the frame's variance
THICK = 16  # pixels. A guess is better in a thinner hole, so the tolerance is less


def fitting(layer: Layer, moment: Moment, colours: Colours, blend: bool) -> Layer:
    on_band = ~moment.hidden.take(layer.pixels)
    if not on_band.any():
        return layer
    side = max(SMALLEST_CELL, round(thickness_of(moment.suspect)))
    grid = len(moment.hole) // side + 1, moment.hole.shape[1] // side + 1
    rows, columns = np.divmod(layer.pixels, moment.hole.shape[1])
    cells = rows // side * grid[1] + columns // side
    band, band_cells = layer.only(on_band), cells[on_band]

    def sums(values: Array | None) -> Array:
        """Over each cell and its eight neighbours."""
        in_cells = np.bincount(band_cells, values, grid[0] * grid[1]).reshape(grid).astype(float)
        return ndimage.correlate(in_cells, np.ones((3, 3)), mode="constant")

    here = colours.of_pixels(moment.observed(band.pixels).values)
    there = colours.of_pixels(band.relit() if blend else band.values)
    counts = sums(None).clip(1)
    mismatch = sums(((here - there) ** 2).mean(axis=1)) / counts
    squared_means = np.mean([(sums(channel) / counts) ** 2 for channel in here.T], axis=0)
    variance = sums((here**2).mean(axis=1)) / counts - squared_means
    fits = (mismatch <= UNSEEN + TOLERANCE * min(1, side / THICK) * variance).take(cells)
    return layer if fits.all() else layer.only(fits)
