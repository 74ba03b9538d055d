"""What a click or a rough outline may mean. SAM 2 proposes, and `choice` judges."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import depths, pieces_of
from ...core.libraries import ndimage, special
from ...core.types import Array, Mask
from ...numerics.reduce import stretched
from ..network.looks import Look, box_around, cell_of
from ..network.sam import INCLUDE, Point, joined

DOUBTFUL = -2.0  # the log-odds down to which a cell may belong to a candidate's whole
CORE = 0.35  # further clicks lie at least this deep in a region, as a share of its greatest depth
FURTHER_CLICKS = 2
SLACK = 0.25  # the share of a rough outline's depth that is usually background
STRAY, PINHOLE = 0.03, 0.004  # of an object: a smaller piece or hole is noise


class Candidates(NamedTuple):
    """The network's masks for each of a few prompts, which all point at one place."""

    click: Point
    odds: Array  # (candidates, rows, columns)
    overlaps: Array  # (candidates,): as the network predicts them
    subject: Mask  # where the object is expected: the subject under the click, or the rough outline

    @classmethod
    def at(cls, look: Look, click: Point, subjects: Array) -> "Candidates":
        """`subjects` is a map of the window, of any size, with the log-odds of a subject.

        From a click alone, the network often stops at a garment. So it is also asked with a box around its
        own widest answer, with clicks spread over that answer, and with a box around the subject.
        """
        subject = piece_at(stretched(subjects, look.grid) > 0, click)
        alone, as_subject = look.masks_for_each(
            [[click], [click, *box_around(subject)] if subject.sum() > 1 else [click]]
        )
        widest = max(alone.odds, key=lambda odds: np.count_nonzero(odds > 0))
        boxed = [click, *box_around(piece_at(widest > 0, click))]
        spread = [click, *_spread_over(piece_at(widest > DOUBTFUL, click), click)]
        return cls(click, *joined([alone, *look.masks_for_each([boxed, spread]), as_subject]), subject)

    @classmethod
    def within(cls, look: Look, region: Mask, subjects: Array) -> "Candidates":
        """`region` is a rough outline, on the look's grid.

        The network expects a tight box, and takes a loose one for the ground. So it is also asked with a
        click where the object is likeliest, and with smaller boxes.
        """
        depth, chances = depths(region), special.expit(stretched(subjects, look.grid))
        centre = np.argwhere(region).mean(axis=0)
        offsets = np.hypot(*(np.indices(region.shape) - centre[:, None, None]))
        row, column = np.unravel_index(
            ((depth - offsets / 10) * (1 + 2 * chances) * region).argmax(), region.shape
        )
        click = Point((row + 0.5) / len(region), (column + 0.5) / region.shape[1], INCLUDE)
        alone = look.masks([click])
        held = [piece_at((odds > 0) & region, click) for odds in alone.odds]
        boxes = (
            region,
            depth > SLACK * depth.max(),
            max(held, key=np.sum),
            piece_at((chances > 0.5) & region, click),
        )
        answers = look.masks_for_each([box_around(region), *([click, *box_around(one)] for one in boxes)])
        return cls(click, *joined([alone, *answers]), region)


def tidied(odds: Array, click: Point, is_one_piece: bool = False) -> Array:
    """Without stray pieces and pinholes. What is in front may part an object, unless it `is_one_piece`."""
    mask = odds > 0
    pieces, holes = pieces_of(mask), ndimage.label(~mask)[0]
    is_stray = is_one_piece | (np.bincount(pieces.ravel())[pieces] < STRAY * mask.sum())
    is_pinhole = np.bincount(holes.ravel())[holes] < PINHOLE * mask.sum()
    odds = np.where(mask & is_stray & ~piece_at(mask, click), -odds, odds)
    return np.where(~mask & is_pinhole, -DOUBTFUL, odds)


def piece_at(mask: Mask, click: Point) -> Mask:
    """The clicked cell, and all of `mask` that is connected with it."""
    mask = mask.copy()
    cell = cell_of(click, mask.shape)
    mask[cell] = True
    pieces = pieces_of(mask)
    return pieces == pieces[cell]


def _spread_over(region: Mask, click: Point) -> list[Point]:
    """Clicks well inside a region, each as far as can be from those before it."""
    depth = depths(region)
    places = (np.argwhere(depth > CORE * depth.max()) + 0.5) / region.shape
    points = [click]
    for _ in range(FURTHER_CLICKS):
        gaps = np.min([np.hypot(*(places - point[:2]).T) for point in points], axis=0)
        down, across = places[gaps.argmax()]
        points.append(Point(down, across, INCLUDE))
    return points[1:]
