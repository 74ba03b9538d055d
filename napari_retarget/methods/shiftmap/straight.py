"""The best retargeting whose stitches are all straight, by dynamic programming.

Graph cuts move one label at a time, so they cannot carry a whole subject to another place, nor give up a
border. This sees the whole width at once, and the cuts then bend its stitches.
"""

import numpy as np

from ...core.types import Array
from .energy import FORBIDDEN, STITCH, TORN, Terms

SAMPLED_ROWS = 64
FRAME = 0.15  # the harm that the frame does to a subject, against one side of a stitch
BENDING = 0.5  # the share of a straight stitch's cost that is left once it has been bent


def straight_stitches(terms: Terms, labels: Array, width: int, border: int, yielding: float) -> Array:
    """The column shift of each of `width` output columns.

    `labels` are the shifts to choose from, from 0 to that of the last column. No stitch lies within `border`
    columns of an end. Cropping an end costs `yielding`.
    """
    columns = _Columns(terms)
    numbers = np.arange(len(labels))
    totals = columns.shown[labels.clip(0)] + columns.cropping(labels, yielding, at_start=True)
    totals[labels < 0] = np.inf
    choices = np.empty((width, len(labels)), np.intp)
    for x in range(1, width):
        sources = x + labels
        steps = columns.stitches(sources)
        if x < border or x > width - border:
            steps += FORBIDDEN / 10
        steps[numbers[:, None] > numbers] = np.inf  # the order constraint (§4.1.1)
        steps[numbers, numbers] = 0
        paths = totals[:, None] + steps
        choices[x] = paths.argmin(axis=0)
        inside = (sources >= 0) & (sources < columns.count)
        totals = np.where(inside, paths.min(axis=0) + columns.shown.take(sources, mode="clip"), np.inf)
    totals += columns.cropping(width + labels, yielding, at_start=False)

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
        self._least_stitch = STITCH * height
        self.shown = terms.cost.sum(axis=0, dtype=float)
        self._cut = np.zeros(self.count + 1)  # the cost of parting the pixels at each edge
        if terms.cut_costs.size:
            self._cut[1:-1] = np.minimum(terms.cut_costs[:, 1:], terms.cut_costs[:, :-1]).sum(axis=0)
        self._protected = np.zeros(self.count + 1)  # the cost of skipping all that is left of each edge
        if terms.guard.size:
            self._protected = TORN * terms.guard.sum(axis=0)
            marked = np.diff(terms.guard, axis=1) > 0
            self._cut[1:-1] += TORN * (marked[:, 1:] & marked[:, :-1]).sum(axis=0)

    def stitches(self, edges: Array) -> Array:
        """For each pair of `edges`, the cost of joining what is left of one to what is right of the other."""
        sides = np.hstack([self._features.take(edges - back, axis=0, mode="clip") for back in (0, 1)])
        squares = (sides**2).sum(axis=1)
        unlike = squares[:, None] + squares - 2 * sides @ sides.T
        cut, protected = (costs.take(edges, mode="clip") for costs in (self._cut, self._protected))
        return (
            self._least_stitch + BENDING * unlike + cut[:, None] + cut + abs(protected[:, None] - protected)
        )

    def cropping(self, edges: Array, yielding: float, at_start: bool) -> Array:
        """The cost of the frame at each of `edges`."""
        end = 0 if at_start else self.count
        protected = abs(self._protected.take(edges, mode="clip") - self._protected[end])
        return (edges != end) * yielding + FRAME * self._cut.take(edges, mode="clip") + protected
