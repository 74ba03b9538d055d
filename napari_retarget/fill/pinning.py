"""The canvas of a fill, and what is pinned on it before the graph cuts."""

import math

import numpy as np

from ..core.boxes import Box, widened
from ..core.types import Shape
from ..stitching.atlas import COPYABLE, UNKNOWN, Atlas
from ..stitching.canvas import HOLE, Canvas
from ..stitching.options import StitchOptions
from .edges import crossing_edges
from .repeats import is_broken, with_repeat
from .structure import with_lines
from .surroundings import Cluster, Sources, Surroundings, corner_of


def canvas_around(cluster: Cluster, sources: Sources, surroundings: Surroundings) -> tuple[Box, Canvas]:
    """A box of the picture, and its canvas. Only the hole is free, unless everything may move."""
    work, protect = surroundings.work, surroundings.protect
    box = _canvas_box(cluster, sources.window, sources.atlas, work.shape)
    free = hole = cluster.within(box)
    if work.options.move_all:
        free = hole | (sources.atlas.finest.state[: len(hole), : hole.shape[1]] == COPYABLE)
        if protect is not None:
            free &= ~protect | hole
    staying_in_place = corner_of(box) - corner_of(sources.window)
    return box, Canvas(np.where(hole, HOLE, 0).astype(np.int32), free, staying_in_place[None])


def with_structure(canvas: Canvas, cluster: Cluster, sources: Sources, options: StitchOptions) -> Canvas:
    """Pin the user's lines, the edges that cross the hole and are no part of a pattern, and that pattern."""
    lines = [np.array(line) - corner_of(sources.window) for line in options.lines]
    canvas = with_lines(canvas, lines, sources.along_lines)
    if not options.follow_edges:
        return canvas

    # The edges of alike things in a row line up, and must not be joined across the gap.
    seen = sources.hints.seen(sources.atlas.finest, 0)
    height, width = sources.along_lines.shape
    copyable = sources.along_lines & (seen.state[:height, :width] != UNKNOWN)
    edges = crossing_edges(seen, cluster.within(sources.window))
    repeating = with_repeat(canvas, sources.atlas.finest, options.seed)
    if repeating is None:
        return with_lines(canvas, edges, copyable)
    in_front = [edge for edge in edges if is_broken(edge, repeating, sources.atlas.finest)]
    return with_lines(canvas, in_front, copyable).before(repeating)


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
