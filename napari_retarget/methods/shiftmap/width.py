"""The shift-map that changes an image's width (§4.1), solved from coarse to fine (§3)."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...numerics.reduce import labels_at
from ...stitching.atlas import Level, halved
from ...stitching.energy import FORBIDDEN, PROTECTION_COST, Shift, Terms, stitch_costs
from ...stitching.labelling import COLUMN_NUDGES, Labelling, positions
from .across import bend_margins, nudge_beside_stitches, slide_pieces, source_rows
from .options import ShiftMap
from .straight import Columns, Labels, straight_stitches

COARSEST_PIXELS = 13_000  # of the source: about the paper's 100 × 100
RELABELLED_PIXELS = 60_000  # at finer levels, no piece takes another's shift; it has been settled
STITCH_REACH = 10  # columns of the coarsest level by which one expansion may bend a stitch
MOST_COLUMN_LABELS = 64
MOST_ROW_LABELS = 50  # each way: half of the coarsest level's usual height
MOST_LABELS = 600  # of rows and columns together. The search for straight stitches takes the square of it
STEEPEST_LINE = 4  # rows per column. A steeper line crosses so few columns that a stitch can avoid it
BORDER = 0.03  # of the result's width: a thinner strip of the border would show as a stripe

# Costs are in the units of Eq. 4, which are squared 8-bit levels.
IMPORTANCE_COST = 6000.0  # for losing or repeating a wholly important pixel of the coarsest level
CUT_COST = 120_000.0  # for each pixel of a stitch through a subject: as much as losing a strip twenty wide
CROP_COST = 12_000.0  # for each pixel of a pinned border that is cropped: more than a poor stitch
UNPROTECTED_COST = 1e6  # for showing a pixel that is not protected, when the borders are not pinned


class WidthProblem(NamedTuple):
    """An (H, W) image and the width that it must take, at one level of the pyramid."""

    image: Level
    importance: Array
    cut_weights: Array  # from 0 in the background to 1 in a subject, and more in a head or a word
    protect: Mask
    width: int  # of the result

    def halved(self) -> "WidthProblem":
        return WidthProblem(
            self.image.halved(),
            halved(self.importance, np.add) / 4,
            halved(self.cut_weights, np.maximum),
            halved(self.protect, np.logical_or),
            (self.width + 1) // 2,
        )

    @property
    def shape(self) -> Shape:
        """The result's shape."""
        return len(self.protect), self.width

    @property
    def change(self) -> int:
        """How many columns the image loses, which is the shift of the result's last column."""
        return int(self.protect.shape[1] - self.width)

    @property
    def border_shifts(self) -> list[Shift]:
        """The shifts that keep the left border and the right border."""
        return [(0, 0), (0, self.change)]


def solve(finest: WidthProblem, options: ShiftMap, progress: Progress, guess: Array | None) -> Array:
    """(H, width, 2): the shifts that minimise Eq. 1.

    `guess` holds column shifts to start from, at any size, as shares of the change of width.
    """
    if options.across == 0:
        return _coarse_to_fine(finest, options, progress, guess).shifts
    # A coarse level can misjudge a row shift, so solutions with and without them compete at the finest.
    level = _coarse_to_fine(finest, replace(options, across=0), part(progress, 0, 0.3), guess)
    slanted = _coarse_to_fine(finest, options, part(progress, 0.3, 0.9), guess)
    nearly_level = Labelling(slanted.terms, level.shifts.copy(), level.free)
    for labelling in nearly_level, slanted:
        nudge_beside_stitches(labelling, part(progress, 0.9, 0.9))
    return min(level, nearly_level, slanted, key=partial(_energy, _worth(finest, options))).shifts


def _coarse_to_fine(
    finest: WidthProblem, options: ShiftMap, progress: Progress, guess: Array | None
) -> Labelling:
    problems = _pyramid(finest, options.across)
    coarsest = len(problems) - 1
    for depth in reversed(range(len(problems))):
        problem = problems[depth]
        done = 1 - (depth + 1) / len(problems)
        report = part(progress, done, done)
        terms = _terms(problem, options, depth)
        if depth == coarsest:
            labelling = _solve_coarsest(problem, terms, options, guess, report)
        else:
            shifts = enlarged(
                labelling.shifts, 2, problems[depth + 1].change, problem.protect.shape, problem.width
            )
            labelling = Labelling(terms, shifts, _free_pixels(problem, options), report)
        if terms.largest_row_shift:
            slide_pieces(labelling, report)
        if problem.protect.size <= RELABELLED_PIXELS or problem.protect.any():
            labelling.refine(COLUMN_NUDGES, problem.border_shifts)
        elif _has_stitches(labelling.shifts):  # which a crop has not
            labelling.nudge_groups(COLUMN_NUDGES)
            labelling.move_stitches()
        if terms.largest_row_shift and options.pin_borders:
            bend_margins(labelling, ~labelling.free, report)  # where no other move reaches
    return labelling


def _energy(worth: Array, labelling: Labelling) -> float:
    """Eq. 1, with each pixel's appearances counted. Eq. 3 would reward a margin for repeating a subject."""
    shifts = labelling.shifts
    rows = shifts[..., 0] + np.arange(shifts.shape[0])[:, None]
    columns = shifts[..., 1] + np.arange(shifts.shape[1])
    sources = np.ravel_multi_index((rows, columns), worth.shape)
    appearances = np.bincount(sources.ravel(), minlength=worth.size)
    return float(abs(appearances - 1) @ worth.ravel() + stitch_costs(labelling.terms, shifts).sum())


def _pyramid(problem: WidthProblem, across: int) -> list[WidthProblem]:
    """The finest comes first. Halving stops before the result, or its change of width, would vanish.

    It also stops before the row shifts would vanish, if that level is small enough to be searched.
    """
    problems = [problem]
    while problem.protect.size > COARSEST_PIXELS and problem.width > 8 and abs(problem.change) > 3:
        if across == 1 and problem.protect.size <= RELABELLED_PIXELS:
            break
        problem = problem.halved()
        across //= 2
        problems.append(problem)
    return problems


def _terms(problem: WidthProblem, options: ShiftMap, depth: int) -> Terms:
    is_narrowing = problem.change > 0
    terms = Terms.of(problem.image, options.gradient_weight)._replace(
        pixel_costs=_pixel_costs(problem, options),
        order=1 if is_narrowing else -1,
        largest_row_shift=int(options.across) >> depth,
    )
    if options.subject_weight:
        terms = terms._replace(cut_costs=np.float32(options.subject_weight * CUT_COST) * problem.cut_weights)
    if problem.protect.any():
        counts = np.pad(problem.protect, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int32)
        terms = terms._replace(protected_before=counts)
    return terms


def _pixel_costs(problem: WidthProblem, options: ShiftMap) -> Array:
    """S of Eq. 3. A narrower image should show what is important, and a wider one should not repeat it."""
    is_narrowing = problem.change > 0
    unwanted = 1 - problem.importance if is_narrowing else 1 + problem.importance
    costs = (_importance_cost(problem, options) * unwanted).astype(np.float32)
    if is_narrowing and not options.pin_borders and problem.protect.any():
        # Cropping needs no stitch, so the smoothness term alone would not keep what is protected.
        costs += np.float32(UNPROTECTED_COST) * ~problem.protect
    return costs


def _importance_cost(problem: WidthProblem, options: ShiftMap) -> float:
    """The cost of losing or of repeating a wholly important pixel of this level."""
    # At a finer level, an area gains pixels faster than a stitch does. This keeps the two in balance.
    balance = math.sqrt(COARSEST_PIXELS / max(problem.protect.size, COARSEST_PIXELS))
    return options.importance_weight * IMPORTANCE_COST * balance


def _worth(problem: WidthProblem, options: ShiftMap) -> Array:
    """(H, W): the cost of losing or of repeating each pixel."""
    return _importance_cost(problem, options) * problem.importance + PROTECTION_COST * problem.protect


def _border_width(problem: WidthProblem, options: ShiftMap) -> int:
    """How many columns at each end keep the column shift that they start with."""
    if not options.pin_borders:
        return 0
    if not options.subject_weight or problem.protect.any():
        return 1
    return max(1, round(BORDER * problem.width))


def _free_pixels(problem: WidthProblem, options: ShiftMap) -> Mask:
    border = _border_width(problem, options)
    free = np.ones(problem.shape, bool)
    free[:, :border] = False
    free[:, problem.width - border :] = False
    return free


def _solve_coarsest(
    problem: WidthProblem, terms: Terms, options: ShiftMap, guess: Array | None, progress: Progress
) -> Labelling:
    """Start from `guess`, or else from straight stitches, which alpha-expansions then bend."""
    shifts = np.zeros((*problem.shape, 2), np.int32)
    free = _free_pixels(problem, options)
    if guess is not None:
        shifts[..., 1] = np.rint(labels_at(guess, problem.shape) * problem.change)
        return Labelling(terms, shifts, free, progress)

    columns = Columns(terms, _worth(problem, options), _labels(problem, terms.largest_row_shift))
    border = _border_width(problem, options)
    straight = straight_stitches(columns, problem.width, border, _crop_cost(problem, options), progress)
    height = len(shifts)
    for x, (row_shift, column_shift) in enumerate(straight):
        shifts[:, x, 0] = source_rows(row_shift, height) - np.arange(height)
        shifts[:, x, 1] = column_shift

    labelling = Labelling(terms, shifts, free, progress)
    if _has_stitches(shifts):
        labelling.sweep(_bending_labels(problem, straight), where=partial(_near_its_stitch, labelling))
    if straight[:, 0].any():
        bend_margins(labelling, np.ones(problem.shape, bool), progress)
    return labelling


def _has_stitches(shifts: Array) -> bool:
    return bool(np.ptp(shifts[..., 1]) > 0 or shifts[..., 0].any())


def _bending_labels(problem: WidthProblem, straight: Array) -> list[Shift]:
    """The labels that may bend or divide the `straight` stitches: every column shift, in a mixed order.

    Between two pieces of different row shifts, a label also comes with the row shift that lies on the
    way from one to the other, because that keeps the slope which their stitch has matched.
    """
    columns = np.random.default_rng(0).permutation(_column_labels(problem, MOST_COLUMN_LABELS))
    rows = np.rint(np.interp(abs(columns), abs(straight[:, 1]), straight[:, 0])).astype(int)
    level = [(0, column) for column in columns]
    slanted = [(row, column) for row, column in zip(rows, columns, strict=True) if row]
    return problem.border_shifts + level + slanted


def _near_its_stitch(labelling: Labelling, label: Shift) -> Array:
    """The free pixels that `label` can take. By the order constraint, it fits in one place of each row."""
    shifts = np.pad(labelling.shifts[..., 1], [(0, 0), (STITCH_REACH, STITCH_REACH)], "edge")
    left, right = shifts[:, : -2 * STITCH_REACH], shifts[:, 2 * STITCH_REACH :]
    is_between = (left - label[1]) * (right - label[1]) <= 0
    return positions(is_between & (left != right) & labelling.free)


def _labels(problem: WidthProblem, largest_row_shift: int) -> Labels:
    """The shifts that the straight stitches choose from.

    Where they would be too many, column shifts are left out: a line can be matched across a stitch of any
    width, but only by the right row shift. The smallest row shifts come first, so that they win a tie.
    """
    half_height = (problem.shape[0] - 1) // 2  # a larger margin would repeat rows that are not shown
    reach = min(largest_row_shift, half_height, STEEPEST_LINE * abs(problem.change))
    rows = np.rint(np.linspace(-reach, reach, 2 * min(reach, MOST_ROW_LABELS) + 1)).astype(int)
    columns = _column_labels(problem, min(MOST_COLUMN_LABELS, MOST_LABELS // len(rows)))
    return Labels(rows[np.argsort(abs(rows), kind="stable")], columns)


def _column_labels(problem: WidthProblem, most: int) -> Array:
    """At `most` so many column shifts, from 0 to the change of width."""
    count = min(most, abs(problem.change) + 1)
    return np.rint(np.linspace(0, problem.change, count)).astype(int)


def _crop_cost(problem: WidthProblem, options: ShiftMap) -> float:
    """The cost of giving up one end of the image. The paper forbids it; here it can spare a subject."""
    if not options.pin_borders:
        return 0.0
    if options.subject_weight and problem.change > 0:
        return CROP_COST * len(problem.protect)
    return FORBIDDEN


def enlarged(
    shifts: Array, factor: int, coarse_change: int, source_shape: tuple[int, ...], width: int
) -> Array:
    """The shifts at a finer level, corrected so that the right border stays and no shift leaves the image."""
    height, source_width = source_shape
    change = source_width - width
    scaled = factor * shifts
    scaled[..., 1][shifts[..., 1] == coarse_change] = change
    guess = scaled.take(np.arange(width) // factor, axis=1, mode="clip")
    guess = guess.take(np.arange(height) // factor, axis=0, mode="clip")

    row_shifts = guess[..., 0]
    rows = np.arange(height, dtype=np.int32)[:, None]
    row_shifts.clip(-rows, height - 1 - rows, out=row_shifts)

    column_shifts = guess[..., 1]
    columns = np.arange(width, dtype=np.int32)
    column_shifts.clip(min(0, change), max(0, change), out=column_shifts)
    column_shifts.clip(-columns, source_width - 1 - columns, out=column_shifts)
    return guess
