"""Gathering what a hole may be filled from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.boxes import EVERYTHING, Box, bounds, moved, tiles, widened
from ..core.libraries import ndimage
from ..core.progress import Progress, part
from ..core.types import Array, Mask
from ..stitching.atlas import COPYABLE, KNOWN, UNKNOWN, Atlas, Piece, halved
from ..stitching.canvas import NO_HINTS, Hints
from ..stitching.guidance import LOW_TRUST
from ..stitching.patchwork import Patchwork
from .semantics import Semantics, can_do_without, other_colours, semantics_of, sifted
from .structure import pixel_steps, values_at

CLUSTER_GAP = 8  # pixels: holes this near to each other are solved together
SPECK_AREA = 500  # pixels, at most
SPECK_SIDE = 48  # pixels, at most
SLENDERNESS = 100  # a section's length over its thickness, so that there are few joints
SHORTEST_SECTION = 400  # pixels
REACH = 2.0  # how far from a hole its fill may come, in multiples of the hole's size
LEAST_REACH = 28  # pixels
SOURCE_MARGIN = 8  # pixels around a source region, with which its stitches are compared


class Cluster(NamedTuple):
    """Holes that are solved together."""

    box: Box
    hole: Mask  # within the box
    is_speck: bool = False  # whether it is small enough to be filled with one piece

    @property
    def pixels(self) -> Array:
        return np.argwhere(self.hole) + corner_of(self.box)

    def is_crossed_by(self, line: Array) -> bool:
        """Whether a polyline in the picture runs through the hole."""
        return bool(values_at(self.hole, pixel_steps(line) - corner_of(self.box)).any())

    def with_rim(self, rim: "Cluster") -> "Cluster":
        """The hole together with a rim, whose box holds its own."""
        return self._replace(box=rim.box, hole=rim.hole | self.within(rim.box))

    def within(self, box: Box) -> Mask:
        """The hole, as a mask of a box that holds its own."""
        sides = zip(self.box, box, strict=True)
        mask = np.zeros([side.stop - side.start for side in box], bool)
        mask[tuple(slice(own.start - side.start, own.stop - side.start) for own, side in sides)] = self.hole
        return mask


def clusters_of(hole: Mask) -> list[Cluster]:
    window = bounds(hole)
    numbers, _ = ndimage.label(ndimage.maximum_filter(hole[window], CLUSTER_GAP), np.ones((3, 3)))
    numbers *= hole[window]
    clusters = []
    for number, box in enumerate(ndimage.find_objects(numbers), 1):
        own = numbers[box] == number
        is_speck = bool(own.sum() <= SPECK_AREA and max(own.shape) <= SPECK_SIDE)
        whole = Cluster(moved(box, corner_of(window)), own, is_speck)
        clusters += [whole] if is_speck else _sections_of(whole)
    return clusters


def _sections_of(cluster: Cluster) -> list[Cluster]:
    """A long, thin hole, such as a wire, is filled in sections. Its box may hold the whole picture."""
    thickness, core = 1, cluster.hole  # the side of the largest block that it fills, as a power of two
    while min(core.shape) > 1 and (core := halved(core, np.logical_and)).any():
        thickness *= 2
    sections = []
    for tile in tiles(bounds(cluster.hole), max(SHORTEST_SECTION, SLENDERNESS * thickness)):
        if cluster.hole[tile].any():
            box = moved(bounds(cluster.hole[tile]), corner_of(tile))
            sections.append(Cluster(moved(box, corner_of(cluster.box)), cluster.hole[box]))
    return sections


def corner_of(box: Box) -> Array:
    return np.array([box[0].start, box[1].start])


class Sources(NamedTuple):
    """What one cluster may be filled from."""

    window: Box  # of the picture around it, with which the atlas starts
    atlas: Atlas
    hints: Hints
    along_lines: Mask  # what of the window a line may be copied from


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The picture around its holes. The masks have the picture's shape."""

    work: Patchwork
    unknown: Mask  # all the holes
    protect: Mask | None
    source: Mask | None
    semantics: Semantics | None = None  # once the network has looked
    semantics_of_others: Sequence[Semantics | None] = ()  # of the further images

    @property
    def are_sifted(self) -> bool:
        """Whether only what is of a rim's own kind may be copied. A source mark says otherwise."""
        options = self.work.options
        return options.avoid_subjects and self.source is None and not options.move_all

    def with_semantics(self, progress: Progress) -> "Surroundings":
        """Let the network look at the images, if what it sees would be used."""
        if not self.are_sifted:
            return self
        own = semantics_of(self.work, 0, progress)
        others = [semantics_of(self.work, n, part(progress, 1, 1)) for n in range(1, len(self.work.images))]
        return replace(self, semantics=own, semantics_of_others=others)

    def sources_for(self, cluster: Cluster) -> Sources:
        window, atlas = self.atlas_for(cluster)
        hints = self._hints(cluster, atlas)
        if hints.ignored is not None:
            atlas = atlas.without(hints.ignored)
        return Sources(window, atlas, hints, self._along_lines(window))

    def atlas_for(self, cluster: Cluster) -> tuple[Box, Atlas]:
        """A window around the cluster that holds enough to copy, and an atlas that starts with it."""
        area = int(cluster.hole.sum())
        reach = LEAST_REACH if cluster.is_speck else max(LEAST_REACH, round(REACH * math.sqrt(area)))
        while True:
            window = widened(cluster.box, reach, self.work.shape)
            near = self._piece(window)
            is_whole_image = near.state.shape == self.work.shape
            if near.copyable_area >= area or self.source is not None or is_whole_image:
                break
            reach *= 2
        if not cluster.is_speck and self.are_sifted:
            near = _of_its_kind(near, window, cluster, self.semantics)
        pieces = self._pieces(near, window) + self._pieces_of_others(cluster)
        return window, Atlas.of(pieces, self.work.alpha)

    def _hints(self, cluster: Cluster, atlas: Atlas) -> Hints:
        """What guides the cluster's fill, apart from the pixels.

        If one of several alike is removed, the others are ignored, unless too little else is left.
        """
        semantics = self.semantics
        if self.source is not None:  # It says what belongs here, and the prediction would break that up.
            return Hints(trust=LOW_TRUST)
        if semantics is None or len(self.work.images) > 1:  # Embeddings hold only within one picture.
            return NO_HINTS
        cells = semantics.companions(cluster.pixels)
        if cells.any():
            companions = semantics.at(cells, atlas.origin)
            if can_do_without(companions, atlas.whole, int(cluster.hole.sum())):
                return Hints(companions, semantics.continued(self._unknown_pixels, cells))
        return Hints(None, semantics.continued(self._unknown_pixels, np.zeros_like(cells)))

    @cached_property
    def _unknown_pixels(self) -> Array:
        """No hole may expect what is removed from another."""
        return np.argwhere(self.unknown)

    def _along_lines(self, window: Box) -> Mask:
        """What a line may be copied from. It runs into the hole, so it may be a subject, such as a pole."""
        copyable, semantics = self._piece(window).state == COPYABLE, self.semantics
        return copyable if semantics is None else copyable & ~semantics.in_box(semantics.parts, window)

    def _piece(self, box: Box) -> Piece:
        piece = self.work.source(0, box).limited(self.unknown[box], UNKNOWN)
        if self.source is not None:
            piece = piece.limited(~self.source[box], KNOWN)
        if self.protect is not None:
            piece = piece.limited(self.protect[box], KNOWN)
        return piece

    def _pieces(self, near: Piece, window: Box) -> list[Piece]:
        """First what is near the hole, and then whatever else of the picture may be copied."""
        work, source = self.work, self.source
        if source is None or source[window].sum() == source.sum():
            return list(near.variants(work.options))
        distant_source = self._piece(widened(bounds(source), SOURCE_MARGIN, work.shape))
        return [near, *distant_source.variants(work.options)]

    def _pieces_of_others(self, cluster: Cluster) -> list[Piece]:
        """The further images, without the things that are foreign to the cluster."""
        pieces = [self.work.source(number) for number in range(1, len(self.work.images))]
        for number, other in enumerate(self.semantics_of_others):
            if self.semantics is not None and other is not None:
                foreign = other.in_box(self.semantics.foreign_things_in(other, cluster.pixels), EVERYTHING)
                pieces[number] = sifted(pieces[number], foreign, int(cluster.hole.sum()))
        return [variant for piece in pieces for variant in piece.variants(self.work.options)]


def _of_its_kind(near: Piece, window: Box, cluster: Cluster, semantics: Semantics | None) -> Piece:
    """Rule out other subjects, and then other colours."""
    area = int(cluster.hole.sum())
    if semantics is not None:
        near = sifted(near, semantics.in_box(semantics.foreign_things(cluster.pixels), window), area)
    return sifted(near, other_colours(near, cluster.within(window)), area)
