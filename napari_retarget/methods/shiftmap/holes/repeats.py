"""Keeping a repeating pattern in phase, such as bricks, windows or a fence."""

import numpy as np

from ....core.boxes import widened
from ....core.types import Array
from ..atlas import COPYABLE, GRADIENT, UNKNOWN, Level
from ..canvas import HOLE, Canvas, hole_of
from ..labelling import NUDGES
from ..matching import Hole, Matcher
from ..options import ShiftMap
from .structure import pixel_steps, values_at

SLIP = 3  # pixels
MOST_REPEATS = 30
SHARPNESS = 1.6  # how many times worse a pattern's repeat matches, at least, once it slips in any direction
LARGEST_ATLAS = 1_000_000  # pixels. A pattern in a larger one is coarse enough to be found in the pyramid


def with_repeat(canvas: Canvas, level: Level, options: ShiftMap) -> Canvas | None:
    """The canvas with its hole pinned to repeats of the pattern around it. None if there is no pattern.

    Plain ground, random texture and straight edges all match nearly as well a little further on.
    """
    if level.state.size > LARGEST_ATLAS or not (canvas.owner == HOLE).any():
        return None
    hole = hole_of(canvas, level)
    matches = Matcher(level, hole, options.gradient_weight, options.seed)(hole.pixels)
    mismatch, centre = matches
    ((row, column),) = matches.best_places(1)
    near = widened((slice(row, row + 1), slice(column, column + 1)), SLIP, mismatch.shape)
    rows, columns = np.ogrid[near]
    slipped = mismatch[near][np.maximum(abs(rows - row), abs(columns - column)) >= SLIP - 1]
    worst = slipped.min(initial=np.inf) / SHARPNESS
    is_sharp = mismatch[row, column] < worst < np.inf
    if not is_sharp or not _is_repeat(hole, level, (row, column) - centre):
        return None

    owner, anchors = canvas.owner.copy(), list(canvas.anchors)
    copyable = level.state == COPYABLE
    for place in matches.best_places(MOST_REPEATS):
        pixels = np.argwhere(owner == HOLE)
        filled = pixels[values_at(copyable, pixels + place - centre)]
        if mismatch[tuple(place)] < worst and len(filled):
            owner[tuple(filled.T)] = len(anchors)
            anchors.append(place - centre)
    pinned = Canvas(owner, canvas.free & (owner == canvas.owner), np.array(anchors))
    if (owner == HOLE).sum() > (canvas.owner == HOLE).sum() / 2:
        return pinned
    return with_repeat(pinned, level, options) or pinned  # for the part that those did not reach


def _is_repeat(hole: Hole, level: Level, shift: Array) -> bool:
    """Whether the whole rim agrees. Among so many places, some match a few samples of it by chance."""
    rim = hole.rim
    slips = np.array([(0, 0), *NUDGES]) * (SLIP - 1)
    places = rim + shift + slips[:, None]
    is_compared = values_at(level.state != UNKNOWN, places.reshape(-1, 2)).reshape(len(slips), -1).all(axis=0)
    if is_compared.mean() < 1 / 4:
        return False
    own = hole.features[tuple(rim[is_compared].T)].astype(float)
    differences = level.features[tuple(np.moveaxis(places[:, is_compared], 2, 0))] - own
    exact, *slipped = (differences**2).mean(axis=(1, 2))
    return bool(SHARPNESS * exact < min(slipped))


def is_broken(edge: Array, canvas: Canvas, level: Level) -> bool:
    """Whether what is pinned in the hole fails to carry on an edge, whose ends are given in the atlas."""
    path = np.rint(pixel_steps(edge)).astype(int)
    places = path - canvas.anchors[0]
    pinned = values_at(canvas.owner > 0, places)
    seen = values_at(level.state != UNKNOWN, path)
    if not (pinned.any() and seen.any()):
        return False
    sources = places[pinned] + canvas.anchors[canvas.owner[tuple(places[pinned].T)]]
    gradients = level.features[..., GRADIENT]
    return bool(gradients[tuple(sources.T)].mean() < gradients[tuple(path[seen].T)].mean() / 2)
