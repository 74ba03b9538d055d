"""Guiding the graph cuts in a hole: which shifts are tried, where, and what they should bring there.

Stitches are cheapest in smooth areas, so a fill would drift there. A data term therefore draws it towards
the colour and the texture that are predicted from the hole's surroundings, and towards their
embedding, which is a few numbers that sum up the network's features.

The paper lets every shift be a label. That is too many for graph cuts even on a small image, so the labels
are the shifts that best match the rim and the prediction: in the whole hole, and in ever smaller parts of it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.libraries import ndimage
from ..core.types import Array, Mask
from ..perception.hidden import Prediction, predicted
from .atlas import COPYABLE, GRADIENT, TEXTURE_WINDOW, UNKNOWN, Level
from .energy import STITCH_COST, Shift, as_shifts
from .labelling import Labelling
from .matching import Hole, Matcher

LABELS = 16  # for the whole hole. Its quarters share as many, and so do its sixteenths
INSIDE_WEIGHT = 0.3  # what a predicted pixel counts for in a match, against 1 for a known one
DATA_WEIGHT = 100.0  # against 1 for the stitches, once it is divided by the hole's side
LOW_TRUST = 1 / 16  # the share of those weights that is left where a fill should take a few large pieces
TEXTURE_WEIGHT = 16.0  # against 1 for each colour
TEXTURE_GAIN = 1.25  # Blending smooths a fill, so a little more texture is asked for than is predicted.


class Candidates(NamedTuple):
    """The shifts that suit one part of a hole, the best first."""

    part: Array  # (N, 2): its pixels, with their share of the rim
    shifts: list[Shift]
    mismatches: Array


def start(
    labelling: Labelling, level: Level, embeddings: Array, hole: Hole, depth: int, seed: int, trust: float
) -> None:
    """Give the hole its first shifts, and leave `labelling` with the terms that guide it.

    `embeddings` (H, W, K) says what the level shows, and what is expected under the hole. K may be 0.
    The level has been halved `depth` times, and so every piece will be doubled as often.
    The prediction is followed with `trust`, which is from 0 to 1.
    """
    # A magnified piece shows more if it is wrong, and a mosaic of such pieces no longer passes for texture.
    coarseness = max(1, depth)
    labels = LABELS * coarseness
    trust *= 1 if coarseness == 1 else LOW_TRUST

    prediction = predicted(hole.features[..., :GRADIENT], hole.features[..., GRADIENT], hole.known)
    hole = _as_predicted(hole, prediction)
    textured = level.textured().features
    level = level._replace(features=_without_lone_details(textured, level.state != UNKNOWN))
    matcher = Matcher(level, hole, TEXTURE_WEIGHT, seed, trust * INSIDE_WEIGHT)
    whole = hole.pixels.astype(np.int32)
    quarters = _quartered([whole])
    sixteenths = _quartered(quarters)
    coarse = _candidates(matcher, hole, [whole], labels)
    coarse += _candidates(matcher, hole, quarters, labels // 4)
    fine = _candidates(matcher, hole, sixteenths, labels // 16)

    stitch_cost = _stitch_cost(fine)
    # A data term grows with the hole's area, but a stitch only with its side.
    weight = DATA_WEIGHT / math.sqrt(hole.mask.sum())
    # The squared distance between two embeddings has no unit, so it is counted in stitches.
    embeddings = embeddings * math.sqrt(weight * stitch_cost / coarseness)
    weights = hole.mask[..., None] * trust * weight * [1, 1, 1, TEXTURE_WEIGHT]
    expected_embeddings = _under(hole, embeddings)
    labelling.terms = labelling.terms._replace(
        features=level.features,
        expected=np.dstack([hole.features, weights, expected_embeddings]).astype(np.float32),
        embeddings=embeddings,
        stitch_cost=stitch_cost,
    )
    for part, shifts, _ in coarse + fine:
        near = None if part is whole else labelling.free_around(part, reach=math.isqrt(len(part)) // 2)
        for shift in shifts:
            labelling.expand(shift, near)


def _as_predicted(hole: Hole, prediction: Prediction) -> Hole:
    """The hole with texture in place of gradients, and with the prediction inside it."""
    around = Level(hole.features, hole.known * np.uint8(COPYABLE)).textured().features
    inside = np.dstack([prediction.colours, TEXTURE_GAIN * prediction.texture])
    features = np.where(hole.mask[..., None], inside, around)
    return hole._replace(features=_without_lone_details(features, hole.known | hole.mask))


def _without_lone_details(features: Array, known: Mask) -> Array:
    """The features, with only the texture that covers an area. A single edge or spot has none.

    Otherwise a fill that lacks texture would gather copies of the nearest such detail.
    """
    texture = features[..., GRADIENT]
    # A detail of up to the window's size has been spread over twice that.
    opened = ndimage.grey_opening(np.where(known, texture, texture.max()), 2 * TEXTURE_WINDOW - 1)
    return np.dstack([features[..., :GRADIENT], np.minimum(texture, opened)])


def _under(hole: Hole, plane: Array) -> Array:
    """The part of a plane of the atlas on which the hole's canvas lies."""
    rows, columns = (np.arange(side) + at for side, at in zip(hole.mask.shape, hole.home, strict=True))
    return plane.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip")


def _candidates(matcher: Matcher, hole: Hole, parts: list[Array], count: int) -> list[Candidates]:
    """The best `count` shifts for each part that is more than rim."""
    candidates = []
    for part in parts:
        if hole.mask[tuple(part.T)].any():
            matches = matcher(part)
            places = matches.best_places(count)
            mismatches = matches.mismatch[tuple(places.T)].astype(float)
            fits = np.isfinite(mismatches)
            candidates.append(Candidates(part, as_shifts(places[fits] - matches.centre), mismatches[fits]))
    return candidates


def _quartered(parts: list[Array]) -> list[Array]:
    """Halve each part across its longer extent, and then each half."""
    for _ in range(2):
        parts = [half for part in parts for half in _halves(part)]
    return parts


def _halves(pixels: Array) -> list[Array]:
    if len(pixels) == 1:
        return [pixels]
    along_longer_axis = max(pixels.T, key=np.var)
    ordered = pixels.take(np.argsort(along_longer_axis, kind="stable"), axis=0)
    middle = (len(pixels) + 1) // 2
    return [ordered[:middle], ordered[middle:]]


def _stitch_cost(parts: list[Candidates]) -> float:
    """Where nothing matches well, every stitch shows, and so it costs more."""
    mismatches = np.concatenate([candidates.mismatches for candidates in parts])
    return STITCH_COST + float(mismatches.sum()) / max(len(mismatches), 1)
