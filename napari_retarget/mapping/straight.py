"""Resampling integers on a grid whose rows and columns stay straight, as in scaling.

Filtering down and then across is several times as fast as the general filter. The pixels are the same,
except that one which lies exactly between two levels may be rounded the other way.
"""

import math

import numpy as np

from ..core.types import Array
from ..numerics.kernels import bare_kernel, inline
from .geometry import gradient
from .taps import taps_at

# The entries of a line's span: its first source pixel, its number of them, and the place of its first weight.
FIRST, TAPS, WEIGHTS = range(3)
USUAL_TAPS = 4  # of a line that lies between two source pixels, and is not shrunk


def is_straight(grid: Array) -> bool:
    """Whether each row shows one source row, and each column one source column."""
    rows, columns = grid[..., 0], grid[..., 1]
    if (columns[-1] != columns[0]).any():  # This settles it at once for most meshes.
        return False
    return bool((rows == rows[:, :1]).all() and (columns == columns[0]).all())


def line_filters(grid: Array, axis: int, size: int) -> tuple[Array, Array]:
    """The spans (N, 3) of the rows or the columns, and all their weights, one after another."""
    steps = abs(np.diff(grid[0, :, 1] if axis else grid[:, 0, 0]))
    # A line has four taps for each pixel of a step beside it, and up to seven more. A step lies beside two
    # lines. A lone line spans the whole source.
    room = size + 8 * math.ceil(steps.clip(max=size).sum(dtype=float)) + 7 * grid.shape[axis]
    spans, weights = np.empty((grid.shape[axis], 3), np.intp), np.empty(room)
    _set_line_filters(grid, axis, size, spans, weights)
    return spans, weights


@bare_kernel
def _set_line_filters(grid: Array, axis: int, size: int, spans: Array, weights: Array) -> None:
    used = 0
    for line in range(len(spans)):
        row, column = line * (1 - axis), line * axis
        a, b = gradient(grid, row, column, axis, size)
        first, count = taps_at(grid[row, column, axis], math.sqrt(a * a + b * b), size, weights[used:])
        spans[line, FIRST] = first
        spans[line, TAPS] = count
        spans[line, WEIGHTS] = used
        total = 0.0
        for tap in range(used, used + count):
            total += weights[tap]
        for tap in range(used, used + count):
            weights[tap] /= total
        used += count


def resample_straight(
    first: int,
    stop: int,
    source: Array,
    rows: Array,
    down: Array,
    columns: Array,
    across: Array,
    output: Array,
) -> None:
    """Make the rows from `first` to `stop` of `output`, with the `line_filters` of both axes."""
    channels = source.shape[2]
    left = columns[:, FIRST].min() * channels
    right = (columns[:, FIRST] + columns[:, TAPS]).max() * channels
    line, flat_source = np.empty((3, right - left)), source.reshape(len(source), -1)
    if (columns[:, TAPS] == USUAL_TAPS).all() and (np.diff(columns[:, FIRST]) == 1).all():
        by_column = across[: USUAL_TAPS * len(columns)].reshape(-1, USUAL_TAPS)
        weights, flat_output = by_column.T.repeat(channels, axis=1), output.reshape(len(output), -1)
        _slide_lines(first, stop, flat_source, left, rows, down, weights, channels, *line, flat_output)
    else:
        _filter_lines(first, stop, flat_source, left, rows, down, columns, across, *line, output)


@bare_kernel
def _filter_lines(
    first: int,
    stop: int,
    source: Array,
    left: int,
    rows: Array,
    down: Array,
    columns: Array,
    across: Array,
    means: Array,
    lows: Array,
    highs: Array,
    output: Array,
) -> None:
    """`means`, `lows` and `highs` are room for one row that has been filtered downwards, from `left` on."""
    channels = output.shape[2]
    for row in range(first, stop):
        _filter_down(source, left, rows[row], down, means, lows, highs)
        for column in range(len(columns)):
            start = columns[column, FIRST] * channels - left
            weights = across[columns[column, WEIGHTS] :][: columns[column, TAPS]]
            for channel in range(channels):
                if len(weights) == USUAL_TAPS:  # The loop is unrolled for a constant.
                    value = _across(means, lows, highs, start + channel, channels, weights, USUAL_TAPS)
                else:
                    value = _across(means, lows, highs, start + channel, channels, weights, len(weights))
                output[row, column, channel] = value


@bare_kernel
def _slide_lines(
    first: int,
    stop: int,
    source: Array,
    left: int,
    rows: Array,
    down: Array,
    weights: Array,
    channels: int,
    means: Array,
    lows: Array,
    highs: Array,
    output: Array,
) -> None:
    """The same for columns that keep their spacing, as in a moving window. Then the loop across vectorises.

    `weights` is (USUAL_TAPS, N), for the N values of a row of `output`.
    """
    for row in range(first, stop):
        _filter_down(source, left, rows[row], down, means, lows, highs)
        for n in range(output.shape[1]):
            mean, low, high = 0.0, math.inf, -math.inf
            for tap in range(USUAL_TAPS):
                here = np.uintp(n) + np.uintp(tap * channels)
                mean += weights[tap, n] * means[here]
                low = min(low, lows[here])
                high = max(high, highs[here])
            output[row, n] = min(max(np.rint(mean), low), high)


@inline
def _filter_down(
    source: Array, left: int, span: Array, down: Array, means: Array, lows: Array, highs: Array
) -> None:
    for n in range(len(means)):
        means[n], lows[n], highs[n] = 0, math.inf, -math.inf
    for tap in range(span[TAPS]):
        values = source[span[FIRST] + tap, left:]
        weight = down[span[WEIGHTS] + tap]
        for n in range(len(means)):
            value = np.float64(values[n])
            means[n] += weight * value
            lows[n] = min(lows[n], value)
            highs[n] = max(highs[n], value)


@inline
def _across(
    means: Array, lows: Array, highs: Array, start: int, step: int, weights: Array, taps: int
) -> float:
    """One value of the result, held within the range of the pixels that made it."""
    mean, low, high = 0.0, math.inf, -math.inf
    for tap in range(taps):
        here = np.uintp(start + tap * step)
        mean += weights[tap] * means[here]
        low = min(low, lows[here])
        high = max(high, highs[here])
    return min(max(np.rint(mean), low), high)
