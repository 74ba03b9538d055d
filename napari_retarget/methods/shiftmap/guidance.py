"""Guiding the graph cuts in a hole: which shifts are tried, where, and what they should bring there.

Stitches are cheapest in smooth areas, so a fill would drift there. A data term therefore draws it towards
the colour and the texture that are predicted from the hole's surroundings.

The paper lets every shift be a label. That is too many for graph cuts even on a small image, so the labels
are the shifts that best match the rim and the prediction: in the whole hole, and in ever smaller parts of it.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.boxes import dilated
from ...core.types import Array
from ...perception.hidden import Prediction, predicted
from .atlas import COPYABLE, FEATURES, GRADIENT, Level
from .energy import STITCH_COST, Shift, as_shifts
from .labelling import Labelling
from .matching import RIM_WIDTH, Hole, Matcher

LABELS = 16  # for the whole hole. Its quarters share as many, and so do its sixteenths
INSIDE_WEIGHT = 0.3  # what a predicted pixel counts for in a match, against 1 for a known one
DATA_WEIGHT = 3.0  # against 1 for the stitches
TRUST_POWER = 3  # how steeply those two weights fall, as the prediction's error outgrows its texture
MATCH_SHARE = 0.4  # of what is expected in a hole. The rest is the prediction
TEXTURE_WEIGHT = 16.0  # against 1 for each colour
TEXTURE_GAIN = 1.2  # Blending smooths a fill, so a little more texture is asked for than is predicted.


class Candidates(NamedTuple):
    """The shifts that suit one part of a hole, the best first."""

    part: Array  # (N, 2): its pixels, with their share of the rim
    shifts: list[Shift]
    mismatches: Array


def start(labelling: Labelling, level: Level, hole: Hole, depth: int, seed: int) -> None:
    """Give the hole its first shifts, and leave `labelling` with the terms that guide it.

    The level has been halved `depth` times. A wrong piece is magnified as often, so more labels are tried.
    """
    prediction = predicted(hole.features[..., :GRADIENT], hole.features[..., GRADIENT], hole.known)
    trust = _trust(prediction, hole)
    hole = _as_predicted(hole, prediction)
    level = level.textured()
    matcher = Matcher(level, hole, TEXTURE_WEIGHT, seed, trust * INSIDE_WEIGHT)
    labels = LABELS * max(1, depth)
    whole = hole.pixels.astype(np.int32)
    quarters = _quartered([whole])
    sixteenths = _quartered(quarters)
    coarse = _candidates(matcher, hole, [whole], labels)
    coarse += _candidates(matcher, hole, quarters, labels // 4)
    fine = _candidates(matcher, hole, sixteenths, labels // 16)

    expected = _with_matches(hole, level, coarse)
    weights = hole.mask[..., None] * trust * DATA_WEIGHT * [1, 1, 1, TEXTURE_WEIGHT]
    labelling.terms = labelling.terms._replace(
        features=level.features,
        expected=np.dstack([expected, weights]).astype(np.float32),
        stitch_cost=_stitch_cost(fine),
    )
    for part, shifts, _ in coarse + fine:
        near = None if part is whole else labelling.free_around(part, reach=math.isqrt(len(part)) // 2)
        for shift in shifts:
            labelling.expand(shift, near)


def _as_predicted(hole: Hole, prediction: Prediction) -> Hole:
    """The hole with texture in place of gradients, and with the prediction inside it."""
    around = Level(hole.features, hole.known * np.uint8(COPYABLE)).textured().features
    inside = np.dstack([prediction.colours, TEXTURE_GAIN * prediction.texture])
    return hole._replace(features=np.where(hole.mask[..., None], inside, around))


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


def _with_matches(hole: Hole, level: Level, parts: list[Candidates]) -> Array:
    """The hole's features, drawn towards the mean of what the parts' shifts would bring.

    The predictor sees only a short way. The matches know of bands and rows that run on further off.
    """
    sums = np.zeros(hole.features.shape)
    counts = np.zeros(hole.mask.shape)
    for part, shifts, _ in parts:
        sources = part + np.array(shifts, int).reshape(-1, 1, 2)  # (shifts, pixels, 2)
        places = np.ravel_multi_index((sources[..., 0], sources[..., 1]), level.state.shape, mode="clip")
        is_shown = level.state.take(places) == COPYABLE
        shown = level.features.reshape(-1, FEATURES).take(places, axis=0) * is_shown[..., None]
        sums[tuple(part.T)] += shown.sum(axis=0)
        counts[tuple(part.T)] += is_shown.sum(axis=0)
    matched = sums / counts.clip(1)[..., None]
    matched[..., GRADIENT] *= TEXTURE_GAIN
    shares = MATCH_SHARE * (counts > 0)
    return hole.features + shares[..., None] * (matched - hole.features)


def _quartered(parts: list[Array]) -> list[Array]:
    """Halve each part across its longer extent, and then each half."""
    for _ in range(2):
        parts = [half for part in parts for half in _halves(part)]
    return parts


def _halves(pixels: Array) -> list[Array]:
    if len(pixels) == 1:
        return [pixels]
    longer_axis = pixels.var(axis=0).argmax()
    ordered = pixels[np.argsort(pixels[:, longer_axis], kind="stable")]
    middle = (len(pixels) + 1) // 2
    return [ordered[:middle], ordered[middle:]]


def _trust(prediction: Prediction, hole: Hole) -> float:
    """From 0 to 1: how closely a fill should follow the prediction.

    In foliage or gravel, the prediction errs only by the texture, and that texture hides many stitches.
    Among outlines it errs by more, and a few large pieces look better than many that follow its blur.
    It is also poor where the hole is open to one side, as at the picture's border.
    """
    # One level is added to each, so that a flat picture has a ratio too.
    texture = prediction.texture[hole.mask].mean() + 1
    error = prediction.error[hole.mask].mean() + 1
    padded = np.pad(hole.mask, RIM_WIDTH)
    whole_rim = dilated(padded, RIM_WIDTH) & ~padded  # also where it is unknown, or beyond the canvas
    known_share = len(hole.rim) / np.count_nonzero(whole_rim)
    return float(known_share * min(1, texture / error) ** TRUST_POWER)


def _stitch_cost(parts: list[Candidates]) -> float:
    """Where nothing matches well, every stitch shows, and so it costs more."""
    mismatches = np.concatenate([candidates.mismatches for candidates in parts])
    return STITCH_COST + float(mismatches.sum()) / max(len(mismatches), 1)
