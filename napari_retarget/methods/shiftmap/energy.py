"""The data term (Eq. 2, 3) and the smoothness term (Eq. 4). A shift is (rows, columns) into the atlas."""

from typing import NamedTuple

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.kernels import inline, kernel
from .atlas import COPYABLE, ONE_SIDED, UNKNOWN, Level

FORBIDDEN = 1e11
TORN = 1e7  # for each protected pixel that is skipped, repeated or parted from its neighbour
UNSEEN = 20_000.0  # for a stitch of which neither side can be compared
STITCH = 1.0  # so that among perfect stitches, fewer are better

Shift = tuple[int, int]


class Terms(NamedTuple):
    features: Array
    state: Array
    gradient_weight: float  # β
    cost: Array = np.empty((0, 0), np.float32)  # S of Eq. 3, for each pixel of the atlas
    expected: Array = np.empty(
        (0, 0, 8), np.float32
    )  # for each output pixel, likely features and their weights
    order: int = 0  # 1 if column shifts must not fall along a row, −1 if they must not rise (§4.1.1)
    guard: Array = np.empty((0, 0), np.int32)  # (H, W + 1): the protected pixels to the left in each row
    across: int = 2**30  # the largest row shift
    cut_costs: Array = np.empty(
        (0, 0), np.float32
    )  # for each pixel of the atlas, the cost of parting it from a neighbour

    @classmethod
    def of(cls, level: Level, gradient_weight: float) -> "Terms":
        return cls(level.features, level.state, float(gradient_weight))


@inline
def _state(terms: Terms, y: int, x: int) -> int:
    inside = 0 <= y < terms.state.shape[0] and 0 <= x < terms.state.shape[1]
    return terms.state[np.uintp(y), np.uintp(x)] if inside else UNKNOWN


@inline
def allowed(terms: Terms, y: int, x: int, shift: Shift) -> bool:
    return _state(terms, y + shift[0], x + shift[1]) == COPYABLE and abs(shift[0]) <= terms.across


@inline
def data_term(terms: Terms, y: int, x: int, shift: Shift) -> float:
    if not allowed(terms, y, x, shift):
        return FORBIDDEN
    row, column = np.uintp(y + shift[0]), np.uintp(x + shift[1])
    cost = np.float64(terms.cost[row, column]) if terms.cost.size else 0.0
    if terms.expected.size:
        for c in range(4):
            cost += (
                terms.expected[y, x, 4 + c] * (terms.expected[y, x, c] - terms.features[row, column, c]) ** 2
            )
    return cost


@inline
def _unlike(terms: Terms, y: int, x: int, first: Shift, second: Shift) -> float:
    """How different output pixel (y, x) is under two shifts, or −1 if one of them is unknown."""
    y1, x1, y2, x2 = y + first[0], x + first[1], y + second[0], x + second[1]
    if _state(terms, y1, x1) == UNKNOWN or _state(terms, y2, x2) == UNKNOWN:
        return -1.0
    one, other = terms.features[np.uintp(y1), np.uintp(x1)], terms.features[np.uintp(y2), np.uintp(x2)]
    total = (
        0.0
        if (one[3] | other[3]) & ONE_SIDED
        else terms.gradient_weight * (np.float64(one[3]) - other[3]) ** 2
    )
    for c in range(3):
        total += (np.float64(one[c]) - other[c]) ** 2
    return total


@inline
def _protected(terms: Terms, y: int, first: int, stop: int) -> int:
    """How many protected pixels lie in a run of one row of the atlas."""
    row, last = min(max(y, 0), len(terms.guard) - 1), terms.guard.shape[1] - 1
    return abs(terms.guard[row, min(max(stop, 0), last)] - terms.guard[row, min(max(first, 0), last)])


@inline
def _cut_cost(terms: Terms, y: int, x: int) -> float:
    inside = 0 <= y < terms.cut_costs.shape[0] and 0 <= x < terms.cut_costs.shape[1]
    return terms.cut_costs[np.uintp(y), np.uintp(x)] if inside else 0.0


@inline
def pair_term(terms: Terms, y: int, x: int, y2: int, x2: int, shift: Shift, shift2: Shift) -> float:
    """The cost between (y, x) and its neighbour (y2, x2), which is below it or to its right."""
    if shift[0] == shift2[0] and shift[1] == shift2[1]:
        return 0.0
    if x2 > x and terms.order * (shift2[1] - shift[1]) < 0:
        return FORBIDDEN
    here, there = _unlike(terms, y, x, shift, shift2), _unlike(terms, y2, x2, shift, shift2)
    cost = STITCH + (
        UNSEEN if max(here, there) < 0 else 2 * max(here, there) if min(here, there) < 0 else here + there
    )
    if terms.cut_costs.size:
        for dy, dx in (shift, shift2):
            cost += min(_cut_cost(terms, y + dy, x + dx), _cut_cost(terms, y2 + dy, x2 + dx))
    if terms.guard.size:
        if x2 > x:
            cost += TORN * _protected(terms, y + shift[0], x2 + shift[1], x2 + shift2[1])
        for dy, dx in (shift, shift2):
            cost += (
                TORN
                * _protected(terms, y + dy, x + dx, x + dx + 1)
                * _protected(terms, y2 + dy, x2 + dx, x2 + dx + 1)
            )
    return cost


@inline
def shift_at(shifts: Array, y: int, x: int) -> tuple[Scalar, Scalar]:
    return np.int64(shifts[np.uintp(y), np.uintp(x), 0]), np.int64(shifts[np.uintp(y), np.uintp(x), 1])


@kernel
def stitch_costs(terms: Terms, shifts: Array) -> Array:
    """(h, w): the smoothness term, shared equally between the two pixels of each stitch."""
    height, width = shifts.shape[:2]
    costs = np.zeros((height, width))
    for y in range(height):
        for x in range(width):
            for y2, x2 in ((min(y + 1, height - 1), x), (y, min(x + 1, width - 1))):
                half = pair_term(terms, y, x, y2, x2, shift_at(shifts, y, x), shift_at(shifts, y2, x2)) / 2
                costs[y, x] += half
                costs[y2, x2] += half
    return costs


@kernel
def data_costs(terms: Terms, shifts: Array, pixels: Array) -> Array:
    costs = np.empty(len(pixels))
    for n in range(len(pixels)):
        costs[n] = data_term(terms, pixels[n, 0], pixels[n, 1], shift_at(shifts, pixels[n, 0], pixels[n, 1]))
    return costs


@kernel
def outline_cost(terms: Terms, shifts: Array, free: Array, label: Shift) -> float:
    """The cost of the stitch around the free pixels, if they all took `label`."""
    height, width = free.shape
    total = 0.0
    for y in range(height):
        for x in range(width):
            for y2, x2 in ((min(y + 1, height - 1), x), (y, min(x + 1, width - 1))):
                if free[y, x] and not free[y2, x2]:
                    total += pair_term(terms, y, x, y2, x2, label, shift_at(shifts, y2, x2))
                elif free[y2, x2] and not free[y, x]:
                    total += pair_term(terms, y, x, y2, x2, shift_at(shifts, y, x), label)
    return total
