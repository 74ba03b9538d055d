"""Showing the network the surroundings of several objects at once, as the tiles of one picture."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.boxes import Box
from ...core.progress import Progress
from ...perception.network.hiera import Embedding
from ...perception.network.sam import Sam
from .frames import Frame

TILE_SIDES = 320, 224, 192, 160, 128, 96  # pixels, by the number of tiles in a row
MOST_ZOOM = 3  # A small object has no more detail to show.


def tile_side(windows: Sequence[Box]) -> int:
    in_a_row = min(math.ceil(math.sqrt(len(windows))), len(TILE_SIDES))
    largest = max(side.stop - side.start for window in windows for side in window)
    useful = min((side for side in TILE_SIDES if side >= MOST_ZOOM * largest), default=TILE_SIDES[0])
    return min(TILE_SIDES[in_a_row - 1], useful)


def embeddings(
    frame: Frame, windows: Sequence[Box], side: int, network: Sam, progress: Progress
) -> list[Embedding]:
    """One for each window."""
    most = len(TILE_SIDES) ** 2
    if len(windows) > most:
        shares = (windows[first : first + most] for first in range(0, len(windows), most))
        return [one for share in shares for one in embeddings(frame, share, side, network, progress)]
    in_a_row = math.ceil(math.sqrt(len(windows)))
    views = [frame.view(window, side) for window in windows]
    tiles = np.resize(views, (in_a_row, in_a_row, side, side, 3))
    picture = tiles.swapaxes(1, 2).reshape(in_a_row * side, in_a_row * side, 3)
    grids = [
        [tile for row in np.vsplit(grid, in_a_row) for tile in np.hsplit(row, in_a_row)]
        for grid in network.encoder(picture / np.float32(255), progress)
    ]
    return list(map(Embedding, *grids))[: len(windows)]
