"""Belief propagation over a window of source positions for each pixel."""

import numpy as np

from ...core.types import Array
from ...numerics.kernels import bare_kernel, inline, kernel

UNLIKE = 60.0  # 8-bit levels, summed over channels: the most that one pixel's mismatch counts


@kernel
def mismatches(source: Array, edited: Array, corners: Array, rows: int, columns: int) -> Array:
    """(h, w, rows, columns): how unlike each pixel is to the source in a window from its corner."""
    costs = np.empty((*edited.shape[:2], rows, columns), np.float32)
    for y, x in np.ndindex(edited.shape[:2]):
        for i in range(rows):
            for j in range(columns):
                row, column, total = corners[y, x, 0] + i, corners[y, x, 1] + j, 0.0
                if 0 <= row < source.shape[0] and 0 <= column < source.shape[1]:
                    for channel in range(source.shape[2]):
                        total += abs(source[row, column, channel] - edited[y, x, channel])
                    costs[y, x, i, j] = min(total, UNLIKE)
                else:
                    costs[y, x, i, j] = 2 * UNLIKE
    return costs


@kernel
def propagate(costs: Array, corners: Array, steps: Array, sweeps: int) -> Array:
    """Add to `costs` what the neighbours believe. Messages are passed along whole rows and columns in turn.

    `steps[a, b]` is the price of each change in source coordinate b between a pixel and the next
    along axis a. Its middle entry is for no change, and its ends hold for all beyond.
    """
    height, width, rows, columns = costs.shape
    messages = np.zeros((4, height, width, rows, columns), np.float32)
    room = np.empty((3, rows, columns), np.float32)
    for _ in range(sweeps):
        for way, (down, across) in enumerate(((0, 1), (0, -1), (1, 0), (-1, 0))):
            for i in range(height - abs(down)):
                for j in range(width - abs(across)):
                    y, x = height - 1 - i if down < 0 else i, width - 1 - j if across < 0 else j
                    _send(costs, messages, corners, steps[abs(across)], way, y, x, down, across, room)
    return costs


@bare_kernel
def _send(
    costs: Array,
    messages: Array,
    corners: Array,
    steps: Array,
    way: int,
    y: int,
    x: int,
    down: int,
    across: int,
    room: Array,
) -> None:
    """The price is a sum over the two coordinates, so the least is found for one and then the other."""
    rows, columns, y2, x2 = costs.shape[2], costs.shape[3], y + down, x + across
    own, half, whole, least = room[0], room[1], room[2], np.float32(np.inf)
    for i in range(rows):
        for j in range(columns):
            own[i, j] = costs[y, x, i, j] - messages[way ^ 1, y, x, i, j]
            half[i, j] = whole[i, j] = np.inf
    for j in range(columns):
        for to in range(columns):
            price = _price(steps[1], (down + across) * (corners[y2, x2, 1] + to - corners[y, x, 1] - j))
            for i in range(rows):
                half[i, to] = min(half[i, to], own[i, j] + price)
    for i in range(rows):
        for to in range(rows):
            price = _price(steps[0], (down + across) * (corners[y2, x2, 0] + to - corners[y, x, 0] - i))
            for j in range(columns):
                whole[to, j] = min(whole[to, j], half[i, j] + price)
                least = min(least, whole[to, j])
    for i in range(rows):
        for j in range(columns):
            costs[y2, x2, i, j] += whole[i, j] - least - messages[way, y2, x2, i, j]
            messages[way, y2, x2, i, j] = whole[i, j] - least


@inline
def _price(prices: Array, change: int) -> float:
    return prices[min(max(change + len(prices) // 2, 0), len(prices) - 1)]
