"""Moving objects within an image (§4.2), and composing a canvas from several (§4.4)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from ...core.boxes import bounds, grown, widened
from ...core.checks import checked_mask, size_text
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...mapping.result import Edit
from ...mapping.scene import Scene
from .atlas import COPYABLE, KNOWN, UNKNOWN, Atlas
from .canvas import HOLE, Canvas, complete
from .fill import fill
from .options import Move, Placement, ShiftMap
from .patchwork import Patchwork

SURROUND = 0.3  # how much background may come along with an object, in multiples of its size
ALIKE, ALIKE_SIGMA = 36.0, 3.0  # 8-bit levels between two backgrounds, blurred over this many pixels
CANVAS_PIXELS = 6000  # of holes, at the coarsest level


def rearrange(scene: Scene, moves: Sequence[Move], options: ShiftMap, progress: Progress) -> Edit:
    """Fill what the objects leave behind, and then stitch each into its new place."""
    if not isinstance(moves, Sequence) or not all(isinstance(move, Move) for move in moves):
        raise InputError("The moves must be a list of Move(mask, offset).")
    parts = [_checked(move, scene.shape, scene.shape, f"move {n}") for n, move in enumerate(moves, 1)]
    masks, offsets = [mask for mask, _ in parts], [offset for _, offset in parts]
    owner = _owners(masks, offsets, scene.shape, "move")
    nothing = np.zeros(scene.shape, bool)
    protect, removed = (nothing if mask is None else mask for mask in (scene.protect, scene.remove))
    left = np.any(
        [nothing, *(mask for mask, move in zip(masks, moves, strict=True) if not move.copy)], axis=0
    )
    objects = np.any([nothing, *masks], axis=0)
    if (protect & (left | (owner != HOLE))).any():
        raise InputError("A move takes away or covers protected pixels. Move it elsewhere, or protect less.")
    if (removed & objects).any():
        raise InputError("An object to move overlaps the remove marks. Give each pixel one role only.")

    work, hole = (
        Patchwork([scene.image], scene.alpha, replace(options, move_all=False)),
        grown(left | removed, options.margin) & ~protect,
    )
    if hole.any():
        fill(work, hole, protect | objects, None, part(progress, 0, 0.7))
    for number, (mask, offset) in enumerate(parts):
        report = part(progress, 0.7 + 0.3 * number / len(parts), 0.7 + 0.3 * (number + 1) / len(parts))
        stays = protect | (objects & ~left) | (owner != HOLE)
        _paste(work, owner == number, offset, (removed | objects | protect) & ~mask, stays, report)
    return work.edit(scene.remove)


def _paste(
    work: Patchwork, target: Mask, offset: Array, unwanted: Mask, stays: Mask, progress: Progress
) -> None:
    """The object is pinned. Around it, a cut decides how much of its old background comes along."""
    surround = max(4, round(SURROUND * math.sqrt(target.sum())))
    window = widened(bounds(target), surround + 2, work.shape)
    rows, columns = (
        slice(side.start - step, side.stop - step) for side, step in zip(window, offset.tolist(), strict=True)
    )
    origin = widened((rows, columns), 0, work.shape)
    atlas = Atlas.of(
        [work.so_far(window), work.source(0, origin).limited(unwanted[origin], UNKNOWN)], work.alpha
    )
    anchor = atlas.tops[1] + rows.start - origin[0].start, columns.start - origin[1].start
    pinned = target[window]
    free = (
        grown(pinned, surround)
        & ~stays[window]
        & (atlas.finest.state[: len(pinned), : pinned.shape[1]] == COPYABLE)
    )
    canvas = _without_halo(Canvas(pinned.astype(np.int32), free, np.array([(0, 0), anchor])), pinned, atlas)
    positions = complete(atlas, canvas, 0, work.options.gradient_weight, progress)
    work.put(window, atlas, positions, canvas.free | pinned, progress, held=pinned)


def _without_halo(canvas: Canvas, parts: Mask, atlas: Atlas) -> Canvas:
    """Pin the canvas wherever the nearest of `parts` would bring along a background unlike the one there."""
    contested = canvas.free & (canvas.owner != HOLE)
    if not contested.any():
        return canvas
    window = widened(bounds(contested | parts), 0, (len(parts), parts.shape[1]))
    nearest = ndimage.distance_transform_edt(~parts[window], return_distances=False, return_indices=True)
    here, shifts, features = (
        np.moveaxis(np.mgrid[window], 0, -1),
        canvas.shifts[window],
        atlas.finest.features,
    )
    old, new = (
        features[tuple(np.moveaxis((here + one).clip(0, np.subtract(features.shape[:2], 1)), 2, 0))][..., :3]
        for one in (shifts, shifts[tuple(nearest)])
    )
    weight = contested[window][..., None].astype(np.float32)
    total, weight = (
        ndimage.gaussian_filter(one, ALIKE_SIGMA, axes=(0, 1))
        for one in (weight * new - weight * old, weight)
    )
    contested[window] &= (abs(total) > ALIKE * weight).any(axis=2)
    return canvas._replace(free=canvas.free & ~contested)


def compose(
    images: Sequence[Array],
    alpha: bool,
    placements: Sequence[Placement],
    shape: Shape,
    options: ShiftMap,
    progress: Progress,
) -> Edit:
    """Pin the placements, let each image run on around its own, and synthesise whatever is left."""
    if (
        not isinstance(placements, Sequence)
        or not placements
        or not all(isinstance(one, Placement) for one in placements)
    ):
        raise InputError("The placements must be a list of at least one Placement(source, mask, offset).")
    for number, one in enumerate(placements, 1):
        if not isinstance(one.source, int | np.integer) or one.source not in range(len(images)):
            raise InputError(
                f"Placement {number} names image {one.source!r}. Expected 0 to {len(images) - 1}."
            )
    parts = [
        _checked(one, images[one.source].shape[:2], shape, f"placement {n}")
        for n, one in enumerate(placements, 1)
    ]
    owner = np.full(shape, HOLE, np.int32)
    for number, (one, (mask, offset)) in enumerate(zip(placements, parts, strict=True)):
        if one.mask is None:  # whole images lie under the parts, the later on top
            owner[tuple((np.argwhere(mask) + offset).T)] = number
    placed = _owners(
        [mask & (one.mask is not None) for one, (mask, _) in zip(placements, parts, strict=True)],
        [offset for _, offset in parts],
        shape,
        "placement",
    )

    work = Patchwork(images, alpha, options, shape)
    pieces = [work.source(number) for number in range(len(images))]
    for one, (mask, _) in zip(placements, parts, strict=True):
        if one.mask is not None:  # so that it appears once
            pieces[one.source] = pieces[one.source].limited(mask, KNOWN)
    atlas = Atlas.of(
        pieces + [turned for piece in pieces for turned in list(piece.variants(options))[1:]], alpha
    )
    anchors = np.array(
        [(atlas.tops[one.source], 0) - offset for one, (_, offset) in zip(placements, parts, strict=True)]
    )
    near_parts = grown(placed != HOLE, round(SURROUND * math.sqrt((placed != HOLE).sum())))
    free = ((owner == HOLE) | near_parts) & (placed == HOLE)
    canvas = _without_halo(
        Canvas(np.where(placed == HOLE, owner, placed), free, anchors), placed != HOLE, atlas
    )
    positions = complete(atlas, canvas, CANVAS_PIXELS, options.gradient_weight, part(progress, 0, 0.8))
    work.put(
        (slice(None), slice(None)),
        atlas,
        positions,
        np.ones(shape, bool),
        part(progress, 0.8, 1),
        held=~canvas.free,
    )
    return work.edit()


def _checked(item: Move | Placement, source_shape: Any, shape: Shape, name: str) -> tuple[Mask, Array]:
    try:
        offset = np.rint(np.array(item.offset, float).reshape(2))
    except (TypeError, ValueError):
        offset = np.full(2, np.nan)
    if not (abs(offset) < 2**30).all():
        raise InputError(f"The offset of {name} is {item.offset!r}. Expected (rows, columns).")
    offset = offset.astype(int)
    mask: Mask | None
    if isinstance(item, Placement) and (
        item.mask is None or (np.shape(item.mask) == source_shape and np.all(item.mask))
    ):
        mask = np.zeros(source_shape, bool)
        mask[
            tuple(slice(max(0, -step), max(0, side - step)) for step, side in zip(offset, shape, strict=True))
        ] = True
    else:
        mask = checked_mask(item.mask, source_shape, name)
    if mask is None or not mask.any():
        raise InputError(f"{name.capitalize()} puts no pixel on the canvas. Check its mask and its offset.")
    if any(
        side.start + step < 0 or side.stop + step > size
        for side, step, size in zip(bounds(mask), offset, shape, strict=True)
    ):
        raise InputError(
            f"{name.capitalize()} leaves the canvas, which is {size_text(shape)}. Move it less far."
        )
    return mask, offset


def _owners(masks: Sequence[Mask], offsets: Sequence[Array], shape: Shape, name: str) -> Array:
    """Which of `masks` lands on each pixel."""
    owner = np.full(shape, HOLE, np.int32)
    for number, (mask, offset) in enumerate(zip(masks, offsets, strict=True)):
        target = tuple((np.argwhere(mask) + offset).T)
        if (other := owner[target].max(initial=HOLE)) != HOLE:
            raise InputError(
                f"{name.capitalize()}s {other + 1} and {number + 1} collide. Put them further apart."
            )
        owner[target] = number
    return owner
