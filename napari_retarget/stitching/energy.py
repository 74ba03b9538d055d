"""The energy of a shift-map (Eq. 1): the data term (Eq. 3) and the smoothness term (Eq. 4).

A shift leads from a pixel of the result to its source in the atlas, in (rows, columns).
A stitch lies between two neighbouring pixels that have different shifts.
"""

from typing import NamedTuple

import numpy as np

from ..core.types import Array, Scalar
from ..numerics.kernels import bare_kernel, inline
from .atlas import COPYABLE, FEATURES, GRADIENT, ONE_SIDED, UNKNOWN, Level

# Costs are in squared 8-bit levels, as Eq. 4 is.
FORBIDDEN = 1e11  # stands for the paper's infinity
PROTECTION_COST = 1e7  # for each protected pixel that is skipped, repeated or parted from its neighbour
UNKNOWN_STITCH_COST = 20_000.0  # for a stitch of which neither side can be compared
STITCH_COST = 1.0  # for any stitch, so that among perfect stitches, fewer are better
INCOMPARABLE = -1.0  # the difference from an unknown pixel

Shift = tuple[int, int]


def as_shifts(labels: Array) -> list[Shift]:
    """The rows of an (N, 2) array."""
    return [(row, column) for row, column in labels.tolist()]


class Terms(NamedTuple):
    """All that the energy depends on. The atlas is (H, W), the result (h, w). An empty array adds no cost."""

    features: Array  # (H, W, 4)
    state: Array  # (H, W)
    gradient_weight: float  # β of Eq. 4
    # (H, W): S of Eq. 3, the cost of showing each pixel, times the alpha of Eq. 1.
    pixel_costs: Array = np.empty((0, 0), np.float32)
    # (h, w, 8 + K): the features that are expected at each pixel of a hole, their weights, and then its kind.
    expected: Array = np.empty((0, 0, 2 * FEATURES), np.float32)
    # (H, W, K): what each pixel shows. A hole pays the squared distance from the embedding that it expects.
    embeddings: Array = np.empty((0, 0, 0), np.float32)
    # 1 if column shifts must not fall along a row, −1 if they must not rise (§4.1.1).
    order: int = 0
    # (H, W + 1): how many protected pixels lie to the left in each row.
    protected_before: Array = np.empty((0, 0), np.int32)
    largest_row_shift: int = 2**30
    # (H, W): the cost of parting each pixel from a neighbour.
    cut_costs: Array = np.empty((0, 0), np.float32)
    stitch_cost: float = STITCH_COST

    @classmethod
    def of(cls, level: Level, gradient_weight: float) -> "Terms":
        return cls(level.features, level.state, float(gradient_weight))


@inline
def _state(terms: Terms, y: int, x: int) -> int:
    inside = 0 <= y < terms.state.shape[0] and 0 <= x < terms.state.shape[1]
    return terms.state[np.uintp(y), np.uintp(x)] if inside else UNKNOWN


@inline
def allowed(terms: Terms, y: int, x: int, shift: Shift) -> bool:
    """Whether pixel (y, x) of the result may take `shift`."""
    return _state(terms, y + shift[0], x + shift[1]) == COPYABLE and abs(shift[0]) <= terms.largest_row_shift


@inline
def data_term(terms: Terms, y: int, x: int, shift: Shift) -> float:
    """Eq. 3: the cost of giving `shift` to pixel (y, x). In a hole, straying from what is expected adds."""
    if not allowed(terms, y, x, shift):
        return FORBIDDEN
    row = np.uintp(y + shift[0])
    column = np.uintp(x + shift[1])
    cost = np.float64(terms.pixel_costs[row, column]) if terms.pixel_costs.size else 0.0
    if terms.expected.size:
        expected = terms.expected[np.uintp(y), np.uintp(x)]
        for feature in range(FEATURES):
            lack = expected[feature] - terms.features[row, column, feature]
            if feature != GRADIENT or lack > 0:  # A fill drifts only towards less texture, so more is free.
                cost += expected[FEATURES + feature] * lack**2
        for axis in range(terms.embeddings.shape[2]):
            cost += (
                expected[np.uintp(2 * FEATURES + axis)] - terms.embeddings[row, column, np.uintp(axis)]
            ) ** 2
    return cost


@inline
def _difference(terms: Terms, y: int, x: int, shift: Shift, shift2: Shift) -> float:
    """One summand of Eq. 4: how pixel (y, x) differs under two shifts, in colour and in gradient."""
    row, column = y + shift[0], x + shift[1]
    row2, column2 = y + shift2[0], x + shift2[1]
    if _state(terms, row, column) == UNKNOWN or _state(terms, row2, column2) == UNKNOWN:
        return INCOMPARABLE
    first = terms.features[np.uintp(row), np.uintp(column)]
    second = terms.features[np.uintp(row2), np.uintp(column2)]
    total = 0.0
    if not (first[GRADIENT] | second[GRADIENT]) & ONE_SIDED:
        total = terms.gradient_weight * (np.float64(first[GRADIENT]) - second[GRADIENT]) ** 2
    for colour in range(GRADIENT):
        total += (np.float64(first[colour]) - second[colour]) ** 2
    return total


@inline
def _protected(terms: Terms, y: int, first: int, stop: int) -> int:
    """How many protected pixels lie in a run of one row of the atlas."""
    counts = terms.protected_before
    row = min(max(y, 0), len(counts) - 1)
    last = counts.shape[1] - 1
    return abs(counts[row, min(max(stop, 0), last)] - counts[row, min(max(first, 0), last)])


@inline
def _cut_cost(terms: Terms, y: int, x: int) -> float:
    inside = 0 <= y < terms.cut_costs.shape[0] and 0 <= x < terms.cut_costs.shape[1]
    return terms.cut_costs[np.uintp(y), np.uintp(x)] if inside else 0.0


@inline
def smoothness_term(terms: Terms, y: int, x: int, y2: int, x2: int, shift: Shift, shift2: Shift) -> float:
    """Eq. 4, between (y, x) and its neighbour (y2, x2), which is below it or to its right.

    The costs of cutting through subjects and protected regions are additions to the paper.
    """
    if shift[0] == shift2[0] and shift[1] == shift2[1]:
        return 0.0
    side_by_side = x2 > x
    if side_by_side and terms.order * (shift2[1] - shift[1]) < 0:
        return FORBIDDEN

    here = _difference(terms, y, x, shift, shift2)
    there = _difference(terms, y2, x2, shift, shift2)
    if max(here, there) < 0:
        difference = UNKNOWN_STITCH_COST
    elif min(here, there) < 0:
        difference = 2 * max(here, there)  # The side that can be compared stands for both.
    else:
        difference = here + there
    cost = terms.stitch_cost + difference

    if terms.cut_costs.size:
        for dy, dx in (shift, shift2):
            cost += min(_cut_cost(terms, y + dy, x + dx), _cut_cost(terms, y2 + dy, x2 + dx))
    if terms.protected_before.size:
        if side_by_side:
            skipped_or_repeated = _protected(terms, y + shift[0], x2 + shift[1], x2 + shift2[1])
            cost += PROTECTION_COST * skipped_or_repeated
        for dy, dx in (shift, shift2):
            protected_here = _protected(terms, y + dy, x + dx, x + dx + 1)
            protected_there = _protected(terms, y2 + dy, x2 + dx, x2 + dx + 1)
            cost += PROTECTION_COST * protected_here * protected_there
    return cost


@inline
def is_symmetric(terms: Terms) -> bool:
    """Whether a stitch costs the same if its two pixels swap their shifts."""
    return terms.order == 0 and terms.protected_before.size == 0


@inline
def shift_at(shifts: Array, y: int, x: int) -> tuple[Scalar, Scalar]:
    return np.int64(shifts[np.uintp(y), np.uintp(x), 0]), np.int64(shifts[np.uintp(y), np.uintp(x), 1])


def stitch_costs(terms: Terms, shifts: Array) -> Array:
    """(h, w): the smoothness term, shared equally between the two pixels of each stitch."""
    costs = np.zeros(shifts.shape[:2])
    _add_stitch_costs(terms, shifts, costs)
    return costs


def data_costs(terms: Terms, shifts: Array, pixels: Array) -> Array:
    """(N,): the data term of each of `pixels`."""
    costs = np.empty(len(pixels))
    _set_data_costs(terms, shifts, pixels, costs)
    return costs


@bare_kernel
def _add_stitch_costs(terms: Terms, shifts: Array, costs: Array) -> None:
    height, width = costs.shape
    for y in range(height):
        for x in range(width):
            shift = shift_at(shifts, y, x)
            for y2, x2 in ((min(y + 1, height - 1), x), (y, min(x + 1, width - 1))):
                half = smoothness_term(terms, y, x, y2, x2, shift, shift_at(shifts, y2, x2)) / 2
                costs[y, x] += half
                costs[y2, x2] += half


@bare_kernel
def _set_data_costs(terms: Terms, shifts: Array, pixels: Array, costs: Array) -> None:
    for n in range(len(pixels)):
        y, x = np.int64(pixels[n, 0]), np.int64(pixels[n, 1])
        costs[n] = data_term(terms, y, x, shift_at(shifts, y, x))
