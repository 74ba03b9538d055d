"""The artefact measure ATF, and the candidate set (§4.2).

Each patch of a carved image is compared with the patch of the original that has the same central
pixel. Their sum of squared differences is the patch's *misalignment*, and ATF is the largest one.
"""

import numpy as np

from ...core.types import Array, Scalar
from ...numerics.intrinsics import move
from ...numerics.kernels import bare_kernel, frozen, inline, kernel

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
    original = np.pad(grey, radius, "edge").astype(np.int32)
    carved = np.ascontiguousarray(np.pad(original, [(0, 0), (0, spare_columns)]))
    origins = np.tile(np.arange(width + spare_columns, dtype=np.int32), (height, 1))
    width_change = 1 if grow else -1
    curve = _largest_misalignments(frozen(original), carved, origins, frozen(seams), width_change, radius)
    return curve / patch_side**2


def candidate_set(curves: Array) -> Array:
    """Eq. 5: the counts t at which ATF(t + 1) > ATF(t) on any of `curves`, with the first and last count."""
    rises = (np.diff(curves) > 0).any(axis=0)
    last = curves.shape[1] - 1
    return np.unique(np.r_[0, np.flatnonzero(rises), last])


@kernel
def _largest_misalignments(
    original: Array, carved: Array, origins: Array, seams: Array, width_change: int, radius: int
) -> Array:
    """Apply the seams to `carved` in turn, and measure again only the patches that each crosses (§4.2.1).

    Both images are padded by `radius`. `origins` holds the original column of each carved pixel.
    """
    height = original.shape[0] - 2 * radius
    width = original.shape[1] - 2 * radius
    misalignments = np.zeros((height, origins.shape[1]), np.int32)
    column_sums = np.zeros((len(seams) + 1, carved.shape[1]), np.int32)
    cached = np.zeros((len(seams) + 1, 3), np.intp)
    curve = np.zeros(len(seams) + 1)
    seam = np.empty(height, np.intp)  # the current seam, as columns of the carved image

    for number in range(len(seams)):
        # Find the seam in the carved image. What is known about each pixel moves with that pixel.
        for y in range(height):
            column = np.searchsorted(origins[y, :width], seams[number, y])
            seam[y] = column
            _drop_or_repeat_first(origins[y, column : width + 1], width_change)
            _drop_or_repeat_first(misalignments[y, column : width + 1], width_change)
        width += width_change

        # Apply it to the image, and renew the padding at both ends of each row.
        for y in range(len(carved)):
            row = carved[y]
            column = seam[min(max(y - radius, 0), height - 1)]
            _drop_or_repeat_first(row[radius + column : radius + width + 2], width_change)
            row[:radius] = row[radius]
            row[radius + width : 2 * radius + width] = row[radius + width - 1]

        # Measure the patches near it, and take the largest misalignment of all.
        cached[:] = 0
        largest = np.int32(0)
        for y in range(height):
            nearby = seam[max(y - radius, 0) : y + radius + 1]
            first = max(nearby.min() - radius - 1, 0)
            stop = min(nearby.max() + radius + 2, width)
            _measure_row(original, carved, origins, misalignments, y, (first, stop), column_sums, cached)
            for x in range(width):
                largest = max(largest, misalignments[y, np.uintp(x)])
        curve[number + 1] = largest
    return curve


@inline
def _drop_or_repeat_first(values: Array, width_change: int) -> None:
    """Shift `values` left over its first entry if `width_change` is negative, and right if it is positive."""
    target = int(width_change > 0)
    source = int(width_change < 0)
    move(values, target, source, len(values) - 1)


@bare_kernel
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
        for columns in (range(first, reused_first), range(reused_stop, patches_stop)):
            for x in columns:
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
