"""Inpainting (§4.3)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from ...core.boxes import Box, bounds, grown, widened
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array, Mask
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
CLUSTER = 8  # pixels: holes this near are solved together
PLAIN_COPY = ShiftMap(blend=False)


def remove(
    scene: Scene, source: Mask | None, others: Sequence[Array], options: ShiftMap, progress: Progress
) -> Edit:
    hole = np.zeros(scene.shape, bool) if scene.remove is None else grown(scene.remove, options.margin)
    if options.fill_transparent and scene.alpha:
        opacity = scene.image[..., -1]
        hole = (
            hole | (opacity <= 0) | ((opacity < opacity.max()) & grown(opacity <= 0, 2))
        )  # and their soft rim
    if scene.protect is not None:
        hole = hole & ~scene.protect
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
    whole = slice(0, work.shape[0]), slice(0, work.shape[1])
    clusters = [(whole, hole)] if work.options.move_all else list(_clusters(hole))
    for number, (box, own) in enumerate(clusters):
        report = part(progress, number / len(clusters), (number + 1) / len(clusters))
        area = int(own.sum())
        reach = max(LEAST_REACH, round(REACH * math.sqrt(area)))
        while True:
            window = widened(box, reach, work.shape)
            pieces = _pieces(work, window, hole, protect, source)
            enough = sum(np.count_nonzero(piece.state == COPYABLE) for piece in pieces) >= area
            if enough or source is not None or hole[window].shape == work.shape:
                break
            reach *= 2
        _fill_one(work, box, own, window, Atlas.of(pieces, work.alpha), protect, report)


def _clusters(hole: Mask) -> Iterator[tuple[Box, Mask]]:
    """Each group of holes: its box, and its mask within that."""
    rows, columns = bounds(hole)
    labels, _ = ndimage.label(ndimage.maximum_filter(hole[rows, columns], CLUSTER), np.ones((3, 3)))
    labels *= hole[rows, columns]
    for number, (down, across) in enumerate(ndimage.find_objects(labels), 1):
        box = (
            slice(rows.start + down.start, rows.start + down.stop),
            slice(columns.start + across.start, columns.start + across.stop),
        )
        yield box, labels[down, across] == number


def _pieces(
    work: Patchwork, window: Box, hole: Mask, protect: Mask | None, source: Mask | None
) -> list[Piece]:
    """First the hole's surroundings, and then whatever else may be copied."""

    def cut(window: Box) -> Piece:
        piece = work.source(0, window).limited(hole[window], UNKNOWN)
        if source is not None:
            piece = piece.limited(~source[window], KNOWN)
        return piece if protect is None else piece.limited(protect[window], KNOWN)

    near = cut(window)
    if source is None or source[window].sum() == source.sum():
        pieces = list(near.variants(work.options))
    else:
        pieces = [near, *cut(widened(bounds(source), CLUSTER, work.shape)).variants(work.options)]
    return pieces + [
        one for number in range(1, len(work.images)) for one in work.source(number).variants(work.options)
    ]


def _fill_one(
    work: Patchwork,
    box: Box,
    own: Mask,
    window: Box,
    atlas: Atlas,
    protect: Mask | None,
    progress: Progress,
) -> None:
    # The canvas is the hole with room for its rim. Its corner is on the pyramid's grid, so that the
    # pixels around the hole line up with the atlas at every level.
    step = 2 ** math.ceil(math.log2(max(8, math.sqrt(own.sum()) / 8, math.sqrt(atlas.origin.size) / 128)))
    wide = widened(box, 2 * step, work.shape)
    corner = [
        max(0, side.start - outer.start) // step * step for side, outer in zip(wide, window, strict=True)
    ]
    rows, columns = (
        slice(outer.start + first, min(side.stop, outer.stop))
        for first, side, outer in zip(corner, wide, window, strict=True)
    )
    hole = np.pad(
        own,
        [
            (inner.start - side.start, side.stop - inner.stop)
            for inner, side in zip(box, (rows, columns), strict=True)
        ],
    )
    free = hole
    if work.options.move_all:
        free = hole | (atlas.finest.state[: len(hole), : hole.shape[1]] == COPYABLE)
        free &= True if protect is None else ~protect
    canvas = Canvas(np.where(hole, HOLE, 0).astype(np.int32), free, np.array([corner]))
    positions = complete(atlas, canvas, HOLE_PIXELS, work.options.gradient_weight, part(progress, 0, 0.9))
    moved = atlas.origin.ravel()[positions] != work.index[rows, columns]
    work.put((rows, columns), atlas, positions, free & moved, part(progress, 0.9, 1))
