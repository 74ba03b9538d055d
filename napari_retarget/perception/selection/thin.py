"""Specks and cables, which a look at a large picture as a whole can hardly see."""

import numpy as np

from ...core.boxes import Box, depths, pieces_of, widened
from ...core.progress import Progress, part
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ..edges import Pixel
from ..network.looks import SIDE, Look
from ..network.sam import INCLUDE, Sam
from .choice import frame_share
from .outline import outlined

THIN = 1.5  # cells, from the middle of a thing to its outline
ZOOM = 4
SURE = 0.7  # the overlap that the network must predict, for a close look to have found something
MOST_FRAME = 0.05  # the share of a window's border along which a thin thing may leave it
MOST_LOOKS = 12


def is_thin(odds: Array) -> bool:
    return bool(depths(odds > 0).max() <= THIN)


def traced(scene: Scene, network: Sam, click: Pixel, progress: Progress) -> Mask | None:
    """What a close look finds under the click, if anything. It is followed wherever it leaves a window."""
    reach = max(SIDE, max(scene.shape) // ZOOM) // 2
    mask, seen = np.zeros(scene.shape, bool), np.zeros(scene.shape, bool)
    starts = [click]
    for number in range(MOST_LOOKS):
        if not starts:
            break
        row, column = starts.pop(0)
        window = widened((slice(row, row + 1), slice(column, column + 1)), reach, scene.shape)
        look = Look.at(scene, window, network, part(progress, number / MOST_LOOKS, (number + 1) / MOST_LOOKS))
        answer = look.masks(look.points([(row, column)], INCLUDE))
        if answer.overlaps[0] >= SURE and frame_share(answer.odds[0] > 0) <= MOST_FRAME:
            found = outlined(scene, window, answer.odds[0])
            starts += [pixel for pixel in _exits(found, window) if not seen[pixel]]
            mask |= found
        seen[window] = True
    return mask if mask.any() else None


def _exits(mask: Mask, window: Box) -> list[Pixel]:
    """A pixel in the middle of each place where a mask meets a side of its window within the picture."""
    rows, columns = window
    sides = np.zeros(mask[window].shape, bool)
    sides[0] |= rows.start > 0
    sides[-1] |= rows.stop < len(mask)
    sides[:, 0] |= columns.start > 0
    sides[:, -1] |= columns.stop < mask.shape[1]
    pieces = pieces_of(mask[window] & sides)
    crossings = [np.argwhere(pieces == number) for number in range(1, pieces.max() + 1)]
    middles = [(pixels[len(pixels) // 2] + (rows.start, columns.start)).tolist() for pixels in crossings]
    return [(row, column) for row, column in middles]
