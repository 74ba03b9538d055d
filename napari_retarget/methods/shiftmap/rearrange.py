"""Moving objects within an image (§4.2), and composing a canvas from several (§4.4)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.boxes import EVERYTHING, Box, bounds, grown, widened
from ...core.checks import checked_mask, size_text
from ...core.errors import InputError
from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...mapping.result import Edit
from ...mapping.scene import Scene
from .atlas import COPYABLE, GRADIENT, KNOWN, UNKNOWN, Atlas
from .canvas import HOLE, Canvas, complete
from .fill import fill
from .options import Move, Placement, ShiftMap
from .patchwork import Patchwork

SURROUND = 0.3  # how much background may come along with an object, in multiples of its size
LEAST_SURROUND = 4  # pixels
BACKGROUND_TOLERANCE = 36.0  # 8-bit levels by which two backgrounds may differ, and still be stitched
BACKGROUND_BLUR = 3.0  # pixels over which that difference is averaged
HOLE_PIXELS = 6000  # at the coarsest level


class _Region(NamedTuple):
    """A move or a placement that has been checked."""

    mask: Mask  # in its source
    offset: Array  # (2,)

    @property
    def destination(self) -> tuple[Array, ...]:
        """The rows and the columns of its pixels on the canvas."""
        return tuple((np.argwhere(self.mask) + self.offset).T)


def rearrange(scene: Scene, moves: Sequence[Move], options: ShiftMap, progress: Progress) -> Edit:
    """Fill what the objects leave behind, and then stitch each into its new place (§4.2)."""
    regions = _checked_moves(moves, scene.shape)
    owner = _owners(dict(enumerate(regions)), scene.shape, "move")
    covered = owner != HOLE
    protect = np.zeros(scene.shape, bool) if scene.protect is None else scene.protect
    removed = np.zeros(scene.shape, bool) if scene.remove is None else scene.remove
    objects = np.zeros(scene.shape, bool)
    vacated = np.zeros(scene.shape, bool)
    for move, region in zip(moves, regions, strict=True):
        objects |= region.mask
        if not move.copy:
            vacated |= region.mask
    if (protect & (vacated | covered)).any():
        raise InputError("A move takes away or covers protected pixels. Move it elsewhere, or protect less.")
    if (removed & objects).any():
        raise InputError("An object to move overlaps the remove marks. Give each pixel one role only.")

    work = Patchwork([scene.image], scene.alpha, replace(options, move_all=False))
    hole = grown(vacated | removed, options.margin) & ~protect
    if hole.any():
        fill(work, hole, protect | objects, None, part(progress, 0, 0.7))

    fixed = protect | (objects & ~vacated) | covered
    for number, region in enumerate(regions):
        report = part(progress, 0.7 + 0.3 * number / len(regions), 0.7 + 0.3 * (number + 1) / len(regions))
        unwanted = (removed | objects | protect) & ~region.mask
        _paste(work, owner == number, region.offset, unwanted, fixed, report)
    return work.edit(scene.remove)


def compose(
    images: Sequence[Array],
    alpha: bool,
    placements: Sequence[Placement],
    shape: Shape,
    options: ShiftMap,
    progress: Progress,
) -> Edit:
    """Pin the placements, let each image run on around its own, and synthesise whatever is left (§4.4)."""
    regions = _checked_placements(placements, images, shape)
    work = Patchwork(images, alpha, options, shape)
    atlas = _atlas_of_sources(work, placements, regions)
    canvas = _canvas_of_placements(atlas, placements, regions, shape)
    positions = complete(atlas, canvas, HOLE_PIXELS, options, part(progress, 0, 0.8))
    work.put(EVERYTHING, atlas, positions, np.ones(shape, bool), part(progress, 0.8, 1), pinned=~canvas.free)
    return work.edit()


def _paste(
    work: Patchwork, target: Mask, offset: Array, unwanted: Mask, fixed: Mask, progress: Progress
) -> None:
    """Pin an object at `target`. Around it, a cut decides how much of its old background comes along.

    The `unwanted` pixels of the source never come along, and the `fixed` pixels of the result stay.
    """
    surround = max(LEAST_SURROUND, round(SURROUND * math.sqrt(target.sum())))
    window = widened(bounds(target), surround + 2, work.shape)
    old_window = _moved(window, -offset)
    source_box = widened(old_window, 0, work.shape)  # the part that lies within the image
    source = work.source(0, source_box).limited(unwanted[source_box], UNKNOWN)
    atlas = Atlas.of([work.so_far(window), source], work.alpha)
    row_shift = atlas.tops[1] + old_window[0].start - source_box[0].start
    column_shift = old_window[1].start - source_box[1].start

    pinned = target[window]
    copyable = atlas.finest.state[: len(pinned), : pinned.shape[1]] == COPYABLE
    free = grown(pinned, surround) & ~fixed[window] & copyable
    canvas = Canvas(pinned.astype(np.int32), free, np.array([(0, 0), (row_shift, column_shift)]))
    canvas = _without_halo(canvas, pinned, atlas)
    positions = complete(atlas, canvas, 0, work.options, progress)
    work.put(window, atlas, positions, canvas.free | pinned, progress, pinned=pinned)


def _moved(box: Box, offset: Array) -> Box:
    rows, columns = box
    down, across = offset.tolist()
    return slice(rows.start + down, rows.stop + down), slice(columns.start + across, columns.stop + across)


def _atlas_of_sources(work: Patchwork, placements: Sequence[Placement], regions: Sequence[_Region]) -> Atlas:
    """The images in their order, and then their mirrored and turned copies."""
    pieces = [work.source(number) for number in range(len(work.images))]
    for placement, region in zip(placements, regions, strict=True):
        if placement.mask is not None:  # An object must appear only where it is placed.
            pieces[placement.source] = pieces[placement.source].limited(region.mask, KNOWN)
    copies = []
    for piece in pieces:
        _, *variants = piece.variants(work.options)
        copies += variants
    return Atlas.of(pieces + copies, work.alpha)


def _canvas_of_placements(
    atlas: Atlas, placements: Sequence[Placement], regions: Sequence[_Region], shape: Shape
) -> Canvas:
    """Objects lie over whole images, and a later whole image over an earlier one."""
    image_owner = np.full(shape, HOLE, np.int32)
    object_regions = {}
    anchors = []
    for number, (placement, region) in enumerate(zip(placements, regions, strict=True)):
        anchors.append((atlas.tops[placement.source], 0) - region.offset)
        if placement.mask is None:
            image_owner[region.destination] = number
        else:
            object_regions[number] = region
    object_owner = _owners(object_regions, shape, "placement")
    objects = object_owner != HOLE
    near_objects = grown(objects, round(SURROUND * math.sqrt(objects.sum())))
    free = ((image_owner == HOLE) | near_objects) & ~objects
    canvas = Canvas(np.where(objects, object_owner, image_owner), free, np.array(anchors))
    return _without_halo(canvas, objects, atlas)


def _without_halo(canvas: Canvas, objects: Mask, atlas: Atlas) -> Canvas:
    """Pin the canvas wherever the nearest of `objects` would bring a background unlike the one there."""
    replaceable = canvas.free & (canvas.owner != HOLE)
    if not replaceable.any():
        return canvas
    window = bounds(replaceable | objects)
    nearest = ndimage.distance_transform_edt(~objects[window], return_distances=False, return_indices=True)
    places = np.moveaxis(np.mgrid[window], 0, -1)
    shifts = canvas.shifts[window]
    present = _colours_at(atlas, places + shifts)
    brought = _colours_at(atlas, places + shifts[tuple(nearest)])

    weight = replaceable[window][..., None].astype(np.float32)
    difference = ndimage.gaussian_filter(weight * brought - weight * present, BACKGROUND_BLUR, axes=(0, 1))
    total_weight = ndimage.gaussian_filter(weight, BACKGROUND_BLUR, axes=(0, 1))
    halo = replaceable.copy()
    halo[window] &= (abs(difference) > BACKGROUND_TOLERANCE * total_weight).any(axis=2)
    return canvas._replace(free=canvas.free & ~halo)


def _colours_at(atlas: Atlas, places: Array) -> Array:
    features = atlas.finest.features
    inside = places.clip(0, np.subtract(features.shape[:2], 1))
    return features[inside[..., 0], inside[..., 1], :GRADIENT]


def _owners(regions: dict[int, _Region], shape: Shape, kind: str) -> Array:
    """The number of the region that lands on each pixel, or HOLE. No two may land on one."""
    owner = np.full(shape, HOLE, np.int32)
    for number, region in regions.items():
        destination = region.destination
        other = owner[destination].max(initial=HOLE)
        if other != HOLE:
            raise InputError(
                f"{kind.capitalize()}s {other + 1} and {number + 1} collide. Put them further apart."
            )
        owner[destination] = number
    return owner


def _checked_moves(moves: Sequence[Move], shape: Shape) -> list[_Region]:
    if not _is_list_of(moves, Move):
        raise InputError("The moves must be a list of Move(mask, offset).")
    return [_checked_region(move, shape, shape, f"move {number}") for number, move in enumerate(moves, 1)]


def _checked_placements(
    placements: Sequence[Placement], images: Sequence[Array], shape: Shape
) -> list[_Region]:
    if not _is_list_of(placements, Placement) or not placements:
        raise InputError("The placements must be a list of at least one Placement(source, mask, offset).")
    for number, placement in enumerate(placements, 1):
        if not isinstance(placement.source, int | np.integer) or placement.source not in range(len(images)):
            raise InputError(
                f"Placement {number} names image {placement.source!r}. Expected 0 to {len(images) - 1}."
            )
    return [
        _checked_region(placement, images[placement.source].shape[:2], shape, f"placement {number}")
        for number, placement in enumerate(placements, 1)
    ]


def _is_list_of(items: Any, kind: type) -> bool:
    return isinstance(items, Sequence) and all(isinstance(item, kind) for item in items)


def _checked_region(item: Move | Placement, source_shape: Any, shape: Shape, name: str) -> _Region:
    offset = _checked_offset(item.offset, name)
    mask: Mask | None
    if isinstance(item, Placement) and _is_whole_image(item.mask, source_shape):
        # A whole image is cropped to the canvas.
        rows, columns = _moved((slice(0, shape[0]), slice(0, shape[1])), -offset)
        mask = np.zeros(source_shape, bool)
        mask[max(0, rows.start) : max(0, rows.stop), max(0, columns.start) : max(0, columns.stop)] = True
    else:
        mask = checked_mask(item.mask, source_shape, name)
    if mask is None or not mask.any():
        raise InputError(f"{name.capitalize()} puts no pixel on the canvas. Check its mask and its offset.")
    rows, columns = _moved(bounds(mask), offset)
    if rows.start < 0 or columns.start < 0 or rows.stop > shape[0] or columns.stop > shape[1]:
        raise InputError(
            f"{name.capitalize()} leaves the canvas, which is {size_text(shape)}. Move it less far."
        )
    return _Region(mask, offset)


def _is_whole_image(mask: Any, source_shape: Shape) -> bool:
    return mask is None or (np.shape(mask) == source_shape and bool(np.all(mask)))


def _checked_offset(given: Any, name: str) -> Array:
    try:
        offset = np.rint(np.array(given, float).reshape(2))
    except (TypeError, ValueError):
        offset = np.full(2, np.nan)
    if not (abs(offset) < 2**30).all():
        raise InputError(f"The offset of {name} is {given!r}. Expected (rows, columns).")
    return offset.astype(int)
