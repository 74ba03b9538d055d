"""The best retargeting whose stitches are all straight, by dynamic programming.

Graph cuts move one label at a time, so they cannot carry a whole subject to another place, nor give up a
border. This sees the whole width at once, and the cuts then bend its stitches.
"""

from typing import NamedTuple

import numpy as np

from ...core.progress import Progress
from ...core.types import Array
from ...stitching.energy import FORBIDDEN, PROTECTION_COST, STITCH_COST, Terms
from .across import source_rows

SAMPLED_ROWS = 64
SAMPLED_ROWS_ACROSS = 256  # with row shifts: all of a coarse level, or a step of one row would be missed
CROP_SHARE = 0.15  # the cost of cropping through a subject, as a share of that of one side of a stitch
BENT_SHARE = 0.5  # the share of a straight stitch's cost that is left once it has been bent


class Labels(NamedTuple):
    """The shifts to choose from: each of `columns` with each of `rows`, in that order."""

    rows: Array
    columns: Array  # from 0 to the shift of the last column

    @property
    def shifts(self) -> Array:
        """(N, 2): all of them."""
        return np.column_stack([np.tile(self.rows, len(self.columns)), self.columns.repeat(len(self.rows))])


def straight_stitches(
    columns: "Columns", width: int, border: int, crop_cost: float, progress: Progress
) -> Array:
    """(width, 2): the shift of each column of the result.

    No stitch lies within `border` columns of an end. Cropping an end costs `crop_cost`.
    """
    shifts = columns.labels.shifts
    column_shifts = shifts[:, 1]
    breaks_order = abs(column_shifts[:, None]) > abs(column_shifts)  # §4.1.1
    # For each label, this is the least cost of the columns so far, if the last of them has that label.
    totals = columns.showing(0) + columns.cropping(column_shifts, crop_cost, at_start=True)
    choices = np.empty((width, len(shifts)), np.intp)
    for x in range(1, width):
        progress(0, "Placing stitches")
        steps = columns.stitches(x)  # from each label to each label
        if x < border or x > width - border:
            steps += FORBIDDEN / 10
        steps[breaks_order] = np.inf
        np.fill_diagonal(steps, 0)
        steps += totals[:, None]
        choices[x] = steps.argmin(axis=0)
        totals = steps.min(axis=0) + columns.showing(x)
    totals += columns.cropping(width + column_shifts, crop_cost, at_start=False)

    path = [totals.argmin()]
    for x in range(width - 1, 0, -1):
        path.append(choices[x, path[-1]])
    return shifts[path[::-1]]


class Columns:
    """The terms of the energy, summed down each column of the source. Edge x lies left of column x.

    `worth` (H, W) is the cost of losing or of repeating each pixel.
    """

    def __init__(self, terms: Terms, worth: Array, labels: Labels) -> None:
        height, self.count = terms.state.shape
        self.labels = labels
        rows = np.array([source_rows(row_shift, height) for row_shift in labels.rows])
        most_rows = SAMPLED_ROWS_ACROSS if labels.rows.any() else SAMPLED_ROWS
        sampled_rows = rows[:, :: height // most_rows + 1]
        self._features = np.ascontiguousarray(terms.features.swapaxes(0, 1)[:, sampled_rows])
        weights = np.sqrt(np.array([1, 1, 1, terms.gradient_weight]) * height / sampled_rows.shape[1])
        self._weights = np.tile(weights, sampled_rows.shape[1])
        self._least_stitch = STITCH_COST * height
        margins = np.column_stack([_margin_costs(terms, worth, shown) for shown in rows])
        self._costs = terms.pixel_costs.sum(axis=0, dtype=float)[:, None] + margins  # for each row shift
        self._cut = np.zeros(self.count + 1)  # the cost of parting the pixels at each edge
        if terms.cut_costs.size:
            self._cut[1:-1] = np.minimum(terms.cut_costs[:, 1:], terms.cut_costs[:, :-1]).sum(axis=0)
        self._protected = np.zeros(self.count + 1)  # the cost of skipping all that is left of each edge
        if terms.protected_before.size:
            self._protected = PROTECTION_COST * terms.protected_before.sum(axis=0)
            marked = np.diff(terms.protected_before, axis=1) > 0
            self._cut[1:-1] += PROTECTION_COST * (marked[:, 1:] & marked[:, :-1]).sum(axis=0)

    def showing(self, x: int) -> Array:
        """For each label, the cost of giving it to column `x` of the result."""
        sources = x + self.labels.columns
        costs = self._costs.take(sources, axis=0, mode="clip")
        costs[(sources < 0) | (sources >= self.count)] = np.inf
        return costs.ravel()

    def stitches(self, x: int) -> Array:
        """For each pair of labels, the cost of changing from one to the other just before column `x`."""
        edges = x + self.labels.columns
        sides = np.hstack([self._features_at(edges), self._features_at(edges - 1)])
        edges = edges.repeat(len(self.labels.rows))
        protected = self._protected.take(edges, mode="clip")
        # Eq. 4 is |a - b|² = |a|² + |b|² - 2 a·b, of which only the product depends on both labels.
        one_side = BENT_SHARE * (sides**2).sum(axis=1) + self._cut.take(edges, mode="clip")
        costs = sides @ sides.T
        costs *= -2 * BENT_SHARE
        costs += one_side[:, None]
        costs += one_side + self._least_stitch
        if protected.any():
            costs += abs(protected[:, None] - protected)
        return costs

    def cropping(self, edges: Array, crop_cost: float, at_start: bool) -> Array:
        """The cost of starting or of ending the result at each of `edges`."""
        end = 0 if at_start else self.count
        protected = abs(self._protected.take(edges, mode="clip") - self._protected[end])
        return (edges != end) * crop_cost + CROP_SHARE * self._cut.take(edges, mode="clip") + protected

    def _features_at(self, sources: Array) -> Array:
        """The weighted features of the columns `sources` under each row shift, as one vector a label."""
        features = self._features.take(sources, axis=0, mode="clip")
        return features.reshape(-1, len(self._weights)) * self._weights


def _margin_costs(terms: Terms, worth: Array, rows: Array) -> Array:
    """(W,): what each column pays for showing `rows`: those that it loses or repeats, and their stitch."""
    appearances = np.bincount(rows, minlength=len(rows))
    costs = worth[appearances != 1].sum(axis=0, dtype=float)
    weights = np.array([1, 1, 1, terms.gradient_weight])
    for stitch in np.flatnonzero(np.diff(rows) != 1):
        above, below = rows[stitch : stitch + 2]
        differences = terms.features[[above, above + 1]].astype(float) - terms.features[[below - 1, below]]
        costs += STITCH_COST + BENT_SHARE * (differences**2 @ weights).sum(axis=0)
        if terms.cut_costs.size:
            costs += terms.cut_costs[[above, below]].sum(axis=0)
    return costs
