"""The shift-map of one pyramid level, and the moves that improve it (§3)."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...core.progress import Progress, silent
from ...core.types import Array, Mask, Shape
from ...numerics.kernels import kernel
from .energy import FORBIDDEN, Shift, Terms, data_costs, outline_cost, shift_at, stitch_costs
from .moves import Offer, move

SWEEPS = 3
SETTLED = 0.02  # a sweep that gains less than this share of the energy is the last
BAND = 3  # pixels by which a stitch may move at each finer level
MOST_GROUPS = 200
LARGEST_CUT = 40_000  # nodes. PyMaxflow holds the GIL, and a larger cut would freeze a window

AROUND = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1)]
_ONE_EACH = np.empty(0, np.int32)


class Labelling:
    """`shifts` (h, w, 2) int32 changes in place, where `free`; elsewhere it is pinned (Eq. 2)."""

    def __init__(self, terms: Terms, shifts: Array, free: Mask, progress: Progress = silent) -> None:
        self.terms, self.shifts, self.free = terms, shifts, free
        self.pixels = _positions(free)
        self._slots = np.full(free.shape, -1, np.int32)
        self._report = progress

    def energy(self) -> float:
        """Eq. 1."""
        return float(
            data_costs(self.terms, self.shifts, self.pixels).sum()
            + stitch_costs(self.terms, self.shifts).sum()
        )

    def stranded(self) -> Array:
        """The free pixels whose shift is not allowed."""
        return self.pixels[data_costs(self.terms, self.shifts, self.pixels) >= FORBIDDEN]

    def expand(self, label: Shift, pixels: Array | None = None) -> float:
        """One alpha-expansion, over `pixels` or all free ones. Returns the fall in energy."""
        pixels = self.pixels if pixels is None else pixels
        parts = (pixels[first : first + LARGEST_CUT] for first in range(0, len(pixels), LARGEST_CUT))
        return sum(self._move(Offer(some, _ONE_EACH, label, False)) for some in parts)

    def shift_by(self, nudge: Shift) -> float:
        """Let each free pixel add `nudge` to its shift."""
        return self._move(Offer(self.pixels[:LARGEST_CUT], _ONE_EACH, nudge, True))

    def sweep(self, labels: Sequence[Shift], sweeps: int = SWEEPS) -> None:
        """Expand each of `labels` in turn, until that gains little."""
        for _ in range(sweeps):
            if sum(self.expand(label) for label in labels) <= SETTLED * self.energy():
                break

    def refine(self, nudges: Iterable[Shift], anchors: Iterable[Shift] = ()) -> None:
        """Improve a map that came from the level above, without cutting through its interior.

        First each region of one shift may change as a whole: by a nudge of ±1, or to a user's or
        a large region's shift. Then each region may grow into a band around it.
        """
        labels, groups, sizes = _groups(self.shifts, self.pixels)
        for nudge in nudges:
            self._move(Offer(self.pixels, groups, nudge, True))
        labels, groups, sizes = _groups(self.shifts, self.pixels)
        for label in dict.fromkeys([*anchors, *_tuples(labels[np.argsort(-sizes)[:2]])]):
            self._move(Offer(self.pixels, groups, label, False))
        rims = _rims(self.shifts, self.free)
        labels, groups, _ = _groups(self.shifts, rims, len(rims))
        order = np.argsort(groups, kind="stable")
        for label, rim in zip(
            _tuples(labels), np.split(rims[order], np.flatnonzero(np.diff(groups[order])) + 1), strict=False
        ):
            self.expand(label, _band(rim, self.free, self._slots))

    def best_single(self, guesses: Sequence[Shift]) -> list[Shift]:
        """Of `guesses` and their neighbours, the one that would fill the free pixels best by itself."""
        labels = [
            (row + down, column + across) for row, column in guesses for down, across in [(0, 0), *AROUND]
        ]
        return sorted(labels, key=lambda label: outline_cost(self.terms, self.shifts, self.free, label))[:1]

    def _move(self, offer: Offer) -> float:
        self._report(0, "Cutting")
        return move(
            self.terms,
            self.shifts,
            self._slots,
            offer._replace(shift=(int(offer.shift[0]), int(offer.shift[1]))),
        )


def doubled(shifts: Array, shape: Shape) -> Array:
    """A level's shifts as the first guess for the next finer one."""
    return np.ascontiguousarray((2 * shifts).repeat(2, axis=1).repeat(2, axis=0)[: shape[0], : shape[1]])


def _tuples(labels: Array) -> list[Shift]:
    return [(row, column) for row, column in labels.tolist()]


def _groups(shifts: Array, pixels: Array, most: int = MOST_GROUPS) -> tuple[Array, Array, Array]:
    """The shifts that `pixels` have, each pixel's number among them, and their counts.

    Beyond the `most` commonest, pixels get the number −1.
    """
    keys = shifts.view(np.int64)
    starts = np.flatnonzero(_changes(keys, pixels))  # sorting runs is far quicker than sorting pixels
    lengths = np.diff(starts, append=len(pixels))
    values, runs = np.unique(keys[pixels[starts, 0], pixels[starts, 1], 0], return_inverse=True)
    sizes = np.bincount(runs, lengths)
    kept = np.argsort(-sizes, kind="stable")[:most]
    numbers = np.full(len(values), -1, np.int32)
    numbers[kept] = np.arange(len(kept))
    return values[kept].view(np.int32).reshape(-1, 2), numbers[runs].repeat(lengths), sizes[kept]


@kernel
def _positions(mask: Array) -> Array:
    """`np.argwhere` as int32, without its large temporary arrays."""
    pixels, count = np.empty((mask.sum(), 2), np.int32), 0
    for y in range(len(mask)):
        for x in range(mask.shape[1]):
            if mask[y, x]:
                pixels[count, 0], pixels[count, 1], count = y, x, count + 1
    return pixels


@kernel
def _changes(keys: Array, pixels: Array) -> Array:
    """Whether each of `pixels` has another key than the one before it."""
    changes = np.ones(len(pixels), np.bool_)
    for n in range(1, len(pixels)):
        changes[n] = keys[pixels[n, 0], pixels[n, 1], 0] != keys[pixels[n - 1, 0], pixels[n - 1, 1], 0]
    return changes


@kernel
def _rims(shifts: Array, free: Array) -> Array:
    """The pixels that have a free neighbour with another shift."""
    height, width = free.shape
    found = np.zeros(free.shape, np.bool_)
    for y in range(height):
        for x in range(width):
            for y2, x2 in ((min(y + 1, height - 1), x), (y, min(x + 1, width - 1))):
                if shift_at(shifts, y, x) != shift_at(shifts, y2, x2):
                    found[y, x] |= free[y2, x2]
                    found[y2, x2] |= free[y, x]
    return _positions(found)


@kernel
def _band(rim: Array, free: Array, slots: Array) -> Array:
    """The free pixels within `BAND` of `rim`."""
    pixels, count = np.empty((min(free.size, len(rim) * (2 * BAND + 1) ** 2), 2), np.int32), 0
    for n in range(len(rim)):
        for y in range(max(rim[n, 0] - BAND, 0), min(rim[n, 0] + BAND + 1, len(free))):
            for x in range(max(rim[n, 1] - BAND, 0), min(rim[n, 1] + BAND + 1, free.shape[1])):
                if free[y, x] and slots[y, x] < 0:
                    slots[y, x], pixels[count, 0], pixels[count, 1], count = 0, y, x, count + 1
    for n in range(count):
        slots[pixels[n, 0], pixels[n, 1]] = -1
    return pixels[:count]
