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
TRIES = 3
SMALL_LOSS, SMALL_GAIN = 0.03, 0.4  # of the object: a smaller change is taken as the network gives it
NEARLY_ALL = 0.95  # of the object
CENTRAL = 0.4  # of the greatest depth of a mistake
AT_AN_END = 2.0  # the squared distance from its centre, against the mean. The tip of a bar is at 3
LEFTOVER = 0.1  # of a mistake


def corrected(
    scene: Scene, look: Look, mask: Mask, include: Sequence[Pixel], exclude: Sequence[Pixel], click: Pixel
) -> Mask:
    """`click` is the latest of the clicks, and lies in the window of `look`."""
    so_far = look.cover(mask)
    adds, [point] = click in include, look.points([click], INCLUDE)
    points = [*look.points(include, INCLUDE), *look.points(exclude, EXCLUDE)]
    wrong_side = (so_far > 0.5) != adds
    for _ in range(TRIES):
        odds = look.masks(points, SURE * (2 * so_far - 1)).odds[0]
        mistake = piece_at(((odds > 0) == adds) & wrong_side, point)
        if (spared := _unmeant(mistake, so_far > 0.5, point, adds)) is None:
            break
        points.append(spared)
    else:
        mistake &= _dab(wrong_side, point)
    mistake |= _leftovers(wrong_side & ~mistake, mistake, [one for one in points if one.meaning != adds])
    odds = np.where(mistake & ((odds > 0) != adds), SURE if adds else -SURE, odds)
    changes = dilated(mistake, 1)
    redrawn = outlined(scene, look.window, odds, changes)
    result = mask.copy()
    np.copyto(result[look.window], redrawn[look.window], where=labels_at(changes, look.shape))
    return result


def _unmeant(mistake: Mask, mask: Mask, click: Point, adds: bool) -> Point | None:
    """A click that spares the middle of a supposed mistake, if the user cannot have meant all of it.

    People click in the middle of what is wrong, and that is never all of the object.
    """
    depth, cell, cells = depths(mistake), cell_of(click, mask.shape), np.argwhere(mistake)
    is_at_an_end = ((cell - cells.mean(axis=0)) ** 2).sum() > AT_AN_END * cells.var(axis=0).sum()
    is_central = depth[cell] >= CENTRAL * depth.max() and (adds or not is_at_an_end)
    if (mistake & mask).sum() > NEARLY_ALL * mask.sum():
        depth *= _distances(click, mask.shape)
    elif is_central or mistake.sum() < (SMALL_GAIN if adds else SMALL_LOSS) * mask.sum():
        return None
    down, across = (np.array(np.unravel_index(depth.argmax(), mask.shape)) + 0.5) / mask.shape
    return Point(down, across, EXCLUDE if adds else INCLUDE)


def _dab(side: Mask, click: Point) -> Mask:
    """A disc that reaches as far beyond the click as the outline is before it."""
    return _distances(click, side.shape) <= 2 * depths(side)[cell_of(click, side.shape)]


def _distances(click: Point, grid: tuple[int, ...]) -> Array:
    return np.hypot(*(np.indices(grid) - np.reshape(cell_of(click, grid), (2, 1, 1))))


def _leftovers(rest: Mask, mistake: Mask, own_clicks: list[Point]) -> Mask:
    """The small pieces that a mistake cuts off from the `rest` of its side, unless they were clicked."""
    pieces = pieces_of(rest)
    is_left = np.bincount(pieces.ravel()) < LEFTOVER * mistake.sum()
    is_left[[pieces[cell_of(point, rest.shape)] for point in own_clicks]] = False
    return rest & is_left[pieces] & np.isin(pieces, pieces[dilated(mistake, 1)])
