"""The cues by which a probe tells the candidate that is a whole object from its parts and its surroundings.

A whole object has a firm outline, and several prompts agree on it. DINOv2 finds its patches alike, and
unlike those around it.
"""

import numpy as np

from ...core.boxes import depths, dilated
from ...core.libraries import special
from ...core.types import Array, Mask
from ...numerics.reduce import cover
from ..cues import affinities, unit_rows
from ..network.features import Features
from ..network.looks import cell_of
from .candidates import Candidates, piece_at

FIRM = 1.0  # log-odds


def choice_cues(candidates: Candidates, features: Features, subjects: Array, photograph: float) -> Array:
    """(candidates, cues). `subjects` are the patches' log-odds, and `photograph` the picture's."""
    masks = candidates.odds > 0
    own = np.column_stack(
        [
            candidates.overlaps,
            [_shape_cues(odds, candidates) for odds in candidates.odds],
            _agreement_cues(masks, candidates),
            _patch_cues(masks, candidates, features, subjects),
        ]
    )
    everywhere = np.tile([np.tanh(photograph), candidates.subject.mean() ** 0.5], (len(masks), 1))
    return np.hstack([own, own - own.mean(axis=0), np.eye(len(masks)), everywhere]).astype(np.float32)


def outline_cues(candidates: Candidates, features: Features, subjects: Array, photograph: float) -> Array:
    """The same for a rough outline. The object spans most of that, and the ground runs along it."""
    region = candidates.subject
    depth = depths(region)
    rows = []
    for mask in candidates.odds > 0:
        held = mask & region
        spans = [held.any(axis=axis).sum() / region.any(axis=axis).sum() for axis in (0, 1)]
        rows.append(
            [mask[region & (depth < 2)].mean(), mask[depth > depth.max() / 2].mean(), min(spans), max(spans)]
        )
    return np.hstack([choice_cues(candidates, features, subjects, photograph), rows]).astype(np.float32)


def frame_share(mask: Mask) -> float:
    """How much of its grid's border a mask runs along."""
    return float(np.mean([side.mean() for side in (mask[0], mask[-1], mask[:, 0], mask[:, -1])]))


def _shape_cues(odds: Array, candidates: Candidates) -> list[float]:
    mask = odds > 0
    area = np.count_nonzero(mask) + 1
    outline = np.count_nonzero(dilated(mask, 1)) + 2 - area
    return [
        np.log(area),
        np.log(outline / area**0.5),
        frame_share(mask) ** 0.5,
        np.count_nonzero(piece_at(mask, candidates.click)) / area,
        np.count_nonzero(odds > FIRM) / area,
        area / (np.count_nonzero(odds > -FIRM) + 1),
        area / (np.count_nonzero(odds > -3 * FIRM) + 1),
        np.log(np.count_nonzero(abs(odds) < 2 * FIRM) / outline + 0.1),
        np.tanh(odds[cell_of(candidates.click, odds.shape)] / 4),
    ]


def _agreement_cues(masks: Mask, candidates: Candidates) -> Array:
    """How each relates to the others, of which the surer ones count more, and to the clicked subject."""
    flat = np.vstack([masks.reshape(len(masks), -1), candidates.subject.ravel()]).astype(np.float32)
    shared = flat @ flat.T + 0.5
    areas = shared.diagonal()
    overlaps = shared / (areas + areas[:, None] - shared)
    held, holding = shared / areas[:, None], shared / areas
    weights = candidates.overlaps**2 / (candidates.overlaps**2).sum()
    is_within = held * (1 - holding)  # near 1 for a small part of the other
    return np.column_stack(
        [
            *(relation[:-1, :-1] @ weights for relation in (overlaps, overlaps**4, held, holding)),
            *(relation[:-1, -1] for relation in (overlaps, held, holding)),
            (is_within[:-1, :-1] * candidates.overlaps**2).max(axis=1),
            (overlaps[:-1, :-1] ** 4 * candidates.overlaps).max(axis=1),
        ]
    )


def _patch_cues(masks: Mask, candidates: Candidates, features: Features, subjects: Array) -> Array:
    inside = np.array([cover(mask, features.grid).ravel() for mask in masks], np.float32) + 1e-6
    near = np.array([dilated(one.reshape(features.grid) >= one.max() / 2, 1).ravel() for one in inside])
    around = near * (1 - inside).clip(0) ** 2 + 1e-6
    inner, outer = (weights / weights.sum(axis=1, keepdims=True) for weights in (inside, around))
    clicked = np.ravel_multi_index(cell_of(candidates.click, features.grid), features.grid)
    chances = special.expit(subjects.ravel())
    cues = [inner @ chances, outer @ chances]
    for tokens in (features.blocks[0], features.blocks[-1]):
        directions = unit_rows(tokens - tokens.mean(axis=0))
        cosines = directions @ directions.T
        alike = affinities(cosines, scale=0.25)
        to_inside = inner @ cosines
        cues += [
            (to_inside * inner).sum(axis=1),
            (to_inside * outer).sum(axis=1),
            (to_inside * around).max(axis=1),
            (inner @ alike * inside).sum(axis=1),
            (outer @ alike * inside).sum(axis=1),
            inner @ cosines[clicked],
            outer @ cosines[clicked],
            (cosines[clicked] + 9 * (1 - inside).clip(0) ** 4).min(axis=1).clip(max=1),
        ]
    return np.column_stack(cues)
