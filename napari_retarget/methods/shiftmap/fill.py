"""Inpainting (§4.3): the pixels of a hole take shifts that lead out of it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, bounds, grown, widened
from ...core.errors import InputError
from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import Scene
from .atlas import COPYABLE, KNOWN, UNKNOWN, Atlas, Piece
from .canvas import HOLE, Canvas, complete
from .options import ShiftMap
from .patchwork import Patchwork

HOLE_PIXELS = 2000  # at the coarsest level
REACH = 3.0  # how far from a hole its fill may come, in multiples of the hole's size
LEAST_REACH = 48  # pixels
CLUSTER_GAP = 8  # pixels: holes this near to each other are solved together
SOURCE_MARGIN = 8  # pixels around a source region, with which its stitches are compared
SOFT_EDGE = 2  # pixels around a transparent area, which are filled too unless they are opaque
PLAIN_COPY = ShiftMap(blend=False)


class _Cluster(NamedTuple):
    """Holes that are solved together."""

    box: Box
    hole: Mask  # within the box


def remove(
    scene: Scene, source: Mask | None, others: Sequence[Array], options: ShiftMap, progress: Progress
) -> Edit:
    """Fill what the scene marks for removal, from `source` or from nearby, and from the `others` images."""
    hole = _hole(scene, options)
    if not hole.any():
        raise InputError("The remove mask marks no pixel. Mark the object that is to go.")
    work = Patchwork([scene.image, *others], scene.alpha, options)
    fill(work, hole, scene.protect, source, progress)
    return work.edit(hole)


def cleared(scene: Scene, progress: Progress, options: ShiftMap = PLAIN_COPY) -> tuple[Edit, Scene]:
    """The edit that fills what is marked for removal, and the scene after it. Resizing starts with this."""
    if scene.remove is None:
        return Edit(Mapping.identity(scene.shape)), scene
    edit = remove(scene, None, (), options, progress)
    assert edit.picture is not None
    return edit, scene.filled(edit.picture)


def fill(work: Patchwork, hole: Mask, protect: Mask | None, source: Mask | None, progress: Progress) -> None:
    """Fill `hole` from `source`, or from nearby. What is protected is neither moved nor repeated."""
    if work.options.move_all:
        clusters = [_Cluster((slice(0, work.shape[0]), slice(0, work.shape[1])), hole)]
    else:
        clusters = list(_clusters(hole))
    for number, cluster in enumerate(clusters):
        report = part(progress, number / len(clusters), (number + 1) / len(clusters))
        window, atlas = _surroundings(work, cluster, hole, protect, source)
        _fill_cluster(work, cluster, window, atlas, protect, report)


def _hole(scene: Scene, options: ShiftMap) -> Mask:
    hole = np.zeros(scene.shape, bool) if scene.remove is None else grown(scene.remove, options.margin)
    if options.fill_transparent and scene.alpha:
        opacity = scene.image[..., -1]
        transparent = opacity <= 0
        soft_edge = (opacity < opacity.max()) & grown(transparent, SOFT_EDGE)
        hole = hole | transparent | soft_edge
    if scene.protect is not None:
        hole = hole & ~scene.protect
    return hole


def _clusters(hole: Mask) -> Iterator[_Cluster]:
    rows, columns = bounds(hole)
    numbers, _ = ndimage.label(ndimage.maximum_filter(hole[rows, columns], CLUSTER_GAP), np.ones((3, 3)))
    numbers *= hole[rows, columns]
    for number, (down, across) in enumerate(ndimage.find_objects(numbers), 1):
        box = (
            slice(rows.start + down.start, rows.start + down.stop),
            slice(columns.start + across.start, columns.start + across.stop),
        )
        yield _Cluster(box, numbers[down, across] == number)


def _surroundings(
    work: Patchwork, cluster: _Cluster, hole: Mask, protect: Mask | None, source: Mask | None
) -> tuple[Box, Atlas]:
    """A window around the cluster that holds enough to copy, and an atlas that starts with it."""
    area = int(cluster.hole.sum())
    reach = max(LEAST_REACH, round(REACH * math.sqrt(area)))
    while True:
        window = widened(cluster.box, reach, work.shape)
        pieces = _pieces(work, window, hole, protect, source)
        copyable = sum(np.count_nonzero(piece.state == COPYABLE) for piece in pieces)
        is_whole_image = hole[window].shape == work.shape
        if copyable >= area or source is not None or is_whole_image:
            return window, Atlas.of(pieces, work.alpha)
        reach *= 2


def _pieces(
    work: Patchwork, window: Box, hole: Mask, protect: Mask | None, source: Mask | None
) -> list[Piece]:
    """First the hole's surroundings, and then whatever else may be copied."""

    def piece_at(box: Box) -> Piece:
        piece = work.source(0, box).limited(hole[box], UNKNOWN)
        if source is not None:
            piece = piece.limited(~source[box], KNOWN)
        if protect is not None:
            piece = piece.limited(protect[box], KNOWN)
        return piece

    surroundings = piece_at(window)
    if source is None or source[window].sum() == source.sum():
        pieces = list(surroundings.variants(work.options))
    else:
        distant_source = piece_at(widened(bounds(source), SOURCE_MARGIN, work.shape))
        pieces = [surroundings, *distant_source.variants(work.options)]
    for number in range(1, len(work.images)):
        pieces.extend(work.source(number).variants(work.options))
    return pieces


def _fill_cluster(
    work: Patchwork, cluster: _Cluster, window: Box, atlas: Atlas, protect: Mask | None, progress: Progress
) -> None:
    box = _canvas_box(cluster, window, atlas, work.shape)
    padding = [
        (inner.start - outer.start, outer.stop - inner.stop)
        for inner, outer in zip(cluster.box, box, strict=True)
    ]
    hole = np.pad(cluster.hole, padding)
    free = hole
    if work.options.move_all:
        free = hole | (atlas.finest.state[: len(hole), : hole.shape[1]] == COPYABLE)
        if protect is not None:
            free &= ~protect
    staying_in_place = box[0].start - window[0].start, box[1].start - window[1].start
    canvas = Canvas(np.where(hole, HOLE, 0).astype(np.int32), free, np.array([staying_in_place]))
    positions = complete(atlas, canvas, HOLE_PIXELS, work.options.gradient_weight, part(progress, 0, 0.9))
    moved = atlas.origin.ravel()[positions] != work.origin[box]
    work.put(box, atlas, positions, free & moved, part(progress, 0.9, 1))


def _canvas_box(cluster: _Cluster, window: Box, atlas: Atlas, shape: Shape) -> Box:
    """The cluster's box, with room for its rim at every level of the pyramid.

    Its corner is on the pyramid's grid, so that the pixels around the hole line up with the atlas.
    """
    coarsest_pixel = max(8, math.sqrt(cluster.hole.sum()) / 8, math.sqrt(atlas.origin.size) / 128)
    grid = 2 ** math.ceil(math.log2(coarsest_pixel))

    def aligned(side: slice, window_side: slice) -> slice:
        inset = max(0, side.start - window_side.start) // grid * grid
        return slice(window_side.start + inset, min(side.stop, window_side.stop))

    rows, columns = widened(cluster.box, 2 * grid, shape)
    return aligned(rows, window[0]), aligned(columns, window[1])
