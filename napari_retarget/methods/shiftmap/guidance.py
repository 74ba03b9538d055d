"""Guiding the graph cuts in a hole: which shifts are tried, where, and what they should bring there.

The paper lets every shift be a label. That is too many for graph cuts even on a small image, so the labels
are the shifts that match the whole rim best, and those that match a patch of the hole best.

Stitches are cheapest in smooth areas, so a fill would drift there. A data term therefore draws it towards
the colour and the texture that the patches have guessed.
"""

import numpy as np

from ...core.types import Array, Mask
from ...numerics.interpolation import interpolated
from .atlas import COPYABLE, Level
from .energy import STITCH_COST, Shift, Terms, as_shifts
from .labelling import Labelling, grouped, positions
from .matching import UPRIGHT, Hole, at_most, lowest, rim_mismatch
from .options import ShiftMap
from .patches import FEATURE_WEIGHTS, INSIDE_A_THING, SIDE, Guess, Strangeness, improved

RIM_SAMPLES = 96  # pixels
WHOLE_LABELS = 10  # this many match the whole rim, and as many of the patches' are tried on the whole hole
PATCH_LABELS = 50
FIRST_SEARCHES = 12, 1, 1, 1, 1  # before each vote
LATER_SEARCHES = 2, 1, 1


def start(
    labelling: Labelling, level: Level, hole: Hole, strangeness: Strangeness, options: ShiftMap
) -> None:
    """Give the hole its first shifts. `level` has texture in place of gradients."""
    mismatch, centre = rim_mismatch(level, hole, options, RIM_SAMPLES)
    whole = (np.array(lowest(mismatch, WHOLE_LABELS)) - centre).astype(np.int32)
    guess = Guess(_from_the_rim(level, hole, strangeness), np.tile(whole[0], (*hole.mask.shape, 1)))
    guess = improved(guess, level, hole, strangeness, FIRST_SEARCHES, options.seed)
    labelling.terms = _guided(labelling.terms, level, guess, hole.mask)
    labels = _labels(guess, hole.mask)
    for label in [*as_shifts(whole), *(label for label, _ in labels[:WHOLE_LABELS])]:
        labelling.expand(label)
    for label, pixels in labels[WHOLE_LABELS:]:
        labelling.expand_around(label, pixels, SIDE // 2)


def mend(labelling: Labelling, level: Level, hole: Hole, strangeness: Strangeness, options: ShiftMap) -> None:
    """Let the patches of a finished fill look for better matches. Those across a stitch find some."""
    guess = Guess(hole.features, labelling.shifts)
    guess = improved(guess, level, hole, strangeness, LATER_SEARCHES, options.seed)
    plain, labelling.terms = labelling.terms, _guided(labelling.terms, level, guess, hole.mask)
    for label, pixels in _labels(guess, hole.mask):
        labelling.expand_around(label, pixels, SIDE // 2)
    labelling.terms = plain


def _from_the_rim(level: Level, hole: Hole, strangeness: Strangeness) -> Array:
    """(h, w, FEATURES): the rim's colour and texture, interpolated across the hole.

    If one of several things is removed, their background is wanted, so the rim's things are left out.
    """
    features = np.zeros(hole.features.shape)
    rim = at_most(hole.rim, RIM_SAMPLES)
    if len(rim) == 0:
        return features + level.features[level.state == COPYABLE].mean(axis=0)
    places = np.ravel_multi_index(tuple((rim + hole.home).T), level.state.shape, mode="clip")
    is_unwanted = strangeness.is_unwanted[strangeness.tiles.flat[places]]
    if is_unwanted.mean() < INSIDE_A_THING:
        rim = rim[~is_unwanted]
    stretch = UPRIGHT, 1
    known = hole.features[tuple(rim.T)]
    features[hole.mask] = interpolated(rim * stretch, known, np.argwhere(hole.mask) * stretch)
    return features


def _guided(terms: Terms, level: Level, guess: Guess, hole: Mask) -> Terms:
    """The worse the patches match, the more a stitch costs. Few large pieces then look better than many."""
    expected = np.dstack([guess.features, hole[..., None] * FEATURE_WEIGHTS]).astype(np.float32)
    return terms._replace(
        features=level.features, expected=expected, stitch_cost=STITCH_COST + guess.mismatch
    )


def _labels(guess: Guess, hole: Mask) -> list[tuple[Shift, Array]]:
    """The commonest shifts of the patches, each with its pixels (N, 2)."""
    pixels = positions(hole)
    groups = grouped(guess.shifts, pixels, PATCH_LABELS)
    return [
        (label, pixels[groups.numbers == number]) for number, label in enumerate(as_shifts(groups.labels))
    ]
