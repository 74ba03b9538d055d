"""Structure first: lines are carried across a hole before the rest is filled.

A band along each line is copied from where the line can be seen, and is then pinned (Eq. 2). The idea is
that of Sun, Yuan, Jia and Shum (2005), "Image Completion with Structure Propagation".
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.libraries import spatial
from ..core.types import Array, Mask
from ..stitching.canvas import HOLE, Canvas

BAND_SHARE = 1 / 16  # of the hole's size: how far the band reaches on each side of its line
NARROWEST_BAND = 3  # pixels
SHORTEST_PIECE = 4  # pixels
WORST_FIT = 1.0  # pixels by which a piece may leave its line, before it is cut in two
DISTANCE_COST = 0.005  # pixels of misfit that are as bad as copying from one pixel further away


def with_lines(canvas: Canvas, lines: Sequence[Array], copyable: Mask) -> Canvas:
    """The canvas with a band pinned along each polyline. Where two bands meet, the earlier one stays.

    The lines and `copyable` are in the atlas, on which the canvas's first anchor places it.
    """
    if not lines:
        return canvas
    corner = canvas.anchors[0]
    owner, anchors = canvas.owner.copy(), list(canvas.anchors)
    pixels = np.argwhere(owner == HOLE)
    half_width = max(NARROWEST_BAND, BAND_SHARE * math.sqrt(len(pixels)))
    for line in lines:
        path = pixel_steps(line)
        is_hidden = values_at(canvas.owner == HOLE, path - corner)
        hidden = np.flatnonzero(is_hidden)
        if len(hidden) in (0, len(path)):
            continue
        distances, nearest = spatial.KDTree(path[hidden] - corner).query(
            pixels, distance_upper_bound=half_width
        )
        in_band = np.isfinite(distances)
        band, nearest = pixels[in_band], hidden[nearest[in_band]]
        for piece, shift in _pieces(path, is_hidden, values_at(copyable, path)):
            own = band[(nearest >= piece.start) & (nearest < piece.stop)]
            own = own[values_at(copyable, own + corner + shift) & (owner[tuple(own.T)] == HOLE)]
            if len(own):
                owner[tuple(own.T)] = len(anchors)
                anchors.append(corner + shift)
    return Canvas(owner, canvas.free & (owner == canvas.owner), np.array(anchors))


def enters(line: Array, hole: Mask) -> bool:
    """Whether a polyline lies partly in `hole`, and partly on the rest of the picture."""
    path = pixel_steps(line)
    return bool(values_at(hole, path).any() and values_at(~hole, path).any())


def pixel_steps(line: Array) -> Array:
    """(N, 2): points along a polyline, one pixel apart."""
    lengths = np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()]
    steps = np.arange(math.floor(lengths[-1]) + 1)
    return np.column_stack([np.interp(steps, lengths, coordinates) for coordinates in line.T])


def values_at(mask: Mask, points: Array) -> Mask:
    """`mask` at the nearest pixel of each point, and False outside it."""
    rows, columns = np.rint(points).astype(int).T
    inside: Mask = (rows >= 0) & (rows < len(mask)) & (columns >= 0) & (columns < mask.shape[1])
    return inside & mask[rows * inside, columns * inside]


def runs(flags: Mask) -> list[slice]:
    """The stretches in which `flags` (N,) is true."""
    padded = np.concatenate([[False], flags, [False]])
    ends = np.flatnonzero(padded[1:] != padded[:-1])
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2).tolist()]


def _pieces(path: Array, is_hidden: Mask, is_copyable: Mask) -> Iterator[tuple[slice, Array]]:
    """Stretches of the path that are hidden, each with the shift to a visible stretch of the same shape."""
    # Each gap is filled from both of its ends, so that the line meets the rim exactly at each.
    waiting = [half for gap in runs(is_hidden) for half in _halves(gap)]
    while waiting:
        piece = waiting.pop()
        misfit, shift = _best_copy(path, piece, is_copyable)
        if misfit > WORST_FIT and piece.stop - piece.start >= 2 * SHORTEST_PIECE:
            waiting += _halves(piece)
        elif math.isfinite(misfit):
            yield piece, shift


def _halves(piece: slice) -> list[slice]:
    middle = (piece.start + piece.stop) // 2
    return [
        half for half in (slice(piece.start, middle), slice(middle, piece.stop)) if half.stop > half.start
    ]


def _best_copy(path: Array, piece: slice, is_copyable: Mask) -> tuple[float, Array]:
    """How far the best copy of a piece strays to the side of the path, and the shift that leads to it."""
    length = piece.stop - piece.start
    starts = np.flatnonzero(sliding_window_view(is_copyable, length).all(axis=1))
    if len(starts) == 0:
        return math.inf, np.zeros(2, int)
    steps = path[starts[:, None] + np.arange(length)] - path[piece]
    shifts = np.rint(steps.mean(axis=1)).astype(int)
    normals = np.gradient(path, axis=0)[piece, ::-1] * (1, -1)
    misfits = abs(((steps - shifts[:, None]) * normals).sum(axis=2)).max(axis=1)
    best = (misfits + DISTANCE_COST * abs(starts - piece.start)).argmin()
    return misfits[best], shifts[best]
