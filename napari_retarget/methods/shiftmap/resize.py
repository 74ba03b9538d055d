"""Retargeting (§4.1)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...core.boxes import EVERYTHING, bounds
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...mapping.blending import blended
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import SUBJECT, Scene
from ...mapping.steps import Copy
from ...numerics.reduce import labels_at
from . import fill
from .atlas import COPYABLE, Atlas, Level, Piece, halved
from .details import ShiftDetails
from .energy import FORBIDDEN, Terms
from .labelling import AROUND, Labelling, doubled
from .options import ShiftMap
from .straight import straight_stitches

COARSEST_PIXELS = 13_000  # of the source: about the paper's 100 × 100
MOST_LABELS = 64
FILL_IMPORTANCE = np.float32(-0.2)  # so that what was filled in is the first to go
SALIENCY_COST = 6000.0  # for losing or repeating a wholly important pixel of the coarsest level
CUT_COST = 120_000.0  # for each pixel of a stitch through a subject: as much as losing a strip twenty wide
PART_FRAGILITY = 5.0  # a head or a word, against a subject
YIELD_COST = 12_000.0  # for each pixel of a border that is cropped: more than a poor stitch
BORDER = 0.03  # of the result's width: a thinner strip of the border would show as a stripe
ROOMY = 0.9  # the share of the result that a subject may fill, and still be said to fit
LARGEST_GROWTH = 1.5  # in one step: more needs pieces that the order constraint does not allow


class _Level(NamedTuple):
    image: Level
    importance: Array
    fragility: Array  # from 0 in the background to 1 in a subject, and more in a head or a word
    protect: Mask
    width: int  # of the output

    def halved(self) -> "_Level":
        return _Level(
            self.image.halved(),
            halved(self.importance, np.add) / 4,
            halved(self.fragility, np.maximum),
            halved(self.protect, np.logical_or),
            (self.width + 1) // 2,
        )

    @property
    def change(self) -> int:
        """The shift of the last column."""
        return int(self.protect.shape[1] - self.width)


def resize(
    scene: Scene, shape: Shape, options: ShiftMap, progress: Progress, rough: Mapping | None = None
) -> Edit:
    """Fill what is marked for removal, and prefer to cut there; then resize one side after the other.

    `rough` is the mapping that a smaller copy got, to start from if the change is one step of shrinking.
    """
    assert scene.importance is not None
    filling, start = fill.cleared(scene, part(progress, 0, 0.2), replace(options, move_all=False))
    if scene.remove is not None:
        start = replace(start, importance=np.where(scene.remove, FILL_IMPORTANCE, scene.importance))

    plan = [(axis, size) for axis in (1, 0) for size in _sizes(scene.shape[axis], shape[axis], options.steps)]
    current, mapping = start, Mapping.identity(scene.shape)
    for number, (axis, size) in enumerate(plan):
        step = _one_step(
            current,
            axis,
            size,
            options,
            part(progress, 0.2 + 0.6 * number / len(plan), 0.2 + 0.6 * (number + 1) / len(plan)),
            rough if len(plan) == 1 and size < scene.shape[axis] and scene.protect is None else None,
        )
        current, mapping = current.after(step), mapping.then(step)

    picture = blended(start, mapping, progress=part(progress, 0.8, 1)) if options.blend else None
    details = ShiftDetails(
        filling.mapping.then(mapping), [scene.image], scene.alpha, scene.remove, options.gradient_weight
    )
    warnings = (
        ()
        if scene.protect is None or _is_whole(scene.protect, mapping)
        else (
            "The protected region lost its shape: the new size leaves no way to stitch around it. "
            "Protect less, or choose a size nearer to the image's.",
        )
    )
    return Edit(details.mapping, details, warnings, picture)


def _sizes(old: int, new: int, steps: int) -> list[int]:
    """The size after each step (§4.1.2)."""
    steps = max(steps, math.ceil(math.log(new / old, LARGEST_GROWTH)))
    return [
        size
        for size in dict.fromkeys(np.rint(np.geomspace(old, new, steps + 1)).astype(int).tolist())
        if size != old
    ]


def _one_step(
    scene: Scene, axis: int, size: int, options: ShiftMap, progress: Progress, rough: Mapping | None
) -> Mapping:
    def turned(plane: Array) -> Array:
        return np.ascontiguousarray(plane if axis == 1 else plane.swapaxes(0, 1))

    assert scene.importance is not None
    if options.subject_weight and (start := _centring_start(scene, axis, size)) is not None:
        index = np.arange(scene.importance.size, dtype=np.int32).reshape(scene.shape)
        return Mapping.of(Copy(scene.shape, index.take(range(start, start + size), axis)))
    piece = Piece(*map(turned, Piece.of(scene.image, EVERYTHING, False)))
    atlas = Atlas.of([piece._replace(state=np.full_like(piece.state, COPYABLE))], scene.alpha)
    protect = np.zeros(scene.shape, bool) if scene.protect is None else scene.protect
    finest = _Level(atlas.finest, turned(_worth(scene)), turned(_fragility(scene)), turned(protect), size)
    shifts = _solve(
        finest, options, progress, None if rough is None else turned(_shares_of_change(rough, axis))
    )
    rows, columns = np.ogrid[: len(shifts), :size]
    return Mapping.of(
        Copy(scene.shape, turned(atlas.origin[rows + shifts[..., 0], columns + shifts[..., 1]]))
    )


def _centring_start(scene: Scene, axis: int, size: int) -> int | None:
    """Where the window starts that centres a subject on a plain ground. No stitch could do better there."""
    assert scene.importance is not None
    subject = scene.importance > SUBJECT
    if not scene.is_on_plain_ground or scene.protect is not None or not subject.any():
        return None
    span = bounds(subject)[axis]
    if not span.stop - span.start < ROOMY * size < ROOMY * scene.shape[axis]:
        return None
    return int(np.clip((span.start + span.stop - size) // 2, 0, scene.shape[axis] - size))


def _worth(scene: Scene) -> Array:
    """The importance, with the worth of each head and word spread over its pixels."""
    assert scene.importance is not None
    if scene.parts is None:
        return scene.importance
    worths = np.r_[0, scene.parts.worths] * scene.importance.sum(dtype=float)
    areas = np.bincount(scene.parts.labels.ravel(), minlength=len(worths)).clip(1)
    return scene.importance + (worths / areas).astype(np.float32)[scene.parts.labels]


def _fragility(scene: Scene) -> Array:
    assert scene.importance is not None
    fragility = (2 * scene.importance - SUBJECT).clip(0, 1)
    if scene.parts is not None:
        fragility[scene.parts.labels > 0] = PART_FRAGILITY
    return fragility


def _shares_of_change(mapping: Mapping, axis: int) -> Array:
    """Each pixel's shift along `axis`, as a share of the change of size."""
    shifts = mapping.coordinates[..., axis] - np.indices(mapping.shape)[axis]
    return shifts / max(1, mapping.source_shape[axis] - mapping.shape[axis])


def _solve(finest: _Level, options: ShiftMap, progress: Progress, rough: Array | None) -> Array:
    """The shifts that change an image's width, from coarse to fine."""
    levels = [finest]
    while levels[-1].protect.size > COARSEST_PIXELS and levels[-1].width > 8 and abs(levels[-1].change) > 3:
        levels.append(levels[-1].halved())
    for depth in reversed(range(len(levels))):
        level, done = levels[depth], 1 - (depth + 1) / len(levels)
        terms = _terms(level, options, depth)
        free = np.ones((len(level.protect), level.width), bool)
        border = _border(level, options)
        if depth == len(levels) - 1:
            shifts = _first_guess(level, terms, options) if rough is None else _fitted(rough, level)
        else:
            shifts = _finer(shifts, levels[depth + 1], level)
        free[:, :border] = free[:, level.width - border :] = False
        labelling = Labelling(terms, shifts, free, part(progress, done, done))
        if depth == len(levels) - 1 and rough is None and np.ptp(shifts[..., 1]):  # or no stitch is to bend
            along = np.random.default_rng(0).permutation(_labels(level))
            labelling.sweep([(0, 0), (0, level.change), *((0, step) for step in along)])
        for nudge in AROUND[2:4] * min(terms.across, 3) if depth == len(levels) - 1 else ():
            labelling.shift_by(nudge)
        labelling.refine(AROUND if terms.across else AROUND[:2], [(0, 0), (0, level.change)])
    return shifts


def _terms(level: _Level, options: ShiftMap, depth: int) -> Terms:
    """A narrower image should show what is important, and a wider one should not repeat it."""
    order = 1 if level.change > 0 else -1
    weight = (
        options.importance_weight
        * SALIENCY_COST
        * math.sqrt(COARSEST_PIXELS / max(level.protect.size, COARSEST_PIXELS))
    )
    cost = weight * (1 - order * level.importance)
    terms = Terms.of(level.image, options.gradient_weight)._replace(
        cost=cost.astype(np.float32), order=order, across=int(options.across) >> depth
    )
    if options.subject_weight:
        terms = terms._replace(cut_costs=np.float32(options.subject_weight * CUT_COST) * level.fragility)
    if not level.protect.any():
        return terms
    guard = np.pad(level.protect, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int32)
    return terms._replace(
        guard=guard,
        cost=terms.cost + np.float32(1e6 * (not options.pin_borders) * (order > 0)) * ~level.protect,
    )


def _border(level: _Level, options: ShiftMap) -> int:
    """How many columns at each end keep the shift that they start with."""
    if not options.pin_borders:
        return 0
    return max(1, round(BORDER * level.width)) if options.subject_weight and not level.protect.any() else 1


def _labels(level: _Level) -> Array:
    """The column shifts that the coarsest level chooses from, from 0 to the change of width."""
    count = min(MOST_LABELS, abs(level.change) + 1)
    return np.rint(np.linspace(0, level.change, count)).astype(int)


def _first_guess(level: _Level, terms: Terms, options: ShiftMap) -> Array:
    """The best shifts whose stitches are straight. They also settle whether a border yields."""
    if not options.pin_borders:
        yielding = 0.0
    elif options.subject_weight and level.change > 0:
        yielding = YIELD_COST * len(level.protect)
    else:
        yielding = FORBIDDEN
    shifts = np.zeros((len(level.protect), level.width, 2), np.int32)
    shifts[..., 1] = straight_stitches(terms, _labels(level), level.width, _border(level, options), yielding)
    return shifts


def _fitted(rough: Array, level: _Level) -> Array:
    """The shifts of another size, given as shares of the change, as a first guess."""
    shape = len(level.protect), level.width
    return np.dstack([np.zeros(shape), np.rint(labels_at(rough, shape) * level.change)]).astype(np.int32)


def _finer(shifts: Array, coarse: _Level, fine: _Level) -> Array:
    height = len(fine.protect)
    guess = doubled(shifts, (height, fine.width))
    across, along = guess[..., 0], guess[..., 1]
    rows, columns = np.arange(height, dtype=np.int32)[:, None], np.arange(fine.width, dtype=np.int32)
    along[along == 2 * coarse.change] = fine.change
    across.clip(-rows, height - 1 - rows, out=across)
    along.clip(min(0, fine.change), max(0, fine.change), out=along)
    along.clip(-columns, fine.protect.shape[1] - 1 - columns, out=along)
    return guess


def _is_whole(protect: Mask, mapping: Mapping) -> bool:
    """Whether each protected region appears exactly once, in one piece."""
    regions, count = ndimage.label(protect, np.ones((3, 3)))
    shown = mapping.apply_labels(regions)
    where = np.argwhere(shown)
    moves = np.column_stack([shown[shown > 0], mapping.coordinates[shown > 0] - where])
    return len(where) == protect.sum() and len(np.unique(moves, axis=0)) == count
