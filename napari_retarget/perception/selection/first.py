"""The object under a first click, or inside a rough outline."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import Box
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.reduce import cover
from .. import probes
from ..content import photograph_odds
from ..cues import patch_cues
from ..edges import Pixel
from ..network.features import Features
from ..network.looks import SIDE, Look
from ..network.sam import INCLUDE
from .candidates import Candidates, tidied
from .choice import choice_cues, outline_cues
from .closer import closer_window, seen_closer
from .outline import outlined
from .readings import completed, stepped
from .thin import is_thin, traced

GROUND_ODDS = 1.0  # the log-odds from which a click counts as one on the ground
SMALLEST_GROUND = 0.03  # of the picture. To remove less by mistake does no harm
ONLY_A_HEAD = 1.5  # log-odds, against a reading. A click on a face means the person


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
    subjects, photograph = _subjects_and_photograph(features)
    candidates = Candidates.at(look, look.points([click], INCLUDE)[0], subjects)
    cues = choice_cues(candidates, features, subjects, photograph)
    scores = fitted.choice(cues) - ONLY_A_HEAD * _is_head(candidates, features)
    ranking = np.argsort(-scores, kind="stable")
    readings = [
        tidied(odds, candidates.click, is_one_piece=photograph < 0) for odds in candidates.odds[ranking]
    ]
    readings[0] = tidied(completed(readings, scores[ranking]), candidates.click)
    odds = stepped(readings, extent)

    is_ground = (odds > 0).mean() > SMALLEST_GROUND and fitted.ground(cues[ranking[0]]).item() > GROUND_ODDS
    may_be_too_fine = extent == 0 and (is_ground or is_thin(odds)) and max(scene.shape) > SIDE
    fine = traced(scene, look.network, click, progress) if may_be_too_fine else None
    mask = outlined(scene, look.window, odds) if fine is None else fine
    if (window := closer_window(mask)) is not None:
        mask = seen_closer(scene, look.network, mask, window, click, progress)
    return Selection(mask, window or look.window, is_ground and fine is None, fine is not None)


def selection_within(scene: Scene, look: Look, features: Features, region: Mask) -> Selection:
    """`features` are those of the look's window. Where nothing stands apart, all of the `region` is taken."""
    subjects, photograph = _subjects_and_photograph(features)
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


def _subjects_and_photograph(features: Features) -> tuple[Array, float]:
    """The log-odds that each patch shows a subject, and that the picture is a photograph."""
    subjects = probes.fitted().subjects(patch_cues(features)).reshape(features.grid)
    return subjects, photograph_odds(features)
