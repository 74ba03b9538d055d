"""The bi-directional warping distance, BDW (§3.2)."""

import numpy as np

from ...core.types import Array
from ...numerics.kernels import bare_kernel, frozen, inline

LANES = 32  # rows are padded to a multiple of this, so that no loop ends in scalar steps


def bdw(first: Array, second: Array, patch: int, overlapping: bool) -> float:
    """Eq. 3 for two grey images of one height, divided by the number of pixels in a patch.

    Patches are `patch` pixels square. Those that are `overlapping` are a quarter of that apart.
    """
    first = frozen(first.astype(np.float32))
    second = frozen(second.astype(np.float32))
    patch = min(patch, *first.shape, second.shape[1])
    step = max(1, patch // 4) if overlapping else patch
    forward = _worst_row(first, second, patch, step)
    backward = _worst_row(second, first, patch, step)
    return float(forward + backward) / patch**2


def _worst_row(source: Array, target: Array, patch: int, step: int) -> float:
    """One term of Eq. 3: the largest A-DTW from a row of source patches to the same row of the target.

    The source's patches are `step` apart. Each may match the target at any column.
    """
    patch_count = (source.shape[1] - patch) // step + 1
    places = target.shape[1] - patch + 1
    padded_places = (places + LANES - 1) // LANES * LANES
    padded = np.zeros((len(target), padded_places + patch), np.float32)
    padded[:, : target.shape[1]] = target
    worst = 0.0
    for top in range(0, len(source) - patch + 1, step):
        distances = np.zeros((patch_count, padded_places), np.float32)
        _compare(source[top : top + patch], padded[top : top + patch], step, distances)
        worst = max(worst, asymmetric_dtw(distances[:, :places]))
    return worst


@bare_kernel
def _compare(source: Array, target: Array, step: int, distances: Array) -> None:
    """Add the squared distance from each patch of a band to each place in another, four pixels to a pass."""
    side = len(source)
    for number in range(len(distances)):
        sums = distances[number]
        for y in range(side):
            patch = source[y, number * step :]
            for x in range(0, side - 3, 4):
                _add_squares(sums, (patch[x], patch[x + 1], patch[x + 2], patch[x + 3]), target[y, x:])
            for x in range(side // 4 * 4, side):
                _add_squares(sums, (patch[x],), target[y, x:])


@inline
def _add_squares(sums: Array, values: tuple[float, ...], row: Array) -> None:
    """Compare `values` with every place in `row`. A tuple's length is a constant, so its loop unrolls."""
    for column in range(len(sums)):
        total = sums[column]
        for tap in range(len(values)):
            difference = row[np.uintp(column + tap)] - values[tap]
            total += difference * difference
        sums[column] = total


def asymmetric_dtw(distances: Array) -> float:
    """A-DTW (Algorithm 1), from the `distances` between source patches (rows) and target places (columns).

    Every patch is matched to a place, in order, so that the sum of the distances is least. The largest
    distance in that match is returned.
    """
    totals = np.empty((len(distances) + 1, distances.shape[1] + 1))
    totals[:, 0] = np.inf
    totals[0] = 0
    return _worst_match(frozen(distances), totals)


@bare_kernel
def _worst_match(distances: Array, totals: Array) -> float:
    rows, columns = distances.shape
    for i in range(rows):
        for j in range(columns):
            skipped = totals[i + 1, j]
            matched = totals[i, j + 1] + distances[i, j]
            totals[i + 1, j + 1] = min(skipped, matched)

    # Trace the match back from its end.
    worst = 0.0
    j = columns
    for i in range(rows, 0, -1):
        while totals[i, j] == totals[i, j - 1]:
            j -= 1
        worst = max(worst, distances[i - 1, j - 1])
    return worst
