"""Inpainting (§4.3): the pixels of a hole take shifts that lead out of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.boxes import Box, grown, union, widened
from ..core.errors import InputError
from ..core.progress import Progress, part
from ..core.types import Array, Mask
from ..mapping.edit import Edit
from ..mapping.mapping import Mapping
from ..mapping.scene import Scene
from ..stitching.atlas import UNKNOWN, Piece
from ..stitching.canvas import complete
from ..stitching.options import StitchOptions
from ..stitching.patchwork import Patch, Patchwork
from .pinning import canvas_around, with_structure
from .rim import RINGS, mixed_rim
from .specks import one_piece
from .structure import enters
from .surroundings import SPECK_AREA, Cluster, Surroundings, clusters_of, corner_of

HOLE_PIXELS = 2000  # at the coarsest level
SOFT_EDGE = 2  # pixels around a transparent area, which are filled too unless they are opaque
SHARP_SIDE = 1000  # pixels: a picture with a longer side blurs its edges over more pixels
LOOKED = 0.3  # the share of the progress bar that the network takes
PLAIN_COPY = StitchOptions(blend=False)


def remove(
    scene: Scene, source: Mask | None, others: Sequence[Array], options: StitchOptions, progress: Progress
) -> Edit:
    """Fill what the scene marks for removal, from `source` or from nearby, and from the `others` images."""
    hole = _hole(scene, options)
    if not hole.any():
        raise InputError("The remove mask marks no pixel. Mark the object that is to go.")
    work = Patchwork([scene.image, *others], scene.alpha, options)
    fill(work, hole, scene.protect, source, progress)
    return replace(work.edit(hole), filled=hole)


def cleared(scene: Scene, progress: Progress, options: StitchOptions = PLAIN_COPY) -> tuple[Edit, Scene]:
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
    _note_idle_lines(work, hole)

    clusters = clusters_of(hole)
    rims = [_mixed_rim(work, cluster, hole) for cluster in clusters]
    surroundings = Surroundings(work, _with_rims(hole, rims), protect, source)
    clusters = _left_after_specks(surroundings, clusters, rims)
    if any(cluster.hole.sum() > SPECK_AREA for cluster in clusters):
        surroundings = surroundings.with_semantics(part(progress, 0, LOOKED))
    for number, cluster in enumerate(clusters):
        report = part(part(progress, LOOKED, 1), number / len(clusters), (number + 1) / len(clusters))
        work.put(_patch_for(surroundings, cluster, report))
    for rim in rims:  # It was filled only so that the hole could be matched with what lies beyond it.
        work.restore(rim.box, rim.hole)


def _patch_for(surroundings: Surroundings, cluster: Cluster, progress: Progress) -> Patch:
    work = surroundings.work
    box, source, positions, free = _solved(surroundings, cluster, part(progress, 0, 0.9))
    has_moved = source.origin.ravel()[positions] != work.source(0, box).origin
    return work.patch(box, source, positions, free & has_moved, part(progress, 0.9, 1))


def _solved(
    surroundings: Surroundings, cluster: Cluster, progress: Progress
) -> tuple[Box, Piece, Array, Mask]:
    """A box, a source, where in that each pixel of the box is, and those that were free.

    The rest of the atlas is let go, before blending needs its memory.
    """
    options = surroundings.work.options
    sources = surroundings.sources_for(cluster)
    box, canvas = canvas_around(cluster, sources, surroundings)
    pinned = with_structure(canvas, cluster, sources, options)
    positions = complete(sources.atlas, pinned, HOLE_PIXELS, options, progress, sources.hints)
    return box, sources.atlas.whole, positions, canvas.free


def _note_idle_lines(work: Patchwork, hole: Mask) -> None:
    for number, line in enumerate(work.options.lines, 1):
        if not enters(np.array(line), hole):
            work.notices.append(f"Line {number} has no effect. Draw it from outside the hole into it.")


def _with_rims(hole: Mask, rims: list[Cluster]) -> Mask:
    unknown = union([hole], (len(hole), hole.shape[1]))  # a copy whose blank parts take no memory
    for rim in rims:
        unknown[rim.box] |= rim.hole
    return unknown


def _left_after_specks(
    surroundings: Surroundings, clusters: list[Cluster], rims: list[Cluster]
) -> list[Cluster]:
    """Fill the specks, and return the other clusters with their rims. With `move_all`, all are one."""
    work = surroundings.work
    if work.options.move_all:
        return [Cluster((slice(0, work.shape[0]), slice(0, work.shape[1])), surroundings.unknown)]
    clusters = [cluster.with_rim(rim) for cluster, rim in zip(clusters, rims, strict=True)]
    return [cluster for cluster in clusters if not _is_filled_as_speck(surroundings, cluster)]


def _hole(scene: Scene, options: StitchOptions) -> Mask:
    hole = np.zeros(scene.shape, bool) if scene.remove is None else grown(scene.remove, options.margin)
    if options.fill_transparent and scene.alpha:
        opacity = scene.image[..., -1]
        transparent = opacity <= 0
        soft_edge = (opacity < opacity.max()) & grown(transparent, SOFT_EDGE)
        hole = hole | transparent | soft_edge
    if scene.protect is not None:
        hole = hole & ~scene.protect
    return hole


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
    window, atlas = surroundings.atlas_for(cluster)
    piece = one_piece(atlas, pixels - corner_of(window), work.options)
    if piece is not None:
        work.put(Patch(np.ravel_multi_index(tuple(pixels.T), work.shape), *piece))
    return piece is not None
