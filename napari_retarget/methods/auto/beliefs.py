"""Belief propagation over a window of source positions for each pixel."""

import numpy as np

from ...core.types import Array
from ...numerics.kernels import helper, inline, kernel

LARGEST_MISMATCH = 60.0  # of one pixel, in 8-bit levels summed over the channels
# As (down, across). A direction's number differs from its opposite's in the lowest bit.
DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0))


@kernel
def mismatches(source: Array, edited: Array, corners: Array, rows: int, columns: int) -> Array:
    """(h, w, rows, columns): how unlike each pixel is to the source in a window from its corner."""
    costs = np.empty((*edited.shape[:2], rows, columns), np.float32)
    for y, x in np.ndindex(edited.shape[:2]):
        for i in range(rows):
            for j in range(columns):
                row, column = corners[y, x, 0] + i, corners[y, x, 1] + j
                if 0 <= row < source.shape[0] and 0 <= column < source.shape[1]:
                    total = 0.0
                    for channel in range(source.shape[2]):
                        total += abs(source[row, column, channel] - edited[y, x, channel])
                    costs[y, x, i, j] = min(total, LARGEST_MISMATCH)
                else:
                    costs[y, x, i, j] = 2 * LARGEST_MISMATCH
    return costs


@kernel
def propagate(costs: Array, corners: Array, step_costs: Array, sweeps: int) -> Array:
    """Add to `costs` what the neighbours believe. Messages are passed along whole rows and columns in turn.

    `step_costs[a, b]` is the cost of each change in source coordinate b between a pixel and the next
    along axis a. Its middle entry is for no change, and its ends hold for all beyond.
    """
    height, width, rows, columns = costs.shape
    messages = np.zeros((4, height, width, rows, columns), np.float32)
    scratch = np.empty((3, rows, columns), np.float32)
    for _ in range(sweeps):
        for direction, (down, across) in enumerate(DIRECTIONS):
            along = step_costs[abs(across)]
            for i in range(height - abs(down)):
                for j in range(width - abs(across)):
                    y = height - 1 - i if down < 0 else i
                    x = width - 1 - j if across < 0 else j
                    _send(costs, messages, corners, along, direction, y, x, down, across, scratch)
    return costs


@helper
def _send(
    costs: Array,
    messages: Array,
    corners: Array,
    step_costs: Array,
    direction: int,
    y: int,
    x: int,
    down: int,
    across: int,
    scratch: Array,
) -> None:
    """Send the min-sum message from pixel (y, x) to its neighbour.

    A step's cost is a sum over the two coordinates, so it is minimised over columns and then over rows.
    """
    rows, columns = costs.shape[2], costs.shape[3]
    y2, x2 = y + down, x + across
    sign = down + across
    opposite = direction ^ 1
    belief = scratch[0]  # without what the neighbour itself has sent
    over_columns = scratch[1]
    message = scratch[2]
    for i in range(rows):
        for j in range(columns):
            belief[i, j] = costs[y, x, i, j] - messages[opposite, y, x, i, j]
            over_columns[i, j] = np.inf
            message[i, j] = np.inf
    for j in range(columns):
        for j2 in range(columns):
            step = _step_cost(step_costs[1], sign * (corners[y2, x2, 1] + j2 - corners[y, x, 1] - j))
            for i in range(rows):
                over_columns[i, j2] = min(over_columns[i, j2], belief[i, j] + step)
    least = np.float32(np.inf)
    for i in range(rows):
        for i2 in range(rows):
            step = _step_cost(step_costs[0], sign * (corners[y2, x2, 0] + i2 - corners[y, x, 0] - i))
            for j in range(columns):
                message[i2, j] = min(message[i2, j], over_columns[i, j] + step)
                least = min(least, message[i2, j])
    for i in range(rows):
        for j in range(columns):
            costs[y2, x2, i, j] += message[i, j] - least - messages[direction, y2, x2, i, j]
            messages[direction, y2, x2, i, j] = message[i, j] - least


@inline
def _step_cost(costs: Array, change: int) -> float:
    return costs[min(max(change + len(costs) // 2, 0), len(costs) - 1)]
