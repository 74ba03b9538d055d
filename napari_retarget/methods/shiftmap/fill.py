"""Inpainting (§4.3): the pixels of a hole take shifts that lead out of it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.boxes import EVERYTHING, Box, grown, widened
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import Scene
from ...perception.shadows import shadow_of, without_neighbours
from .atlas import COPYABLE, UNKNOWN, Atlas
from .canvas import HOLE, Canvas, complete
from .holes.edges import crossing_edges
from .holes.kinds import Kinds, kinds_in
from .holes.repeats import is_broken, with_repeat
from .holes.rim import RINGS, mixed_rim
from .holes.specks import one_piece
from .holes.structure import enters, with_lines
from .holes.surroundings import SPECK_AREA, Cluster, Surroundings, clusters_of
from .options import ShiftMap
from .patchwork import Patchwork

HOLE_PIXELS = 2000  # at the coarsest level
SOFT_EDGE = 2  # pixels around a transparent area, which are filled too unless they are opaque
SHARP_SIDE = 1000  # pixels: a picture with a longer side blurs its edges over more pixels
LOOKED = 0.3  # the share of the progress bar that the network takes
PLAIN_COPY = ShiftMap(blend=False)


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
    if scene.importance is not None and not scene.is_perceived:  # The caller does without the network.
        options = replace(options, avoid_subjects=False)
    edit = remove(scene, None, (), options, progress)
    assert edit.picture is not None
    return edit, scene.filled(edit.picture)


def fill(work: Patchwork, hole: Mask, protect: Mask | None, source: Mask | None, progress: Progress) -> None:
    """Fill `hole` from `source`, or from nearby. What is protected is neither moved nor repeated."""
    options = work.options
    if options.shadow:
        hole = _with_shadows(work, hole, protect, part(progress, 0, 0))
    for number, line in enumerate(options.lines, 1):
        if not enters(np.array(line), hole):
            work.notices.append(f"Line {number} has no effect. Draw it from outside the hole into it.")

    clusters = clusters_of(hole)
    rims = [_mixed_rim(work, cluster, hole) for cluster in clusters]
    unknown = hole.copy()
    for rim in rims:
        unknown[rim.box] |= rim.hole
    surroundings = Surroundings(work, unknown, protect, source)
    if options.move_all:
        clusters = [Cluster((slice(0, work.shape[0]), slice(0, work.shape[1])), unknown)]
    else:
        clusters = [cluster.with_rim(rim) for cluster, rim in zip(clusters, rims, strict=True)]
        clusters = [cluster for cluster in clusters if not _is_filled_as_speck(surroundings, cluster)]

    kinds = None
    if surroundings.are_sifted and any(cluster.hole.sum() > SPECK_AREA for cluster in clusters):
        kinds = kinds_in(work, 0, part(progress, 0, LOOKED))
        others = [kinds_in(work, n, part(progress, LOOKED, LOOKED)) for n in range(1, len(work.images))]
        surroundings = replace(surroundings, kinds_of_others=others)
    for number, cluster in enumerate(clusters):
        report = part(part(progress, LOOKED, 1), number / len(clusters), (number + 1) / len(clusters))
        _fill_cluster(surroundings, cluster, kinds, report)
    for rim in rims:  # It was filled only so that the hole could be matched with what lies beyond it.
        work.restore(rim.box, rim.hole)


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


def _with_shadows(work: Patchwork, hole: Mask, protect: Mask | None, progress: Progress) -> Mask:
    shadows = np.zeros_like(hole)
    for cluster in clusters_of(hole):
        if not cluster.is_speck:
            whole = cluster.within((slice(0, work.shape[0]), slice(0, work.shape[1])))
            shadow = shadow_of(work.images[0], work.alpha, whole)
            if work.options.avoid_subjects:
                kinds = kinds_in(work, 0, progress)
                shadow = without_neighbours(
                    shadow, kinds.in_box(kinds.things_beside(cluster.pixels), EVERYTHING)
                )
            shadows |= shadow
    if protect is not None:
        shadows &= ~protect
    if not (shadows & ~hole).any():
        work.notices.append("The option shadow has no effect, because no shadow was found. Mark it too.")
    return hole | shadows


def _mixed_rim(work: Patchwork, cluster: Cluster, hole: Mask) -> Cluster:
    ring_width = 1 if cluster.is_speck else max(1, round(max(work.shape) / SHARP_SIDE))
    box = widened(cluster.box, RINGS * ring_width + 1, work.shape)
    piece = work.source(0, box)
    known = (piece.state != UNKNOWN) & ~hole[box]
    return Cluster(box, mixed_rim(piece.pixels, cluster.within(box), known, ring_width))


def _is_filled_as_speck(surroundings: Surroundings, cluster: Cluster) -> bool:
    work, pixels = surroundings.work, cluster.pixels
    if not cluster.is_speck or any(cluster.is_crossed_by(np.array(line)) for line in work.options.lines):
        return False
    window, atlas = surroundings.of(cluster, None)
    piece = one_piece(atlas, pixels - _corner(window), work.options)
    if piece is not None:
        work.origin[tuple(pixels.T)], np.atleast_3d(work.picture)[tuple(pixels.T)] = piece
    return piece is not None


def _fill_cluster(
    surroundings: Surroundings, cluster: Cluster, kinds: Kinds | None, progress: Progress
) -> None:
    work, protect = surroundings.work, surroundings.protect
    window, atlas = surroundings.of(cluster, kinds)
    hints = surroundings.hints(cluster, atlas, kinds)
    if hints.ignored is not None:
        atlas = atlas.without(hints.ignored)
    box = _canvas_box(cluster, window, atlas, work.shape)
    hole = cluster.within(box)
    free = hole
    if work.options.move_all:
        free = hole | (atlas.finest.state[: len(hole), : hole.shape[1]] == COPYABLE)
        if protect is not None:
            free &= ~protect | hole
    staying_in_place = _corner(box) - _corner(window)
    canvas = Canvas(np.where(hole, HOLE, 0).astype(np.int32), free, staying_in_place[None])

    lines = [np.array(line) - _corner(window) for line in work.options.lines]
    copyable = surroundings.along_lines(window, kinds)
    canvas = with_lines(canvas, lines, copyable)
    if work.options.follow_edges:
        # The edges of alike things in a row line up, and must not be joined across the gap.
        seen = hints.seen(atlas.finest, 0)
        edges = crossing_edges(seen, cluster.within(window))
        copyable = copyable & (seen.state[: len(copyable), : copyable.shape[1]] != UNKNOWN)
        if (repeating := with_repeat(canvas, atlas.finest, work.options.seed)) is None:
            canvas = with_lines(canvas, edges, copyable)
        else:  # An edge that is no part of the pattern passes in front of it.
            in_front = [edge for edge in edges if is_broken(edge, repeating, atlas.finest)]
            canvas = with_lines(canvas, in_front, copyable).before(repeating)

    positions = complete(atlas, canvas, HOLE_PIXELS, work.options, part(progress, 0, 0.9), hints)
    moved = atlas.origin.ravel()[positions] != work.origin[box]
    work.put(box, atlas, positions, free & moved, part(progress, 0.9, 1))


def _corner(box: Box) -> Array:
    return np.array([box[0].start, box[1].start])


def _canvas_box(cluster: Cluster, window: Box, atlas: Atlas, shape: Shape) -> Box:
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
