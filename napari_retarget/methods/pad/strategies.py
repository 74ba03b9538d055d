"""How Auto tries bands: of the picture's own plain background, or of a blur."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Mask
from ...mapping.backdrops import Blur, Colour, Mirror
from ...mapping.edit import Details, Edit
from ...numerics.reduce import cover, reduced_levels
from ...perception.subjects import MAP_PIXELS, subjects_of
from ..plain.harmless import middle_along
from ..task import Task, Unsuited
from .resize import between_bands

BLACK = Colour(0, 0, 0, 1)
RIM = 0.01  # of the longer side: no strip comes nearer to a subject
DEPTHS = np.geomspace(0.5, 0.025, 12)  # of the strips that are tried, as shares of the picture
LARGEST_DETAIL = 0.1  # in full ranges: how far a plain strip may stray from an even gradient
LARGEST_STEP = 0.06  # in full ranges, along a strip
EDGE_WIDTH = 4  # pixels of the map
LARGEST_SPECK = 0.015  # in full ranges, beside ten times the mean fine detail
UNSEEN_GRAIN = 0.016  # the mean fine detail that bears one reflection. Half as much bears four


@dataclass(frozen=True, eq=False)
class Expansion(Details):
    mirror: Mirror
    first_share: float  # of both bands


class _Strip(NamedTuple):
    """Both are shares of the picture."""

    reach: float  # how wide a band it can fill
    depth: float


def pad(task: Task) -> Edit:
    """Without blending, the bands are black, so that nothing in them can pass for data."""
    return Edit(between_bands(task.scene.shape, task.shape, Blur() if task.blend else BLACK))


def expand(task: Task) -> Edit:
    """Continue the plain strips at the picture's edges. At full size, they are those of the trial."""
    if not task.blend:
        raise Unsuited("Continuing the background evens out its tone, which needs blending.")
    tried = task.trial and task.trial.details
    plan = tried if isinstance(tried, Expansion) else _planned(task)
    return Edit(between_bands(task.scene.shape, task.shape, plan.mirror, plan.first_share), plan)


def _planned(task: Task) -> Expansion:
    """The bands put the subjects as near to the middle as the strips allow."""
    scene = task.scene
    ratios = np.divide(task.shape, scene.shape)
    axis, wanted = int(ratios.argmax()), ratios.max() / ratios.min() - 1
    subjects = subjects_of(scene, RIM)
    if scene.protect is not None:
        subjects |= cover(scene.protect, (len(subjects), subjects.shape[1])) > 0
    values = reduced_levels(scene.image, scene.alpha, MAP_PIXELS)
    smooth = ndimage.gaussian_filter(values, 1, axes=(0, 1))
    maps = [one.swapaxes(0, axis) for one in (smooth, abs(values - smooth), subjects)]
    most_edges = 1 if axis == 1 else 0  # A horizon may run on sideways.
    before, after = (_plain_strips(most_edges, *(one[::step] for one in maps)) for step in (1, -1))
    first_reach, second_reach = max(before).reach, max(after).reach
    if first_reach + second_reach < wanted:
        raise Unsuited("The picture has too little plain background at its edges to continue.")

    middle = middle_along(subjects, axis)
    first = np.clip((1 + wanted) / 2 - middle, max(0, wanted - second_reach), min(wanted, first_reach))
    return Expansion(
        Mirror(_deepest(before, first), _deepest(after, wanted - first)), float(first / (wanted or 1))
    )


def _plain_strips(most_edges: int, values: Array, grain: Array, subjects: Mask) -> list[_Strip]:
    """Those along the top. The first has no depth. An edge that crosses one would run on as a streak."""
    strips = [_Strip(0, 0)]
    for depth in DEPTHS:
        count = round(depth * len(values))
        if count < 3 or subjects[:count].any() or _edge_count(values[:count].mean(axis=0)) > most_edges:
            continue
        rows = np.arange(count) - (count - 1) / 2
        centred = values[:count] - values[:count].mean(axis=0)
        slopes = ndimage.gaussian_filter1d(np.tensordot(rows / (rows @ rows), centred, 1), 8, axis=0)
        has_speck = grain[:count].max() > LARGEST_SPECK + 10 * grain[:count].mean()
        if not has_speck and abs(centred - rows[:, None, None] * slopes).max() < LARGEST_DETAIL:
            reflections = (UNSEEN_GRAIN / (grain[:count].mean() + 1e-6)) ** 2
            strips.append(_Strip(depth * reflections, float(depth)))
    return strips


def _edge_count(profile: Array) -> int:
    steps = abs(profile[EDGE_WIDTH:] - profile[:-EDGE_WIDTH]).max(axis=1)
    return int(ndimage.label(steps > LARGEST_STEP)[1])


def _deepest(strips: list[_Strip], width: float) -> float:
    """Of those that can fill a band of that width, because it repeats least."""
    return max(strip.depth for strip in strips if strip.reach >= width - 1e-6)
