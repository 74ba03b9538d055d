"""Completing a canvas of which parts are given: the solver under filling, moving and composing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.libraries import ndimage
from ..core.progress import Progress, part
from ..core.types import Array, Mask
from . import guidance
from .atlas import COPYABLE, UNKNOWN, Atlas, Level, halved
from .energy import Shift, Terms, as_shifts
from .labelling import NUDGES, Labelling, doubled
from .matching import Hole
from .options import StitchOptions

HOLE = -1
MOST_SEARCHED_PIXELS = 250_000  # of the atlas, at the coarsest level
MOST_FREE_PIXELS = 10_000  # at the coarsest level: the paper's 100 × 100
BAND_ROWS = 256
NO_SHIFT = -(2**20)  # it leads outside any atlas, so that any other shift is better


class Canvas(NamedTuple):
    """The result before it is solved. A pixel that is not free is pinned to its anchor (Eq. 2)."""

    owner: Array  # (h, w) int32: which of `anchors` each pixel starts with, or HOLE
    free: Mask  # includes the holes
    anchors: Array  # (N, 2): the user's shifts

    def halved(self) -> "Canvas":
        """A block with any hole in it is a hole. Otherwise, one with any pinned pixel is pinned."""
        hole = halved(self.owner == HOLE, np.logical_or)
        free = hole | halved(self.free, np.logical_and)
        any_owner = halved(self.owner, np.maximum)
        pinned_owner = halved(np.where(self.free, HOLE, self.owner), np.maximum)
        owner = np.where(free, any_owner, pinned_owner)
        return Canvas(np.where(hole, HOLE, owner), free, self.anchors // 2)

    def before(self, other: "Canvas") -> "Canvas":
        """The canvas, with its holes as they are in `other`."""
        is_taken = (self.owner == HOLE) & (other.owner != HOLE)
        owner = np.where(is_taken, other.owner + len(self.anchors), self.owner)
        return Canvas(
            owner, np.where(is_taken, other.free, self.free), np.vstack([self.anchors, other.anchors])
        )

    @property
    def shifts(self) -> Array:
        """(h, w, 2): the shift that each pixel starts with."""
        # HOLE is −1, so it takes the last row.
        return np.vstack([self.anchors, [NO_SHIFT, NO_SHIFT]]).astype(np.int32).take(self.owner, axis=0)

    @property
    def labels(self) -> list[Shift]:
        return as_shifts(self.anchors)


class Hints(NamedTuple):
    """What the network and the user's marks say about an atlas and its hole."""

    ignored: Mask | None = None  # the pixels that are left out when the hole is predicted and matched
    embeddings_at: Callable[[Array], Array] | None = None  # gives (..., K) for the origins of some pixels
    trust: float = 1  # a factor on how closely the prediction is followed

    def seen(self, level: Level, depth: int) -> Level:
        """A level that has been halved `depth` times, with the ignored pixels unknown."""
        if self.ignored is None:
            return level
        return level._replace(state=np.where(self.ignored[:: 2**depth, :: 2**depth], UNKNOWN, level.state))


NO_HINTS = Hints()


def complete(
    atlas: Atlas,
    canvas: Canvas,
    hole_pixels: int,
    options: StitchOptions,
    progress: Progress,
    hints: Hints = NO_HINTS,
) -> Array:
    """Minimise Eq. 1 from coarse to fine (§3), and return each canvas pixel's flat position in the atlas.

    The pyramid goes up until the holes have about `hole_pixels`.
    """
    levels, canvases = _pyramid(atlas.finest, canvas, hole_pixels)
    shifts = _solve_coarsest(atlas, levels, canvases[-1], hints, options, part(progress, 0, 0))
    has_holes = (canvas.owner == HOLE).any()
    for depth in reversed(range(len(levels) - 1)):
        done = 1 - (depth + 1) / len(levels)
        terms = Terms.of(levels[depth], options.gradient_weight)
        shifts = _finer_guess(shifts, canvases[depth + 1], canvases[depth])
        labelling = Labelling(terms, shifts, canvases[depth].free, part(progress, done, done))
        if has_holes:  # Without the data term, regions that could swap their shifts would take smooth ones.
            labelling.nudge_groups(NUDGES)
            labelling.move_stitches()
        else:
            labelling.refine(NUDGES, canvases[depth].labels)
        _mend_invalid_pixels(labelling)
    rows, columns = (np.arange(side, dtype=np.int32) for side in shifts.shape[:2])
    return (rows[:, None] + shifts[..., 0]) * atlas.origin.shape[1] + columns + shifts[..., 1]


def _pyramid(level: Level, canvas: Canvas, hole_pixels: int) -> tuple[list[Level], list[Canvas]]:
    """The atlas and the canvas at each level, the finest first."""
    holes = int((canvas.owner == HOLE).sum())
    free = int(canvas.free.sum())
    copyable = int((level.state == COPYABLE).sum())
    if holes and not copyable:
        raise InputError(
            "There is nothing to copy from: all that is left is masked, transparent or outside the source."
        )
    levels = [level]
    canvases = [canvas]
    while (
        holes > hole_pixels or free > MOST_FREE_PIXELS or (holes and level.state.size > MOST_SEARCHED_PIXELS)
    ):
        level = level.halved()
        holes //= 4
        free //= 4
        copyable //= 4
        if np.count_nonzero(level.state == COPYABLE) <= copyable // 8:  # Thin or speckled sources vanish.
            break
        levels.append(level)
        canvases.append(canvases[-1].halved())
    return levels, canvases


def _solve_coarsest(
    atlas: Atlas,
    levels: list[Level],
    canvas: Canvas,
    hints: Hints,
    options: StitchOptions,
    progress: Progress,
) -> Array:
    """Expand the user's shifts first (§4.2), and then those that match what is around the holes."""
    level = levels[-1]
    depth = len(levels) - 1
    shifts = canvas.shifts
    labelling = Labelling(Terms.of(level, options.gradient_weight), shifts, canvas.free, progress)
    labelling.sweep(canvas.labels, sweeps=1)
    if (canvas.owner == HOLE).any():
        level = hints.seen(level, depth)
        embeddings = np.empty((*level.state.shape, 0), np.float32)
        if hints.embeddings_at is not None:
            embeddings = hints.embeddings_at(atlas.origin[:: 2**depth, :: 2**depth])
        guidance.start(labelling, level, embeddings, hole_of(canvas, level), depth, options.seed, hints.trust)
    _mend_invalid_pixels(labelling)
    if (canvas.free & (canvas.owner != HOLE)).any():  # What is free outside the holes has tried few shifts.
        in_use = sorted(as_shifts(np.unique(shifts[canvas.free], axis=0)))
        labelling.sweep([*canvas.labels[:1], *in_use], sweeps=1)
    return shifts


def hole_of(canvas: Canvas, level: Level) -> Hole:
    """The canvas's holes, and the features that it shows around them."""
    hole = canvas.owner == HOLE
    shown = level.at(np.moveaxis(np.indices(hole.shape), 0, -1) + canvas.shifts)
    return Hole(hole, ~hole & (shown.state != UNKNOWN), shown.features, canvas.anchors[0])


def _mend_invalid_pixels(labelling: Labelling) -> None:
    """While a pixel has no allowed shift, expand one that leads from it to deep inside the source."""
    invalid = labelling.invalid_pixels()
    if len(invalid) == 0:
        return
    depth = ndimage.distance_transform_cdt(np.pad(labelling.terms.state == COPYABLE, 1))[1:-1, 1:-1]
    deep = np.argwhere(depth > depth.max() // 2)
    random = np.random.default_rng(0)
    while len(invalid):
        pixel = invalid[random.integers(len(invalid))]
        row, column = deep[random.integers(len(deep))] - pixel
        labelling.expand((row, column))
        labelling.shifts[tuple(pixel)] = row, column
        invalid = labelling.invalid_pixels()


def _finer_guess(shifts: Array, coarse: Canvas, fine: Canvas) -> Array:
    """The first guess at a finer level. The user's shifts come back exactly, though they may be odd."""
    height, width = fine.free.shape
    guess = doubled(shifts, (height, width))
    for rounded, exact in zip(2 * coarse.anchors, fine.anchors, strict=True):
        if (rounded != exact).any():
            guess[(guess[..., 0] == rounded[0]) & (guess[..., 1] == rounded[1])] = exact
    was_pinned = ~coarse.free.repeat(2, axis=0).repeat(2, axis=1)[:height, :width]
    for top in range(0, height, BAND_ROWS):  # a band at a time, to need little memory
        rows = slice(top, top + BAND_ROWS)
        band = Canvas(fine.owner[rows], fine.free[rows], fine.anchors)
        np.copyto(guess[rows], band.shifts, where=(~band.free | was_pinned[rows])[..., None])
    return guess
