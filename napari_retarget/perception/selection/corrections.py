"""A further click. It changes only the mistake that it lies in."""

from collections.abc import Sequence

import numpy as np

from ...core.boxes import depths, dilated, pieces_of
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.reduce import labels_at
from ..edges import Pixel
from ..network.looks import Look, cell_of
from ..network.sam import EXCLUDE, INCLUDE, Point
from .candidates import piece_at
from .outline import outlined

SURE = 2.0  # the log-odds with which the network is told the mask so far. With more, it clings to it
LARGE, NEARLY_ALL = 0.4, 0.95  # of the object
CENTRAL = 0.35  # of the greatest depth of a mistake
LEFTOVER = 0.1  # of a mistake


def corrected(
    scene: Scene, look: Look, mask: Mask, include: Sequence[Pixel], exclude: Sequence[Pixel], click: Pixel
) -> Mask:
    """`click` is the latest of the clicks, and lies in the window of `look`."""
    so_far = look.cover(mask)
    points = [*look.points(include, INCLUDE), *look.points(exclude, EXCLUDE)]
    odds = look.masks(points, SURE * (2 * so_far - 1)).odds[0]

    adds, [point] = click in include, look.points([click], INCLUDE)
    wrong_side = (so_far > 0.5) != adds
    mistake = piece_at(((odds > 0) == adds) & wrong_side, point)
    if not _is_plausible(mistake, so_far > 0.5, point):
        own = _part_under(look, point._replace(meaning=INCLUDE), wrong_side, so_far > 0.5, adds)
        odds = own if adds else -own
        mistake = piece_at((own > 0) & wrong_side, point)
    mistake |= _leftovers(wrong_side & ~mistake, mistake, [one for one in points if one.meaning != adds])
    odds = np.where(mistake & ((odds > 0) != adds), SURE if adds else -SURE, odds)
    changes = labels_at(dilated(mistake, 1), look.shape)
    result = mask.copy()
    np.copyto(result[look.window], outlined(scene, look.window, odds)[look.window], where=changes)
    return result


def _is_plausible(mistake: Mask, mask: Mask, click: Point) -> bool:
    """People click in the middle of a large mistake, and none is all of the object."""
    depth = depths(mistake)
    is_central = depth[cell_of(click, mask.shape)] >= CENTRAL * depth.max()
    is_everything = (mistake & mask).sum() > NEARLY_ALL * mask.sum()
    return bool(mistake.sum() < LARGE * mask.sum() or (is_central and not is_everything))


def _part_under(look: Look, click: Point, wrong_side: Mask, mask: Mask, adds: bool) -> Array:
    """The log-odds of what the click alone selects. What is taken away is a small part, or else a dab."""
    answer = look.masks([click])
    for odds in answer.odds[np.argsort(-answer.overlaps)]:
        if adds or np.count_nonzero((odds > 0) & mask) < LARGE * mask.sum():
            return odds
    cell = cell_of(click, mask.shape)
    distances = np.hypot(*(np.indices(mask.shape) - np.reshape(cell, (2, 1, 1))))
    return (2 * depths(wrong_side)[cell] + 1 - distances).astype(np.float32)


def _leftovers(rest: Mask, mistake: Mask, own_clicks: list[Point]) -> Mask:
    """The small pieces that a mistake cuts off from the `rest` of its side, unless they were clicked."""
    pieces = pieces_of(rest)
    is_left = np.bincount(pieces.ravel()) < LEFTOVER * mistake.sum()
    is_left[[pieces[cell_of(point, rest.shape)] for point in own_clicks]] = False
    return rest & is_left[pieces] & np.isin(pieces, pieces[dilated(mistake, 1)])
