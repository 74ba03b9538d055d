"""Completing a canvas of which parts are given: the solver under filling, moving and composing."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array, Mask
from .atlas import COPYABLE, UNKNOWN, Atlas, Level, halved
from .candidates import candidates
from .energy import Shift, Terms
from .labelling import AROUND, Labelling, doubled

HOLE = -1
SEARCHED_PIXELS = 250_000  # of the atlas, at the coarsest level
FREE_PIXELS = 10_000  # at the coarsest level: the paper's 100 × 100
FOLLOWED = 4
NOWHERE = -(2**20)  # the shift of a pixel that has none yet


class Canvas(NamedTuple):
    owner: Array  # (h, w) int32: which of `anchors` each pixel starts with, or HOLE
    free: Mask  # includes the holes
    anchors: Array  # (N, 2): the user's shifts

    def halved(self) -> "Canvas":
        """A block with any hole in it is a hole. Otherwise, one with any pinned pixel is pinned."""
        hole = halved(self.owner == HOLE, np.logical_or)
        free = hole | halved(self.free, np.logical_and)
        owner = np.where(
            free, halved(self.owner, np.maximum), halved(np.where(self.free, HOLE, self.owner), np.maximum)
        )
        return Canvas(np.where(hole, HOLE, owner), free, self.anchors // 2)

    @property
    def shifts(self) -> Array:
        return np.vstack([self.anchors, [NOWHERE, NOWHERE]]).astype(np.int32).take(self.owner, axis=0)

    @property
    def labels(self) -> list[Shift]:
        return [(row, column) for row, column in self.anchors.tolist()]


def complete(
    atlas: Atlas, canvas: Canvas, hole_pixels: int, gradient_weight: float, progress: Progress
) -> Array:
    """(h, w): each canvas pixel's flat position in the atlas.

    The pyramid (§3) goes up until the holes have about `hole_pixels`.
    """
    levels, canvases = _pyramid(atlas.finest, canvas, hole_pixels)
    shifts, single = _coarsest(levels[-1], canvases[-1], gradient_weight, part(progress, 0, 0))
    for depth in reversed(range(len(levels) - 1)):
        here, done = canvases[depth], 1 - (depth + 1) / len(levels)
        guess = _finer(shifts, canvases[depth + 1], here)
        labelling = Labelling(
            Terms.of(levels[depth], gradient_weight), guess, here.free, part(progress, done, done)
        )
        # The best matches of the whole rim are followed down too: one may be exact only at full size.
        single = labelling.best_single([(2 * row, 2 * column) for row, column in single])
        labelling.refine(AROUND, here.labels + single)
        shifts = _rescued(labelling)
    rows, columns = np.ogrid[: len(shifts), : shifts.shape[1]]
    return (rows + shifts[..., 0]) * atlas.origin.shape[1] + columns + shifts[..., 1]


def _pyramid(level: Level, canvas: Canvas, hole_pixels: int) -> tuple[list[Level], list[Canvas]]:
    levels, canvases = [level], [canvas]
    holes, free, copyable = (
        int(mask.sum()) for mask in (canvas.owner == HOLE, canvas.free, level.state == COPYABLE)
    )
    if holes and not copyable:
        raise InputError(
            "There is nothing to copy from: all that is left is masked, transparent or outside the source."
        )
    while holes > hole_pixels or free > FREE_PIXELS or (holes and levels[-1].state.size > SEARCHED_PIXELS):
        coarser, holes, free, copyable = levels[-1].halved(), holes // 4, free // 4, copyable // 4
        if np.count_nonzero(coarser.state == COPYABLE) <= copyable // 8:  # thin or speckled sources vanish
            break
        levels.append(coarser)
        canvases.append(canvases[-1].halved())
    return levels, canvases


def _coarsest(
    level: Level, canvas: Canvas, gradient_weight: float, progress: Progress
) -> tuple[Array, list[Shift]]:
    """User constraints are expanded first (§4.2), and then the shifts that match the holes' rims."""
    terms, shifts, labels = Terms.of(level, gradient_weight), canvas.shifts, canvas.labels
    if (hole := canvas.owner == HOLE).any():
        sources = np.moveaxis(np.indices(hole.shape), 0, -1) + shifts
        flat = np.ravel_multi_index((sources[..., 0], sources[..., 1]), level.state.shape, mode="clip")
        seen = ~hole & (level.state.ravel()[flat] != UNKNOWN)
        found = candidates(level, level.features.reshape(-1, 4)[flat], seen, hole, gradient_weight)
        terms, labels = terms._replace(expected=found.expected), labels + found.labels
    labelling = Labelling(terms, shifts, canvas.free, progress)
    labelling.sweep(labels, 1)
    _rescued(labelling)
    in_use = {(row, column) for row, column in np.unique(shifts[canvas.free], axis=0).tolist()}
    labelling.sweep([*labels[:1], *sorted(in_use)], 2)
    # Staying in place matches the rim perfectly, and fills nothing.
    moving = [label for label in labels if abs(canvas.anchors - label).max(axis=1).min(initial=2) > 1]
    return shifts, moving[:FOLLOWED]


def _rescued(labelling: Labelling) -> Array:
    """Give pixels that no label has reached a piece from deep inside the source, again and again."""
    if len(stranded := labelling.stranded()):
        depth = ndimage.distance_transform_cdt(np.pad(labelling.terms.state == COPYABLE, 1))[1:-1, 1:-1]
        deep, random = np.argwhere(depth > depth.max() // 2), np.random.default_rng(0)
        while len(stranded):
            pixel = stranded[random.integers(len(stranded))]
            row, column = deep[random.integers(len(deep))] - pixel
            labelling.expand((row, column))
            labelling.shifts[tuple(pixel)] = row, column
            stranded = labelling.stranded()
    return labelling.shifts


def _finer(shifts: Array, coarse: Canvas, fine: Canvas) -> Array:
    """The first guess at a finer level. The user's shifts come back exactly, though they may be odd."""
    guess = doubled(shifts, (len(fine.free), fine.free.shape[1]))
    for rough, exact in zip(2 * coarse.anchors, fine.anchors, strict=True):
        if (rough != exact).any():
            guess[(guess[..., 0] == rough[0]) & (guess[..., 1] == rough[1])] = exact
    was_pinned = ~coarse.free.repeat(2, axis=0).repeat(2, axis=1)[: len(guess), : guess.shape[1]]
    np.copyto(guess, fine.shifts, where=(~fine.free | was_pinned)[..., None])
    return guess
