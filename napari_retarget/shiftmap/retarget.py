"""Retargeting (§4.1)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.mapping import Mapping
from ..core.poisson import blended
from ..core.progress import Progress, part
from ..core.result import Edit
from ..core.scene import Scene
from ..core.steps import Copy
from ..core.types import Array, Mask, Shape
from ..core.windows import EVERYTHING
from ..saliency.maps import importance_map
from . import fill
from .atlas import COPYABLE, Atlas, Level, Piece, halved
from .details import ShiftDetails
from .energy import Terms
from .labelling import AROUND, Labelling, doubled
from .options import ShiftMap

COARSEST_PIXELS = 13_000  # of the source: about the paper's 100 × 100
MOST_LABELS = 64
SALIENCY_COST = 6000.0  # for losing or repeating a wholly important pixel of the coarsest level
LARGEST_GROWTH = 1.5  # in one step: more needs pieces that the order constraint does not allow


class _Level(NamedTuple):
    image: Level
    importance: Array
    protect: Mask
    width: int  # of the output

    def halved(self) -> "_Level":
        importance, protect = halved(self.importance, np.add) / 4, halved(self.protect, np.logical_or)
        return _Level(self.image.halved(), importance, protect, (self.width + 1) // 2)

    @property
    def change(self) -> int:
        """The shift of the last column."""
        return int(self.protect.shape[1] - self.width)


def resize(
    scene: Scene, shape: Shape, options: ShiftMap, progress: Progress, rough: Array | None = None
) -> Edit:
    """Fill what is marked for removal, and prefer to cut there; then resize one side after the other.

    `rough` is the shifts that a smaller copy got, to start from if the change is one step of shrinking.
    """
    importance = importance_map(scene, "saliency") if scene.importance is None else scene.importance
    start, cleared = replace(scene, importance=importance), Mapping.identity(scene.shape)
    if scene.remove is not None:
        edit = fill.remove(scene, None, (), replace(options, move_all=False), part(progress, 0, 0.2))
        assert edit.picture is not None
        start, cleared = (
            Scene(
                edit.picture,
                scene.alpha,
                scene.protect,
                None,
                np.where(scene.remove, -0.2, importance).astype(np.float32),
            ),
            edit.mapping,
        )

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
        cleared.then(mapping), [scene.image], scene.alpha, scene.remove, options.gradient_weight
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
    scene: Scene, axis: int, size: int, options: ShiftMap, progress: Progress, rough: Array | None
) -> Mapping:
    def turned(plane: Array) -> Array:
        return np.ascontiguousarray(plane if axis == 1 else plane.swapaxes(0, 1))

    assert scene.importance is not None
    piece = Piece(*map(turned, Piece.of(scene.image, EVERYTHING, False)))
    atlas = Atlas.of([piece._replace(state=np.full_like(piece.state, COPYABLE))], scene.alpha)
    protect = np.zeros(scene.shape, bool) if scene.protect is None else scene.protect
    finest = _Level(atlas.finest, turned(scene.importance), turned(protect), size)
    shifts = _solve(finest, options, progress, None if rough is None else turned(rough[..., axis]))
    rows, columns = np.ogrid[: len(shifts), :size]
    return Mapping.of(
        Copy(scene.shape, turned(atlas.origin[rows + shifts[..., 0], columns + shifts[..., 1]]))
    )


def _solve(finest: _Level, options: ShiftMap, progress: Progress, rough: Array | None) -> Array:
    """The shifts that change an image's width, from coarse to fine."""
    levels = [finest]
    while levels[-1].protect.size > COARSEST_PIXELS and levels[-1].width > 8 and abs(levels[-1].change) > 3:
        levels.append(levels[-1].halved())
    shifts = _by_columns(levels[-1]) if rough is None else _fitted(rough, levels[-1])
    for depth in reversed(range(len(levels))):
        level, done = levels[depth], 1 - (depth + 1) / len(levels)
        terms = _terms(level, options, depth)
        free = np.ones((len(level.protect), level.width), bool)
        if depth < len(levels) - 1:
            shifts = _finer(shifts, levels[depth + 1], level)
        if options.pin_borders:
            free[:, [0, -1]], shifts[:, -1], shifts[:, 0] = False, (0, level.change), 0
        labelling = Labelling(terms, shifts, free, part(progress, done, done))
        if depth == len(levels) - 1 and rough is None:
            along = np.unique(np.rint(np.linspace(0, level.change, MOST_LABELS)).astype(int))
            labelling.sweep(
                [
                    (0, 0),
                    (0, level.change),
                    *((0, step) for step in np.random.default_rng(0).permutation(along)),
                ]
            )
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
    if not level.protect.any():
        return terms
    guard = np.pad(level.protect, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int32)
    return terms._replace(
        guard=guard,
        cost=terms.cost + np.float32(1e6 * (not options.pin_borders) * (order > 0)) * ~level.protect,
    )


def _by_columns(level: _Level) -> Array:
    """A first guess that keeps every constraint it can: the least important columns dropped or doubled."""
    width = level.protect.shape[1]
    worth = level.importance.mean(axis=0) + 10.0 * level.protect.any(axis=0)
    worth[[0, -1]] += 5
    order = np.argsort(worth, kind="stable")
    if level.change > 0:
        columns = np.sort(order[level.change :])
    else:
        columns = np.sort(
            np.r_[:width, np.resize(order[: max(1, np.count_nonzero(worth < 9))], -level.change)]
        )
    shifts = np.zeros((len(level.protect), level.width, 2), np.int32)
    shifts[..., 1] = columns - np.arange(level.width)
    return shifts


def _fitted(rough: Array, level: _Level) -> Array:
    """Column shifts of another size as a first guess."""
    shape = len(level.protect), level.width
    along = (
        Mapping.scaling((len(rough), rough.shape[1]), shape).apply_labels(rough)
        * level.change
        / max(1, rough.max())
    )
    return np.dstack([np.zeros(shape), np.rint(along)]).astype(np.int32)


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
