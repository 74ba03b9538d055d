"""The artefact measure ATF, and the candidate set (§4.2)."""

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.intrinsics import move
from ...numerics.kernels import bare_kernel, frozen, inline, kernel

PATCHES = 15, 31


def artefacts(grey: Array, seams: Array, grow: bool, patch: int) -> Array:
    """ATF after each number of `seams` from 0: how far the worst patch is from what it was in `grey`.

    `grey` is (H, W) uint8. Seams are (count, H) columns of it, removed or, with `grow`, repeated.
    """
    padded = np.pad(grey, patch // 2, "edge").astype(np.int32)
    current = np.pad(padded, [(0, 0), (0, len(seams) + 1)])
    origins = np.tile(np.arange(grey.shape[1] + len(seams) + 1, dtype=np.int32), (len(grey), 1))
    return (
        _artefacts(
            frozen(padded),
            np.ascontiguousarray(current),
            origins,
            frozen(seams),
            1 if grow else -1,
            patch // 2,
        )
        / patch**2
    )


def candidates(curves: Array) -> Array:
    """Eq. 5, over the ATF curve of each patch size. The two ends always count."""
    return np.unique(np.r_[0, np.flatnonzero((np.diff(curves) > 0).any(axis=0)), curves.shape[1] - 1])


@kernel
def _artefacts(
    original: Array, current: Array, origins: Array, seams: Array, change: int, radius: int
) -> Array:
    """Only the patches that a seam passes through are measured again."""
    height, width = original.shape[0] - 2 * radius, original.shape[1] - 2 * radius
    errors = np.zeros((height, origins.shape[1]), np.int32)
    sums, known = (
        np.zeros((len(seams) + 1, current.shape[1]), np.int32),
        np.zeros((len(seams) + 1, 3), np.intp),
    )
    curve, cuts = np.zeros(len(seams) + 1), np.empty(height, np.intp)
    for number in range(len(seams)):
        for y in range(height):
            cuts[y] = cut = np.searchsorted(origins[y, :width], seams[number, y])
            _splice(origins[y, cut : width + 1], change)
            _splice(errors[y, cut : width + 1], change)
        width += change
        for y in range(len(current)):
            row = current[y]
            _splice(row[radius + cuts[min(max(y - radius, 0), height - 1)] : radius + width + 2], change)
            row[:radius], row[radius + width : 2 * radius + width] = row[radius], row[radius + width - 1]
        worst, known[:] = np.int32(0), 0
        for y in range(height):
            near = cuts[max(y - radius, 0) : y + radius + 1]
            span = max(near.min() - radius - 1, 0), min(near.max() + radius + 2, width)
            _measure(original, current, origins, errors, y, span, sums, known)
            for x in range(width):
                worst = max(worst, errors[y, np.uintp(x)])
        curve[number + 1] = worst
    return curve


@inline
def _splice(values: Array, change: int) -> None:
    """Drop the first of `values`, or repeat it."""
    move(values, int(change > 0), int(change < 0), len(values) - 1)


@bare_kernel
def _measure(
    original: Array,
    current: Array,
    origins: Array,
    errors: Array,
    y: int,
    span: tuple[int, int],
    sums: Array,
    known: Array,
) -> None:
    """Pixels that have moved equally far share their columns' sums, so each run of them slides a window.

    `sums` keeps those for each shift, and `known` their first column, their end and the next row.
    """
    (first, stop), side = span, len(original) - len(errors) + 1
    while first < stop:
        end, shift = first + 1, origins[y, first] - first
        while end < stop and origins[y, end] - end == shift:
            end += 1
        columns, last, reach = sums[abs(shift)], known[abs(shift)], end + side - 1
        low, high = (max(first, last[0]), min(reach, last[1])) if last[2] == y else (first, first)
        low, high = (low, high) if low < high else (first, first)
        for x in range(low, high):
            columns[np.uintp(x)] += _square(original, current, y + side - 1, x, shift) - _square(
                original, current, y - 1, x, shift
            )
        for fresh in (range(first, low), range(high, reach)):
            for x in fresh:
                total = 0
                for row in range(y, y + side):
                    total += _square(original, current, row, x, shift)
                columns[x] = total
        last[0], last[1], last[2], total = first, reach, y + 1, 0
        for x in range(first, first + side - 1):
            total += columns[np.uintp(x)]
        for x in range(first, end):
            total += columns[x + side - 1]
            errors[y, x] = total
            total -= columns[x]
        first = end


@inline
def _square(original: Array, current: Array, y: int, x: int, shift: int) -> Scalar:
    gap = np.int32(current[np.uintp(y), np.uintp(x)] - original[np.uintp(y), np.uintp(x + shift)])
    return np.int32(gap * gap)
