"""One shot, seen along one axis, and what each window of it would show."""

from typing import NamedTuple

import numpy as np

from ...core.types import Array

MOST_PLACES = 160
HEADS_WORTH = 0.4  # all of them together, against 1 for all the subjects
CUT = 0.06  # the cost of cutting from which a head or a word is plainly there
HEADS_LOST = 0.3  # of their worth


class Axis(NamedTuple):
    """The arrays are (T, cells). Each sums up the field of `FrameMaps` that has its name."""

    length: int  # of the source
    size: int  # of the result
    worth: Array
    presence: Array
    main: Array
    heads: Array
    cutting: Array
    major: Array
    protected: Array  # (T, 2): the first and the end of the protected lines, or NaN

    def windows(self, span: float) -> tuple[Array, Array]:
        """Places at which a window may start, and (cells, places): the share of each cell that it shows."""
        starts = np.unique(np.floor(np.linspace(0, self.length - span, MOST_PLACES)))
        return starts, self._shown(starts, span)

    def harm(self, starts: Array, span: float) -> Array:
        """(T, places): the cost of the heads that are left out, and of the heads and words that are cut."""
        return HEADS_WORTH * self.heads @ (1 - self._shown(starts, span)) + self._cuts(starts, span)

    def faults(self, starts: Array, span: float) -> Array:
        """(T, places): whether a major head or word is cut, or such a head is left out."""
        major = self._replace(heads=self.heads * self.major, cutting=self.cutting * self.major)
        return (major._cuts(starts, span) > CUT) | (
            major.heads @ (1 - self._shown(starts, span)) > HEADS_LOST
        )

    def heads_lost(self, path: Array, span: float) -> Array:
        """(T,): whether a window that starts at `path` in each frame leaves out much of the heads."""
        return (self.heads * (1 - self._shown(path, span).T)).sum(axis=1) > HEADS_LOST

    def extent(self, cells: Array) -> Array:
        """(T,): the length from the first of each frame's `cells` to the last."""
        counts = cells.shape[1] - cells.argmax(axis=1) - cells[:, ::-1].argmax(axis=1)
        return counts * cells.any(axis=1) * self.length / cells.shape[1]

    def _shown(self, starts: Array, span: float) -> Array:
        edges = np.linspace(0, self.length, self.worth.shape[1] + 1)[:, None]
        overlaps = np.minimum(edges[1:], starts + span) - np.maximum(edges[:-1], starts)
        return (overlaps.clip(0) * self.worth.shape[1] / self.length).astype(np.float32)

    def _cuts(self, starts: Array, span: float) -> Array:
        """An edge cuts a thing if that lies on both sides of it. The source's own edges cut nothing."""
        count = self.cutting.shape[1]
        padded = np.pad(self.cutting, [(0, 0), (1, 1)])
        at_edges = np.minimum(padded[:, :-1], padded[:, 1:])
        first, last = (np.rint(edges * count / self.length).astype(int) for edges in (starts, starts + span))
        return np.maximum(at_edges[:, first], at_edges[:, last])
