"""The object under a first click, or inside a rough outline."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, bounds, widened
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.reduce import cover
from .. import probes
from ..content import photograph_odds
from ..cues import patch_cues
from ..edges import Pixel
from ..network.features import Features
from ..network.looks import QUICK_SIDE, SIDE, Look, box_around
from ..network.sam import INCLUDE, Sam, joined
from .candidates import Candidates, tidied
from .choice import choice_cues, outline_cues
from .outline import outlined
from .thin import is_thin, traced

GROUND_ODDS = 1.0  # the log-odds from which a click counts as one on the ground
SMALLEST_GROUND = 0.03  # of the picture. To remove less by mistake does no harm
FIRM = 0.5  # a reading is worth showing if this share of its likely cells are sure ones
SAME = 0.85  # the overlap from which two candidates are one reading of a click
ONLY_A_HEAD = 1.5  # log-odds, against a reading. A click on a face means the person
NEARLY = 0.7  # log-odds by which a reading may score less than the best, and still add to it
ALIKE = 0.75  # and the overlap that it must have with the best
GENEROUS = 0.8  # the quantile of their log-odds that counts. A limb that stays is worse than a wide hole
CONTEXT = 0.25  # how much is seen around an object in a closer look, in multiples of its longer side
LEAST_CONTEXT = 32  # pixels
CLOSER = 0.1  # a closer look is worth its time if it covers less than this share of a large picture


class Selection(NamedTuple):
    mask: Mask
    window: Box  # through which it was seen best
    is_ground: bool = False  # whether it is sky, a lawn or the like, and no object
    is_fine: bool = False  # whether it is a speck, a cable or the like, which took close looks to find


def first_selection(
    scene: Scene, look: Look, features: Features, click: Pixel, extent: int, progress: Progress
) -> Selection:
    """`look` is at the whole picture. `extent` counts steps from the likeliest reading to larger ones."""
    fitted = probes.fitted()
    subjects, photograph = _seen(features)
    candidates = Candidates.at(look, look.points([click], INCLUDE)[0], subjects)
    cues = choice_cues(candidates, features, subjects, photograph)
    scores = fitted.choice(cues) - ONLY_A_HEAD * _is_head(candidates, features)
    ranking = np.argsort(-scores, kind="stable")
    readings = [
        tidied(odds, candidates.click, is_one_piece=photograph < 0) for odds in candidates.odds[ranking]
    ]
    readings[0] = tidied(_completed(readings, scores[ranking]), candidates.click)
    odds = _stepped(readings, extent)

    is_ground = (odds > 0).mean() > SMALLEST_GROUND and fitted.ground(cues[ranking[0]]).item() > GROUND_ODDS
    may_be_too_fine = extent == 0 and (is_ground or is_thin(odds)) and max(scene.shape) > SIDE
    fine = traced(scene, look.network, click, progress) if may_be_too_fine else None
    mask = outlined(scene, look.window, odds) if fine is None else fine
    if (window := closer_window(mask)) is not None:
        mask = _seen_closer(scene, look.network, mask, window, click, progress)
    return Selection(mask, window or look.window, is_ground and fine is None, fine is not None)


def selection_within(scene: Scene, look: Look, features: Features, region: Mask) -> Selection:
    """`features` are those of the look's window. Where nothing stands apart, all of the `region` is taken."""
    subjects, photograph = _seen(features)
    shares = look.cover(region)
    candidates = Candidates.within(look, shares >= shares.max() / 2, subjects)
    best = probes.fitted().outlined(outline_cues(candidates, features, subjects, photograph)).argmax()
    mask = outlined(scene, look.window, tidied(candidates.odds[best], candidates.click)) & region
    return Selection(mask if mask.any() else region, look.window)


def _is_head(candidates: Candidates, features: Features) -> Mask:
    """Whether each is little more than a head. Few of the probe's pictures were portraits, so it is told."""
    is_head = probes.fitted().heads(patch_cues(features)) > 0
    covers = np.array([cover(odds > 0, features.grid).ravel() for odds in candidates.odds])
    return covers @ is_head > covers.sum(axis=1) / 2


def _seen(features: Features) -> tuple[Array, float]:
    """The log-odds that each patch shows a subject, and that the picture is a photograph."""
    subjects = probes.fitted().subjects(patch_cues(features)).reshape(features.grid)
    return subjects, photograph_odds(features)


def _seen_closer(
    scene: Scene, network: Sam, rough: Mask, window: Box, click: Pixel, progress: Progress
) -> Mask:
    """The surest answer that spans what a `rough` mask does. It may show holes that the rough one hid."""
    look = Look.at(scene, window, network, progress, QUICK_SIDE)
    points = look.points([click], INCLUDE)
    odds, overlaps = joined([look.masks(points), look.masks([*points, *box_around(rough[window])])])
    span = ndimage.binary_fill_holes(look.cover(rough) > 0.5)
    agreements = [_overlap(ndimage.binary_fill_holes(one > 0), span) for one in odds]
    return outlined(scene, window, tidied(odds[np.argmax(overlaps * agreements)], points[0]))


def closer_window(mask: Mask) -> Box | None:
    """The window for a second look at an object that covers few of the network's cells, or else None."""
    if not mask.any() or max(mask.shape) <= SIDE:
        return None
    window = _surroundings(mask)
    share = CLOSER if max(mask.shape) > 2 * SIDE else CLOSER / 10
    return window if mask[window].size < share * mask.size else None


def _surroundings(mask: Mask) -> Box:
    box = bounds(mask)
    margin = max(LEAST_CONTEXT, round(CONTEXT * max(side.stop - side.start for side in box)))
    return widened(box, margin, (len(mask), mask.shape[1]))


def _overlap(first: Mask, second: Mask) -> float:
    return float((first & second).sum() / ((first | second).sum() or 1))


def _completed(readings: list[Array], scores: Array) -> Array:
    """The best reading, with what nearly as good readings of the same object add to it, such as an arm."""
    alike = [
        odds
        for odds, score in zip(readings, scores, strict=True)
        if score >= scores[0] - NEARLY and _overlap(odds > 0, readings[0] > 0) >= ALIKE
    ]
    return np.quantile([readings[0], *alike[1:]], GENEROUS, axis=0).astype(np.float32)


def _stepped(readings: list[Array], extent: int) -> Array:
    """The `readings` start with the likeliest. Those that differ are put in order of size, as a ring."""
    distinct: list[Array] = []
    for odds in readings:
        is_firm = np.count_nonzero(odds > 1) > FIRM * np.count_nonzero(odds > -1)
        if not distinct or (is_firm and all(_overlap(odds > 0, one > 0) < SAME for one in distinct)):
            distinct.append(odds)
    order = np.argsort([np.count_nonzero(odds > 0) for odds in distinct], kind="stable").tolist()
    return distinct[order[(order.index(0) + extent) % len(order)]]
