"""The artefact measure ATF, and the candidate set (§4.2).

Each patch of a carved image is compared with the patch of the original that has the same central
pixel. Their sum of squared differences is the patch's *misalignment*, and ATF is the largest one.
"""

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.intrinsics import move
from ...numerics.kernels import bare_kernel, frozen, helper, inline

PATCH_SIDES = 15, 31  # pixels

# The entries of a row of `cached`: the columns whose sums are held, and the image row that can reuse them.
FIRST_COLUMN, STOP_COLUMN, NEXT_ROW = range(3)


def artefact_curve(grey: Array, seams: Array, grow: bool, patch_side: int) -> Array:
    """ATF(t) for t from 0 to the number of seams, divided by the number of pixels in a patch.

    Args:
        grey: (H, W) uint8.
        seams: (count, H) columns of `grey`.
        grow: Whether the seams are repeated. Otherwise they are removed.
        patch_side: An odd number of pixels.
    """
    height, width = grey.shape
    radius = patch_side // 2
    spare_columns = len(seams) + 1  # room for the image to grow in place
    original = frozen(np.pad(grey, radius, "edge").astype(np.int32))
    carved = np.ascontiguousarray(np.pad(original, [(0, 0), (0, spare_columns)]))
    origins = np.tile(np.arange(width + spare_columns, dtype=np.int32), (height, 1))
    width_change = 1 if grow else -1
    misalignments = np.zeros(origins.shape, np.int32)
    column_sums = np.zeros((len(seams) + 1, carved.shape[1]), np.int32)
    curve = np.zeros(len(seams) + 1)
    for count, seam in enumerate(seams, 1):
        columns = np.empty(height, np.intp)
        _apply_seam(carved, origins, misalignments, frozen(seam), width, width_change, columns)
        width += width_change
        cached = np.zeros((len(seams) + 1, 3), np.intp)
        curve[count] = _measure_near(
            original, carved, origins, misalignments, columns, width, column_sums, cached
        )
    return curve / patch_side**2


def candidate_set(curves: Array) -> Array:
    """Eq. 5: the counts t at which ATF(t + 1) > ATF(t) on any of `curves`, with the first and last count."""
    rises = (np.diff(curves) > 0).any(axis=0)
    last = curves.shape[1] - 1
    return np.unique(np.r_[0, np.flatnonzero(rises), last])


@bare_kernel
def _apply_seam(
    carved: Array,
    origins: Array,
    misalignments: Array,
    seam: Array,
    width: int,
    width_change: int,
    columns: Array,
) -> None:
    """Drop or repeat the pixels of `seam`, with what is known about them. Their places go into `columns`.

    `carved` is padded by a patch's radius. `origins` holds the original column of each of its pixels.
    """
    height = len(origins)
    radius = (len(carved) - height) // 2
    for y in range(height):
        # Each seam moves a pixel by at most one column, so the search starts where it was at first.
        column: Scalar = min(seam[y], width - 1)
        while origins[y, column] < seam[y]:
            column += 1
        while column > 0 and origins[y, column - 1] >= seam[y]:
            column -= 1
        columns[y] = column
        _drop_or_repeat(origins[y], column, width + 1, width_change)
        _drop_or_repeat(misalignments[y], column, width + 1, width_change)

    width += width_change
    for y in range(len(carved)):
        row = carved[y]
        column = columns[min(max(y - radius, 0), height - 1)]
        _drop_or_repeat(row, radius + column, radius + width + 2, width_change)
        for x in range(radius):  # the padding at both ends is renewed
            row[x] = row[radius]
            row[radius + width + x] = row[radius + width - 1]


@inline
def _drop_or_repeat(values: Array, first: int, stop: int, width_change: int) -> None:
    """Shift a run of `values` left over its first entry, or right if `width_change` is positive."""
    count = min(stop, len(values)) - first - 1
    move(values, first + (width_change > 0), first + (width_change < 0), count)


@bare_kernel
def _measure_near(
    original: Array,
    carved: Array,
    origins: Array,
    misalignments: Array,
    seam: Array,
    width: int,
    column_sums: Array,
    cached: Array,
) -> Scalar:
    """Measure again only the patches that `seam` crosses (§4.2.1). Returns the largest misalignment."""
    height = len(origins)
    radius = (len(carved) - height) // 2
    largest = np.int32(0)
    for y in range(height):
        leftmost = rightmost = seam[y]
        for row in range(max(y - radius, 0), min(y + radius + 1, height)):
            leftmost = min(leftmost, seam[np.uintp(row)])
            rightmost = max(rightmost, seam[np.uintp(row)])
        span = max(leftmost - radius - 1, 0), min(rightmost + radius + 2, width)
        _measure_row(original, carved, origins, misalignments, y, span, column_sums, cached)
        for x in range(width):
            largest = max(largest, misalignments[y, np.uintp(x)])
    return largest


@helper
def _measure_row(
    original: Array,
    carved: Array,
    origins: Array,
    misalignments: Array,
    y: int,
    span: tuple[int, int],
    column_sums: Array,
    cached: Array,
) -> None:
    """Update the `misalignments` of the patches that are centred on the columns `span` of row `y`.

    A misalignment is a sum over the patch's columns. Patches whose centres have shifted equally far share
    those column sums, so `column_sums` has a row for each shift, and `cached` says which part is valid.
    """
    first, stop = span
    side = len(original) - len(misalignments) + 1
    while first < stop:
        # The pixels from `first` to `run_stop` have the same shift. Their patches end at `patches_stop`.
        shift = origins[y, first] - first
        run_stop = first + 1
        while run_stop < stop and origins[y, run_stop] - run_stop == shift:
            run_stop += 1
        patches_stop = run_stop + side - 1
        sums = column_sums[abs(shift)]
        valid = cached[abs(shift)]

        # A sum that served the row above only gains a pixel at the bottom and loses one at the top.
        reused_first = max(first, valid[FIRST_COLUMN])
        reused_stop = min(patches_stop, valid[STOP_COLUMN])
        if valid[NEXT_ROW] != y or reused_first >= reused_stop:
            reused_first = reused_stop = first
        for x in range(reused_first, reused_stop):
            gained = _squared_difference(original, carved, y + side - 1, x, shift)
            lost = _squared_difference(original, carved, y - 1, x, shift)
            sums[np.uintp(x)] += gained - lost

        # The sums on either side of those are made from nothing.
        for n in range(patches_stop - first - (reused_stop - reused_first)):
            x = first + n if first + n < reused_first else reused_stop + first + n - reused_first
            total = 0
            for row in range(y, y + side):
                total += _squared_difference(original, carved, row, x, shift)
            sums[x] = total
        valid[FIRST_COLUMN] = first
        valid[STOP_COLUMN] = patches_stop
        valid[NEXT_ROW] = y + 1

        # Slide a window of `side` column sums along the run.
        total = 0
        for x in range(first, first + side - 1):
            total += sums[np.uintp(x)]
        for x in range(first, run_stop):
            total += sums[x + side - 1]
            misalignments[y, x] = total
            total -= sums[x]
        first = run_stop


@inline
def _squared_difference(original: Array, carved: Array, y: int, x: int, shift: int) -> Scalar:
    difference = np.int32(carved[np.uintp(y), np.uintp(x)] - original[np.uintp(y), np.uintp(x + shift)])
    return np.int32(difference * difference)
