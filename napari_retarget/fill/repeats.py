"""Keeping a repeating pattern in phase, such as bricks, windows or a fence.

Only colours are compared, because the gradients beside a hole differ from those of even a perfect repeat.
"""

import numpy as np

from ..core.types import Array
from ..stitching.atlas import COPYABLE, FEATURES, GRADIENT, UNKNOWN, Level
from ..stitching.canvas import HOLE, Canvas, hole_of
from ..stitching.labelling import NUDGES
from ..stitching.matching import LEAST_DIFFERENCE, SAMPLES, Hole, Matcher
from .structure import pixel_steps, values_at

SLIP = 2  # pixels
MOST_REPEATS = 30
SHARPNESS = 1.6  # the least that a pattern's repeat has
LEAST_COMPARED = 1 / 4  # of the rim
LARGEST_ATLAS = 1_000_000  # pixels. A pattern in a larger one is coarse enough to be found in the pyramid


def with_repeat(canvas: Canvas, level: Level, seed: int) -> Canvas | None:
    """The canvas with its hole pinned to repeats of the pattern around it. None if there is no pattern."""
    if level.state.size > LARGEST_ATLAS or not (canvas.owner == HOLE).any():
        return None
    repeats = _repeats(hole_of(canvas, level), level, seed)
    if not repeats:
        return None

    owner, anchors = canvas.owner.copy(), list(canvas.anchors)
    copyable = level.state == COPYABLE
    for shift in repeats:
        pixels = np.argwhere(owner == HOLE)
        filled = pixels[values_at(copyable, pixels + shift)]
        if len(filled):
            owner[tuple(filled.T)] = len(anchors)
            anchors.append(shift)
    pinned = Canvas(owner, canvas.free & (owner == canvas.owner), np.array(anchors))
    if (owner == HOLE).sum() > (canvas.owner == HOLE).sum() / 2:
        return pinned
    return with_repeat(pinned, level, seed) or pinned  # for the part that those did not reach


def _repeats(hole: Hole, level: Level, seed: int) -> list[Array]:
    """The shifts with which a pattern repeats, the best first."""
    rim = hole.rim
    if not len(rim):
        return []
    matches = Matcher(level, hole, 0, seed)(np.vstack([_telling(rim, hole), np.argwhere(hole.mask)]))
    places = matches.best_places(MOST_REPEATS)
    shifts = places[np.isfinite(matches.mismatch[tuple(places.T)])] - matches.centre

    # Among so many places, some match a few samples of the rim by chance. So the whole rim has the last word.
    differences = _differences(hole, rim, level, shifts)
    shares = np.isfinite(differences).mean(axis=1)
    is_judged = shares >= LEAST_COMPARED
    if not is_judged.any():
        return []
    mismatches = np.nanmean(differences[is_judged], axis=1)
    order = np.argsort(mismatches / np.sqrt(shares[is_judged]), kind="stable")
    shifts, mismatches = shifts[is_judged][order], mismatches[order]

    sharpness = _sharpness(hole, rim, level, shifts[0])
    if sharpness <= SHARPNESS:
        return []
    slipped_mismatch = sharpness * mismatches[0]
    return list(shifts[SHARPNESS * mismatches < slipped_mismatch])


def _sharpness(hole: Hole, rim: Array, level: Level, shift: Array) -> float:
    """How many times worse the rim matches, at least, once a shift slips in any direction.

    Plain ground, random texture and straight edges all match nearly as well a little further on.
    """
    differences = _differences(hole, rim, level, shift + SLIP * np.array([(0, 0), *NUDGES]))
    is_compared = np.isfinite(differences).all(axis=0)
    if is_compared.mean() < LEAST_COMPARED:
        return 0
    exact, *slipped = differences[:, is_compared].mean(axis=1)
    return float(min(slipped) / exact)


def _telling(rim: Array, hole: Hole) -> Array:
    """Samples of the rim, which lie mostly on its edges, because those tell a pattern's phase."""
    total_gradient = np.cumsum(hole.features[tuple(rim.T)][:, GRADIENT] + 1.0)
    even_steps = (np.arange(SAMPLES) + 0.5) / SAMPLES * total_gradient[-1]
    return rim[np.searchsorted(total_gradient, even_steps)]


def _differences(hole: Hole, rim: Array, level: Level, shifts: Array) -> Array:
    """(shifts, N): each rim pixel's squared difference from where a shift leads, or NaN if unknown."""
    places = (rim + shifts[:, None]).reshape(-1, 2)
    there = level.at(places).features.reshape(-1, len(rim), FEATURES)
    steps = (there - hole.features[tuple(rim.T)].astype(np.float32))[..., :GRADIENT]
    squared = np.einsum("ijk,ijk->ij", steps, steps) + LEAST_DIFFERENCE
    return np.where(values_at(level.state != UNKNOWN, places).reshape(squared.shape), squared, np.nan)


def is_broken(edge: Array, canvas: Canvas, level: Level) -> bool:
    """Whether an edge is no part of the pattern that is pinned in the hole. Its ends are given in the atlas.

    A pattern's own edge shows again one repeat further on, and one repeat back.
    """
    path = np.rint(pixel_steps(edge)).astype(int)
    places = path - canvas.anchors[0]
    owners = canvas.owner[tuple(places[values_at(canvas.owner > 0, places)].T)]
    if not len(owners):
        return False
    repeat = canvas.anchors[np.bincount(owners).argmax()] - canvas.anchors[0]
    known = level.state != UNKNOWN
    seen = path[values_at(known, path)]
    here, there = np.vstack([seen, seen]), np.vstack([seen + repeat, seen - repeat])
    is_compared = values_at(known, there)
    gradients = level.features[..., GRADIENT]
    own, repeated = (gradients[tuple(points[is_compared].T)].sum() for points in (here, there))
    return bool(repeated < own / 2)
