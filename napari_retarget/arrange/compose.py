"""Composing a canvas from several images (§4.4)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.boxes import EVERYTHING, bounds, grown, moved
from ..core.checks import checked_mask, size_text
from ..core.errors import InputError
from ..core.progress import Progress, part
from ..core.types import AnyArray, Array, Mask, Shape
from ..fill.repeats import with_repeat
from ..fill.semantics import Semantics, semantics_of, sifted
from ..mapping.edit import Edit
from ..stitching.atlas import KNOWN, Atlas
from ..stitching.canvas import HOLE, Canvas, complete
from ..stitching.options import StitchOptions
from ..stitching.patchwork import Patchwork
from .halo import SURROUND, without_halo
from .options import Placement
from .regions import Region, checked_offset, is_list_of, owners

HOLE_PIXELS = 6000  # at the coarsest level


def compose(
    images: Sequence[Array],
    alpha: bool,
    placements: Sequence[Placement],
    shape: Shape,
    options: StitchOptions,
    progress: Progress,
) -> Edit:
    """Pin the placements, let each image run on around its own, and synthesise whatever is left (§4.4)."""
    regions = _checked_placements(placements, images, shape)
    work = Patchwork(images, alpha, options, shape)
    atlas = _atlas_of_sources(work, placements, regions, [])
    canvas = _canvas_of_placements(atlas, placements, regions, shape, part(progress, 0, 0))
    if options.avoid_subjects and (canvas.owner == HOLE).any():
        semantics = [semantics_of(work, number, part(progress, 0, 0)) for number in range(len(images))]
        atlas = _atlas_of_sources(work, placements, regions, semantics)
        canvas = _pinned_on_subjects(canvas, atlas)
    placed, uncovered = ~canvas.free, canvas.owner == HOLE
    canvas = with_repeat(canvas, atlas.finest, options.seed) or canvas
    positions = complete(atlas, canvas, HOLE_PIXELS, options, part(progress, 0, 0.8))
    work.put(
        work.patch(EVERYTHING, atlas.whole, positions, np.ones(shape, bool), part(progress, 0.8, 1), placed)
    )
    return replace(work.edit(), filled=uncovered)


def _atlas_of_sources(
    work: Patchwork,
    placements: Sequence[Placement],
    regions: Sequence[Region],
    semantics: Sequence[Semantics | None],
) -> Atlas:
    """The images in their order, and then their mirrored and turned copies."""
    pieces = [work.source(number) for number in range(len(work.images))]
    for placement, region in zip(placements, regions, strict=True):
        if placement.mask is not None:  # An object must appear only where it is placed.
            pieces[placement.source] = pieces[placement.source].limited(region.mask, KNOWN)
    for number, own in enumerate(semantics):
        if own is None:
            continue
        pairs = zip(placements, regions, strict=True)
        placed = [region.mask for one, region in pairs if one.source == number and one.mask is not None]
        things = own.in_box(own.things_apart_from(placed), EVERYTHING)
        pieces[number] = sifted(pieces[number], things, work.shape[0] * work.shape[1])
    copies = []
    for piece in pieces:
        _, *variants = piece.variants(work.options)
        copies += variants
    return Atlas.of(pieces + copies, work.alpha)


def _canvas_of_placements(
    atlas: Atlas, placements: Sequence[Placement], regions: Sequence[Region], shape: Shape, progress: Progress
) -> Canvas:
    """Objects lie over whole images, and a later whole image over an earlier one."""
    image_owner = np.full(shape, HOLE, np.int32)
    object_regions = {}
    anchors = []
    for number, (placement, region) in enumerate(zip(placements, regions, strict=True)):
        anchors.append((atlas.tops[placement.source], 0) - region.offset)
        if placement.mask is None:
            image_owner[region.destination(shape)] = number
        else:
            object_regions[number] = region
    object_owner = owners(object_regions, shape, "placement")
    objects = object_owner != HOLE
    near_objects = grown(objects, round(SURROUND * math.sqrt(objects.sum())))
    free = ((image_owner == HOLE) | near_objects) & ~objects
    canvas = Canvas(np.where(objects, object_owner, image_owner), free, np.array(anchors))
    return without_halo(canvas, objects, atlas, progress)


def _pinned_on_subjects(canvas: Canvas, atlas: Atlas) -> Canvas:
    """A subject may not be copied, so it would be painted out wherever it is free."""
    shows_subject = canvas.free & (canvas.owner != HOLE)
    sources = np.argwhere(shows_subject) + canvas.shifts[shows_subject]
    shows_subject[shows_subject] = atlas.finest.state[tuple(sources.T)] == KNOWN
    return canvas._replace(free=canvas.free & ~shows_subject)


def _checked_placements(
    placements: Sequence[Placement], images: Sequence[Array], shape: Shape
) -> list[Region]:
    if not is_list_of(placements, Placement) or not placements:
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


def _checked_region(item: Placement, source_shape: Any, shape: Shape, name: str) -> Region:
    offset = checked_offset(item.offset, name)
    mask: Mask | None
    if _is_whole_image(item.mask, source_shape):
        # A whole image is cropped to the canvas.
        rows, columns = moved((slice(0, shape[0]), slice(0, shape[1])), -offset)
        mask = np.zeros(source_shape, bool)
        mask[max(0, rows.start) : max(0, rows.stop), max(0, columns.start) : max(0, columns.stop)] = True
    else:
        mask = checked_mask(item.mask, source_shape, name)
    if mask is None or not mask.any():
        raise InputError(f"{name.capitalize()} puts no pixel on the canvas. Check its mask and its offset.")
    rows, columns = moved(bounds(mask), offset)
    if rows.start < 0 or columns.start < 0 or rows.stop > shape[0] or columns.stop > shape[1]:
        raise InputError(
            f"{name.capitalize()} leaves the canvas, which is {size_text(shape)}. Move it less far."
        )
    return Region(mask, offset)


def _is_whole_image(mask: AnyArray, source_shape: Shape) -> bool:
    return mask is None or (np.shape(mask) == source_shape and bool(np.all(mask)))
