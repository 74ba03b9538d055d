"""Guessing what a hole hides, so that every patch of it looks like some patch of the atlas.

Two steps take turns, as in Wexler, Shechtman and Irani (2007), "Space-Time Completion of Video".
Each patch looks for its best match, by the search of Barnes and others (2009), "PatchMatch".
Then each pixel becomes the mean of what the matches show there.
The guess is blurred, so it only guides the graph cuts.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.boxes import dilated
from ...core.libraries import ndimage
from ...core.types import Array, Mask, Shape
from ...numerics.kernels import bare_kernel, helper, inline, kernel
from .atlas import COPYABLE, FEATURES, GRADIENT, Level
from .energy import Shift, shift_at
from .matching import DISTANCE_PENALTY, PRIOR_DIFFERENCE, UPRIGHT, Hole, seed_factors

SIDE = 12  # pixels: a patch's width and height
STEP = 3  # pixels from one patch to the next
GUESS_WEIGHT = 0.1  # what a guessed pixel counts for, against 1 for one that is known
FEATURE_WEIGHTS = np.array([1, 1, 1, 16])  # of the colours and of the texture
COHERENCE = 0.95  # a mismatch is multiplied by this for each neighbour that has the same shift
VOTE_DECAY = 1.3  # how many times less a patch's vote counts, for each pixel that it lies inside the hole
RANDOM_PLACES = 4  # places from anywhere that a patch tries in each search
INSIDE_A_THING = 0.75  # if more of a rim is on things, the hole is inside one, which must then fill it
NO_FEATURE = -1.0  # stands where nothing may be copied. Every real feature is 0 or more

_UNPADDED = np.s_[SIDE // 2 : -SIDE // 2, SIDE // 2 : -SIDE // 2]


class Strangeness(NamedTuple):
    """How much worse a match is, because the network sees another kind of thing there."""

    tiles: Array  # (H, W) int32: in which of the network's tiles each pixel of the atlas lies
    factors: Array  # (tiles, tiles) float32: by the tile that is filled, and then by the one that is copied
    is_unwanted: Mask  # (tiles,): all subjects, heads and lettering, if what is removed is one of several

    @classmethod
    def none(cls, shape: Shape) -> "Strangeness":
        return cls(np.zeros(shape, np.int32), np.ones((1, 1), np.float32), np.zeros(1, bool))

    def at_depth(self, depth: int) -> "Strangeness":
        """The same, for a level of the pyramid."""
        return self._replace(tiles=self.tiles[:: 2**depth, :: 2**depth].copy())


class Guess(NamedTuple):
    features: Array  # (h, w, FEATURES), of which only the hole's are read
    shifts: Array  # (h, w, 2) int32: the shift to the match of the patch around each pixel
    mismatch: float = 0.0  # the mean cost of a match for each of its pixels, with all the search's factors


class _Search(NamedTuple):
    """What patches are compared by.

    The pictures are padded. Their pixel (y, x) is the top left corner of the patch whose centre is (y, x).
    """

    atlas: Array  # (H + SIDE, (W + SIDE) × FEATURES) float32
    canvas: Array  # (h + SIDE, (w + SIDE) × FEATURES) float32
    weights: Array  # like `canvas`
    place_factors: Array  # (H, W) float32, and 0 where a patch must not have its centre
    strangeness: Strangeness
    home: tuple[int, int]
    distance_factor: float  # for each pixel of a shift's length


class _Matches(NamedTuple):
    """The patches lie on a grid, and so do these arrays."""

    in_hole: Mask
    shifts: Array  # int32
    mismatches: Array  # float32


def improved(
    guess: Guess, level: Level, hole: Hole, strangeness: Strangeness, searches: Sequence[int], seed: int
) -> Guess:
    """Let the patches look for matches `searches[k]` times before vote number k."""
    is_copyable = level.state == COPYABLE
    atlas = _padded(level.features, NO_FEATURE)
    atlas[_UNPADDED][~is_copyable] = NO_FEATURE
    canvas = _padded(np.where(hole.mask[..., None], guess.features, hole.features), 0)
    weights = _padded((hole.known + GUESS_WEIGHT * hole.mask)[..., None] * FEATURE_WEIGHTS, 0)
    search = _Search(
        atlas=atlas.reshape(len(atlas), -1),
        canvas=canvas.reshape(len(canvas), -1),
        weights=weights.reshape(len(weights), -1),
        place_factors=is_copyable * seed_factors((len(is_copyable), is_copyable.shape[1]), seed),
        strangeness=strangeness,
        home=(int(hole.home[0]), int(hole.home[1])),
        distance_factor=DISTANCE_PENALTY / float(np.hypot(*is_copyable.shape)),
    )
    on_grid = np.s_[::STEP, ::STEP]
    in_hole = dilated(hole.mask, STEP - 1)[on_grid].copy()
    matches = _Matches(in_hole, guess.shifts[on_grid].copy(), np.zeros(in_hole.shape, np.float32))
    rim_weights = in_hole * VOTE_DECAY ** -ndimage.distance_transform_edt(hole.mask)[on_grid]

    features = canvas[_UNPADDED]
    texture = features[hole.mask, GRADIENT].mean()
    places = np.flatnonzero(is_copyable)
    patches = np.argwhere(in_hole)
    reaches = max(is_copyable.shape) >> np.arange(2, max(is_copyable.shape).bit_length())
    random = np.random.default_rng(seed)
    for count in searches:
        for _ in range(count):
            patches = patches[::-1].copy()  # Good shifts then spread in both directions.
            far = places[random.integers(len(places), size=(len(patches), RANDOM_PLACES))]
            near = np.rint((2 * random.random((len(patches), len(reaches), 2)) - 1) * reaches[:, None])
            _look_for_matches(search, matches, patches, far, near.astype(np.int64))
        upper_quartile = np.sort(matches.mismatches[in_hole])[3 * in_hole.sum() // 4]
        fit = np.exp(-matches.mismatches / (2 * upper_quartile + 1)).clip(1e-6)
        _vote(atlas, matches.shifts, rim_weights * fit, hole.mask, canvas)
        # Smooth patches match a blurred guess best, so the texture would fade with each vote.
        features[hole.mask, GRADIENT] *= texture / max(features[hole.mask, GRADIENT].mean(), 1)
    mismatch = np.average(matches.mismatches, weights=rim_weights) / SIDE**2
    return Guess(features, _nearest_patches(matches.shifts, hole.mask), float(mismatch))


def _padded(picture: Array, value: float) -> Array:
    padded = np.full((len(picture) + SIDE, picture.shape[1] + SIDE, FEATURES), value, np.float32)
    padded[_UNPADDED] = picture
    return padded


def _nearest_patches(values: Array, hole: Mask) -> Array:
    """For each pixel, the value of the patch whose centre is nearest."""
    rows, columns = (
        np.minimum((np.arange(side) + STEP // 2) // STEP, count - 1)
        for side, count in zip(hole.shape, values.shape, strict=False)
    )
    return values.take(rows, axis=0).take(columns, axis=1)


@bare_kernel
def _look_for_matches(search: _Search, matches: _Matches, patches: Array, far: Array, near: Array) -> None:
    """Each of `patches` (N, 2) tries its neighbours' shifts, and then random ones.

    `far` (N, RANDOM_PLACES) holds flat places in the atlas.
    `near` (N, M, 2) holds steps from the best match so far.
    """
    shifts = matches.shifts
    for n in range(len(patches)):
        i, j = patches[n, 0], patches[n, 1]
        matches.mismatches[i, j] = 1e30
        _try(search, matches, i, j, shift_at(shifts, i, j))
        for i2, j2 in ((i - 1, j), (i, j - 1), (i + 1, j), (i, j + 1)):
            if _is_patch(matches, i2, j2) and shift_at(shifts, i2, j2) != shift_at(shifts, i, j):
                _try(search, matches, i, j, shift_at(shifts, i2, j2))
        for draw in range(far.shape[1]):
            row, column = divmod(far[n, draw], search.place_factors.shape[1])
            _try(search, matches, i, j, (row - STEP * i, column - STEP * j))
        for draw in range(near.shape[1]):
            _try(
                search,
                matches,
                i,
                j,
                (shifts[i, j, 0] + near[n, draw, 0], shifts[i, j, 1] + near[n, draw, 1]),
            )


@inline
def _is_patch(matches: _Matches, i: int, j: int) -> bool:
    return 0 <= i < len(matches.in_hole) and 0 <= j < matches.in_hole.shape[1] and matches.in_hole[i, j]


@partial(helper, fastmath=True)
def _try(search: _Search, matches: _Matches, i: int, j: int, shift: Shift) -> None:
    """Give patch (i, j) a shift, if that is its best so far."""
    down, across = shift
    y, x = STEP * i, STEP * j
    row, column = y + down, x + across
    height, width = search.place_factors.shape
    if not (0 <= row < height and 0 <= column < width and search.place_factors[row, column] > 0):
        return
    distance = np.sqrt((UPRIGHT * (down - search.home[0])) ** 2 + (across - search.home[1]) ** 2)
    factor = search.place_factors[row, column] * (1 + search.distance_factor * distance)
    tiles = search.strangeness.tiles
    own_tile = tiles[min(max(y + search.home[0], 0), height - 1), min(max(x + search.home[1], 0), width - 1)]
    factor *= search.strangeness.factors[own_tile, tiles[row, column]]
    for i2, j2 in ((i - 1, j), (i, j - 1), (i + 1, j), (i, j + 1)):
        if _is_patch(matches, i2, j2) and shift_at(matches.shifts, i2, j2) == shift:
            factor *= COHERENCE

    to_beat = matches.mismatches[i, j] / factor
    total = np.float32(0)
    for line in range(SIDE):
        own = search.canvas[y + line, FEATURES * x :]
        weights = search.weights[y + line, FEATURES * x :]
        other = search.atlas[row + line, FEATURES * column :]
        for n in range(FEATURES * SIDE):
            difference = own[n] - other[n]
            total += weights[n] * (
                difference * difference if other[n] >= 0 else np.float32(2 * PRIOR_DIFFERENCE)
            )
        if total >= to_beat:
            return
    matches.mismatches[i, j] = total * factor
    matches.shifts[i, j, 0], matches.shifts[i, j, 1] = down, across


@kernel
def _vote(atlas: Array, shifts: Array, votes: Array, hole: Array, canvas: Array) -> None:
    """Make each pixel of the hole the mean of what the matches show there, each weighted by its vote."""
    sums = np.zeros(canvas.shape)
    totals = np.zeros(canvas.shape[:2])
    for i in range(len(votes)):
        for j in range(votes.shape[1]):
            if votes[i, j] == 0:
                continue
            for y in range(STEP * i, STEP * i + SIDE):
                for x in range(STEP * j, STEP * j + SIDE):
                    row, column = np.uintp(y + shifts[i, j, 0]), np.uintp(x + shifts[i, j, 1])
                    if atlas[row, column, 0] >= 0:
                        totals[y, x] += votes[i, j]
                        for feature in range(FEATURES):
                            sums[y, x, feature] += votes[i, j] * atlas[row, column, feature]
    for y in range(SIDE // 2, SIDE // 2 + len(hole)):
        for x in range(SIDE // 2, SIDE // 2 + hole.shape[1]):
            if hole[y - SIDE // 2, x - SIDE // 2] and totals[y, x] > 0:
                for feature in range(FEATURES):
                    canvas[y, x, feature] = sums[y, x, feature] / totals[y, x]
