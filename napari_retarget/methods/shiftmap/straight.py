"""The best retargeting whose stitches are all straight, by dynamic programming.

Graph cuts move one label at a time, so they cannot carry a whole subject to another place, nor give up a
border. This sees the whole width at once, and the cuts then bend its stitches.
"""

import numpy as np

from ...core.types import Array
from .energy import FORBIDDEN, PROTECTION_COST, STITCH_COST, Terms

SAMPLED_ROWS = 64
CROP_SHARE = 0.15  # the cost of cropping through a subject, as a share of that of one side of a stitch
BENT_SHARE = 0.5  # the share of a straight stitch's cost that is left once it has been bent


def straight_stitches(terms: Terms, labels: Array, width: int, border: int, crop_cost: float) -> Array:
    """The column shift of each of `width` output columns.

    `labels` are the shifts to choose from, from 0 to that of the last column. No stitch lies within `border`
    columns of an end. Cropping an end costs `crop_cost`.
    """
    columns = _Columns(terms)
    numbers = np.arange(len(labels))
    # For each label, this is the least cost of the columns so far, if the last of them has that label.
    totals = columns.costs[labels.clip(0)] + columns.cropping(labels, crop_cost, at_start=True)
    totals[labels < 0] = np.inf
    choices = np.empty((width, len(labels)), np.intp)
    for x in range(1, width):
        sources = x + labels
        steps = columns.stitches(sources)  # from each label to each label
        if x < border or x > width - border:
            steps += FORBIDDEN / 10
        steps[numbers[:, None] > numbers] = np.inf  # the order constraint (§4.1.1)
        steps[numbers, numbers] = 0
        paths = totals[:, None] + steps
        choices[x] = paths.argmin(axis=0)
        inside = (sources >= 0) & (sources < columns.count)
        totals = np.where(inside, paths.min(axis=0) + columns.costs.take(sources, mode="clip"), np.inf)
    totals += columns.cropping(width + labels, crop_cost, at_start=False)

    path = [totals.argmin()]
    for x in range(width - 1, 0, -1):
        path.append(choices[x, path[-1]])
    return labels[path[::-1]]


class _Columns:
    """The terms of the energy, summed down each column of the source. Edge x lies left of column x."""

    def __init__(self, terms: Terms) -> None:
        height, self.count = terms.state.shape
        sample = terms.features[:: height // SAMPLED_ROWS + 1]
        weights = np.sqrt(np.array([1, 1, 1, terms.gradient_weight]) * height / len(sample))
        self._features = (sample * weights).swapaxes(0, 1).reshape(self.count, -1)
        self._least_stitch = STITCH_COST * height
        self.costs = terms.pixel_costs.sum(axis=0, dtype=float)  # the data term
        self._cut = np.zeros(self.count + 1)  # the cost of parting the pixels at each edge
        if terms.cut_costs.size:
            self._cut[1:-1] = np.minimum(terms.cut_costs[:, 1:], terms.cut_costs[:, :-1]).sum(axis=0)
        self._protected = np.zeros(self.count + 1)  # the cost of skipping all that is left of each edge
        if terms.protected_before.size:
            self._protected = PROTECTION_COST * terms.protected_before.sum(axis=0)
            marked = np.diff(terms.protected_before, axis=1) > 0
            self._cut[1:-1] += PROTECTION_COST * (marked[:, 1:] & marked[:, :-1]).sum(axis=0)

    def stitches(self, edges: Array) -> Array:
        """For each pair of `edges`, the cost of joining what is left of one to what is right of the other."""
        right = self._features.take(edges, axis=0, mode="clip")
        left = self._features.take(edges - 1, axis=0, mode="clip")
        sides = np.hstack([right, left])
        squares = (sides**2).sum(axis=1)
        differences = squares[:, None] + squares - 2 * sides @ sides.T  # Eq. 4
        cut = self._cut.take(edges, mode="clip")
        protected = self._protected.take(edges, mode="clip")
        skipped = abs(protected[:, None] - protected)
        return self._least_stitch + BENT_SHARE * differences + cut[:, None] + cut + skipped

    def cropping(self, edges: Array, crop_cost: float, at_start: bool) -> Array:
        """The cost of starting or of ending the result at each of `edges`."""
        end = 0 if at_start else self.count
        protected = abs(self._protected.take(edges, mode="clip") - self._protected[end])
        return (edges != end) * crop_cost + CROP_SHARE * self._cut.take(edges, mode="clip") + protected
