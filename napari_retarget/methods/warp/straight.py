"""Scale-and-stretch on a mesh whose rows and columns stay straight.

Such a mesh cannot fold, and cannot bend a horizon or a tower (Panozzo, Weber and Sorkine 2012). The unknowns
are the logarithms of the scale of each row, and then of each column. A cell's *stretch* is its column's
less its row's. A slanting line stays straight if all the cells that it crosses have one stretch.
"""

from dataclasses import dataclass

import numpy as np

from ...core.types import Array, Shape
from ...mapping.edit import Details
from ...mapping.mapping import Mapping
from ...mapping.steps import Resample

# Weights, against the cells' own.
SMOOTHNESS = 0.02  # of the differences between neighbouring rows or columns
LINE_WEIGHT = 3000.0  # of a line's bow, as a share of its length
LIMIT_WEIGHT = 3000.0  # of a stretch beyond the limit
LINE_SAMPLES = 16
MOST_STEPS = 30
SETTLED = 1e-3  # the share of the energy that a step must save, for another to follow


@dataclass(frozen=True, eq=False)
class Layout(Details):
    """The scale of each row and of each column of cells. It holds for any size of the same proportions."""

    rows: Array
    columns: Array

    @property
    def stretches(self) -> Array:
        return self.columns - self.rows[:, None]

    def mapping(self, source_shape: Shape, shape: Shape) -> Mapping:
        def lines(scales: Array, old: int, new: int) -> Array:
            edges = np.r_[0, np.exp(scales).cumsum()]
            middles = (np.arange(new) + 0.5) * edges[-1] / new
            return np.interp(middles, edges, np.linspace(0, old, len(edges))) - 0.5

        rows, columns = map(lines, (self.rows, self.columns), source_shape, shape)
        return Mapping.of(Resample.of_lines(source_shape, rows, columns))


def best_layout(
    source_shape: Shape, shape: Shape, firmness: Array, bulk: Array, lines: Array, most_stretch: float
) -> Layout:
    """The layout of least energy, by Newton's method.

    For each cell, `firmness` is the cost of its squared stretch, and `bulk` that of its squared change of
    size. The size that costs nothing is the one that a crop would give. `lines` are in edge coordinates.
    """
    ratios = np.divide(shape, source_shape)
    ratios /= ratios.max()
    row_count = len(firmness)
    is_row = np.arange(sum(firmness.shape)) < row_count
    sides = np.array([is_row, ~is_row])
    limit = np.log(most_stretch)
    fixed = _of_stretches(firmness) + np.diag(np.r_[bulk.sum(axis=1), bulk.sum(axis=0)])
    fixed += _of_smoothness(sides) + _of_lines(lines, source_shape, firmness.shape, ratios)

    def layout(unknowns: Array) -> Layout:
        return Layout(unknowns[:row_count], unknowns[row_count:])

    def fitted(unknowns: Array) -> Array:
        """Each side, scaled to its length."""
        return unknowns + np.log(ratios * sides.sum(axis=1) / (sides @ np.exp(unknowns))) @ sides

    def excess(unknowns: Array) -> Array:
        stretches = layout(unknowns).stretches
        return stretches - stretches.clip(-limit, limit)

    def energy(unknowns: Array) -> float:
        return unknowns @ fixed @ unknowns + LIMIT_WEIGHT * np.mean(excess(unknowns) ** 2)

    unknowns = fitted(np.zeros(len(is_row)))
    for _ in range(MOST_STEPS):
        pulls = LIMIT_WEIGHT * excess(unknowns) / firmness.size
        slope = fixed @ unknowns + np.r_[-pulls.sum(axis=1), pulls.sum(axis=0)]
        curvature = fixed + _of_stretches(LIMIT_WEIGHT * (pulls != 0) / firmness.size)
        lengths = sides * np.exp(unknowns)  # A step must not change the sides' lengths.
        system = np.block([[curvature, lengths.T], [lengths, np.zeros((2, 2))]])
        step = np.linalg.solve(system, np.r_[-slope, 0, 0])[:-2].clip(-1, 1)
        before = energy(unknowns)
        unknowns = min([unknowns, *(fitted(unknowns + step / 3**n) for n in range(5))], key=energy)
        if energy(unknowns) >= (1 - SETTLED) * before:
            break
    return layout(unknowns)


def _of_stretches(weights: Array) -> Array:
    """The matrix of the weighted sum of the cells' squared stretches."""
    return np.block([[np.diag(weights.sum(axis=1)), -weights], [-weights.T, np.diag(weights.sum(axis=0))]])


def _of_smoothness(sides: Array) -> Array:
    differences = np.vstack([np.diff(np.eye(len(side))[side], axis=0) for side in sides])
    return SMOOTHNESS * differences.T @ differences


def _of_lines(lines: Array, source_shape: Shape, cells: tuple[int, ...], ratios: Array) -> Array:
    """The matrix of the lines' mean squared bows. Each counts by the part of its length that is shown."""
    shares = (np.arange(LINE_SAMPLES) + 0.5) / LINE_SAMPLES
    chords = lines[:, 1] - lines[:, 0]
    places = (lines[:, :1] + shares[:, None] * chords[:, None]) / source_shape
    is_shown = ((places >= 0) & (places < 1)).all(axis=2)
    rows, columns = np.moveaxis((places * cells).astype(int).clip(0, np.subtract(cells, 1)), 2, 0)
    unit = np.eye(sum(cells))
    stretches = (unit[cells[0] + columns] - unit[rows]) * is_shown[..., None]

    # A stretch turns a line by sin × cos of its angle. The turns add up to the distance from its chord.
    counts = is_shown.sum(axis=1).clip(1)[:, None, None]
    turns = (stretches - stretches.sum(axis=1, keepdims=True) / counts) * is_shown[..., None]
    down, across = np.moveaxis(chords * ratios, 1, 0)
    bows = turns.cumsum(axis=1) / counts * (down * across / (down**2 + across**2))[:, None, None]

    lengths = np.hypot(*chords.T) * is_shown.mean(axis=1)
    weights = LINE_WEIGHT * lengths / (lengths.sum() or 1)
    scaled = (bows * np.sqrt(weights[:, None, None] / counts)).reshape(-1, sum(cells))
    return scaled.T @ scaled
