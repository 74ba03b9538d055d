"""The shift-map of one pyramid level, and the moves that improve it (§3)."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..core.progress import Progress, silent
from ..core.types import Array, Mask, Shape
from ..numerics.kernels import bare_kernel, frozen
from .energy import FORBIDDEN, Shift, Terms, as_shifts, data_costs, stitch_costs
from .moves import NO_NODE, Proposal, move

SWEEPS = 3
LEAST_SWEEP_GAIN = 0.02  # a sweep that gains less than this share of the energy is the last
BAND = 3  # pixels by which a stitch may move at each finer level
MOST_GROUPS = 200
LARGEST_CUT = 40_000  # nodes. PyMaxflow holds the GIL, and a larger cut would freeze a window

COLUMN_NUDGES = [(0, 1), (0, -1)]
ROW_NUDGES = [(1, 0), (-1, 0)]
NUDGES = [*COLUMN_NUDGES, *ROW_NUDGES, (1, 1), (-1, -1), (1, -1), (-1, 1)]
_UNGROUPED = np.empty(0, np.int32)


class Labelling:
    """`shifts` (h, w, 2) int32 changes in place, where `free`; elsewhere it is pinned (Eq. 2)."""

    def __init__(self, terms: Terms, shifts: Array, free: Mask, progress: Progress = silent) -> None:
        self.terms = terms
        self.shifts = shifts
        self.free = free
        self.pixels = positions(free)
        self._node_map = np.full(free.shape, NO_NODE, np.int32)
        self._progress = progress

    def energy(self) -> float:
        """Eq. 1, which every move lowers."""
        data = data_costs(self.terms, self.shifts, self.pixels).sum()
        smoothness = stitch_costs(self.terms, self.shifts).sum()
        return float(data + smoothness)

    def invalid_pixels(self) -> Array:
        """(N, 2): the free pixels whose shift is not allowed."""
        return self.pixels[data_costs(self.terms, self.shifts, self.pixels) >= FORBIDDEN]

    def expand(self, label: Shift, pixels: Array | None = None) -> float:
        """One alpha-expansion, over `pixels` or all free ones. Returns the fall in energy."""
        if pixels is None:
            pixels = self.pixels
        batches = (pixels[first : first + LARGEST_CUT] for first in range(0, len(pixels), LARGEST_CUT))
        return sum(self._move(Proposal(batch, _UNGROUPED, label, relative=False)) for batch in batches)

    def free_around(self, pixels: Array, reach: int) -> Array:
        """(N, 2): the free pixels within `reach` of `pixels`."""
        band = np.empty((min(self.free.size, len(pixels) * (2 * reach + 1) ** 2), 2), np.int32)
        return band[: _list_band(pixels, reach, self.free, self._node_map, band)]

    def shift_by(self, nudge: Shift) -> float:
        """Let each free pixel add `nudge` to its shift. Returns the fall in energy."""
        return self._move(Proposal(self.pixels[:LARGEST_CUT], _UNGROUPED, nudge, relative=True))

    def sweep(
        self, labels: Sequence[Shift], sweeps: int = SWEEPS, where: Callable[[Shift], Array] | None = None
    ) -> None:
        """Expand each of `labels` in turn, until that gains little. `where` gives the pixels for each."""
        for _ in range(sweeps):
            gain = sum(self.expand(label, None if where is None else where(label)) for label in labels)
            if gain <= LEAST_SWEEP_GAIN * self.energy():
                break

    def refine(self, nudges: Iterable[Shift], labels: Iterable[Shift]) -> None:
        """Improve a map that came from the level above (§3), without cutting through its interior."""
        self.nudge_groups(nudges)
        self._relabel_groups(labels)
        self.move_stitches()

    def nudge_groups(self, nudges: Iterable[Shift]) -> None:
        """Let all the pixels of one shift change it together, by each of `nudges`."""
        groups = grouped(self.shifts, self.pixels)
        for nudge in nudges:
            self._move(Proposal(self.pixels, groups.numbers, nudge, relative=True))

    def _relabel_groups(self, labels: Iterable[Shift]) -> None:
        """Let all the pixels of one shift take one of `labels`, or one of the two commonest shifts."""
        groups = grouped(self.shifts, self.pixels)
        commonest = as_shifts(groups.labels[np.argsort(-groups.sizes)[:2]])
        for label in dict.fromkeys([*labels, *commonest]):
            self._move(Proposal(self.pixels, groups.numbers, label, relative=False))

    def move_stitches(self) -> None:
        """Expand each shift into a band around the pixels that have it."""
        rim_pixels = _rims(self.shifts, self.free)
        groups = grouped(self.shifts, rim_pixels, len(rim_pixels))
        order = np.argsort(groups.numbers, kind="stable")
        starts = np.flatnonzero(np.diff(groups.numbers[order])) + 1
        rims = np.split(rim_pixels[order], starts)
        for label, rim in zip(as_shifts(groups.labels), rims, strict=False):
            self.expand(label, self.free_around(rim, BAND))

    def _move(self, proposal: Proposal) -> float:
        self._progress(0, "Cutting")
        # With plain integers, the kernels are compiled only once.
        shift = int(proposal.shift[0]), int(proposal.shift[1])
        return move(self.terms, self.shifts, self._node_map, proposal._replace(shift=shift))


def doubled(shifts: Array, shape: Shape) -> Array:
    """A level's shifts as the first guess for the next finer one."""
    return np.ascontiguousarray((2 * shifts).repeat(2, axis=1).repeat(2, axis=0)[: shape[0], : shape[1]])


class Groups(NamedTuple):
    """Pixels, grouped by their shift. The largest group comes first."""

    labels: Array  # (G, 2): each group's shift
    numbers: Array  # (N,) int32: each pixel's group
    sizes: Array  # (G,) in pixels


def grouped(shifts: Array, pixels: Array, most: int = MOST_GROUPS) -> Groups:
    """Group `pixels`. Those outside the `most` largest groups get the number `NO_NODE`."""
    keys = _keys(shifts)[pixels[:, 0], pixels[:, 1]]
    # Sorting runs of one shift is far quicker than sorting pixels.
    is_start = np.ones(len(keys), bool)
    is_start[1:] = keys[1:] != keys[:-1]
    starts = np.flatnonzero(is_start)
    lengths = np.diff(starts, append=len(pixels))
    values, runs = np.unique(keys[starts], return_inverse=True)
    sizes = np.bincount(runs, lengths)
    kept = np.argsort(-sizes, kind="stable")[:most]
    numbers = np.full(len(values), NO_NODE, np.int32)
    numbers[kept] = np.arange(len(kept))
    labels = values[kept].view(np.int32).reshape(-1, 2)
    return Groups(labels, numbers[runs].repeat(lengths), sizes[kept])


def positions(mask: Mask) -> Array:
    """`np.argwhere` as int32, without its large temporary arrays."""
    pixels = np.empty((np.count_nonzero(mask), 2), np.int32)
    _list_positions(frozen(mask), pixels)
    return pixels


@bare_kernel
def _list_positions(mask: Array, pixels: Array) -> None:
    count = 0
    for y in range(len(mask)):
        for x in range(mask.shape[1]):
            if mask[y, x]:
                pixels[count, 0], pixels[count, 1] = y, x
                count += 1


def _rims(shifts: Array, free: Mask) -> Array:
    """The pixels that have a free neighbour with another shift."""
    keys = _keys(shifts)
    found = np.zeros(free.shape, bool)
    for first, second in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        differs = keys[first] != keys[second]
        found[first] |= differs & free[second]
        found[second] |= differs & free[first]
    return positions(found)


def _keys(shifts: Array) -> Array:
    """(h, w): one number for each shift."""
    return shifts.view(np.int64)[..., 0]


@bare_kernel
def _list_band(rim: Array, reach: int, free: Array, node_map: Array, pixels: Array) -> int:
    """List the free pixels within `reach` of `rim`. `node_map` is borrowed to mark those already listed."""
    height, width = free.shape
    count = 0
    for n in range(len(rim)):
        for y in range(max(rim[n, 0] - reach, 0), min(rim[n, 0] + reach + 1, height)):
            for x in range(max(rim[n, 1] - reach, 0), min(rim[n, 1] + reach + 1, width)):
                if node_map[np.uintp(y), np.uintp(x)] < 0 and free[np.uintp(y), np.uintp(x)]:
                    node_map[y, x] = 0
                    pixels[count, 0], pixels[count, 1] = y, x
                    count += 1
    for n in range(count):
        node_map[pixels[n, 0], pixels[n, 1]] = NO_NODE
    return count
