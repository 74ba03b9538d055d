"""What a fill must not copy, because it is not of the kind that surrounds the hole."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..core.boxes import EVERYTHING, Box, bounds, dilated, replaced_by_nearest, widened
from ..core.libraries import ndimage
from ..core.progress import Progress
from ..core.types import Array, Mask, Shape
from ..mapping.edit import CLASSICAL, NETWORK
from ..numerics.reduce import labels_at, stretched
from ..perception.content import LIKELY, REDUCTION, SURE, content_in, is_photograph
from ..perception.network.features import Features, features_of
from ..perception.network.transformer import PATCH
from ..stitching.atlas import KNOWN, UNKNOWN, Piece
from ..stitching.patchwork import Patchwork
from .likeness import LEAST_LIKENESS, Likeness, share_covered

PATCH_CELLS = PATCH // REDUCTION  # a cell is a pixel of the maps of subjects, heads and lettering
# A hole with this share of its rim on subjects, heads or lettering cuts into them, and they may fill it.
# With less, they are neighbours that merely touch the rim.
CUTTING_SHARE = 1 / 3
INSIDE_A_THING = 0.6  # if more of a rim is on things, the hole is inside one, which must then fill it
LEAST_LEFT = 1 / 8  # of what could be copied at first
COLOUR_PIXELS = 500_000  # beyond which only every other pixel is looked at
COLOUR_MARGIN = 0.2  # of the range of the colours nearby


def can_do_without(unwanted: Mask, piece: Piece, area: int) -> bool:
    """Whether enough of a piece is left to fill `area`, without what is `unwanted`."""
    return piece.limited(unwanted, KNOWN).copyable_area >= min(area, LEAST_LEFT * piece.copyable_area)


def sifted(piece: Piece, unwanted: Mask, area: int) -> Piece:
    """Forbid copying what is `unwanted`, unless too little would be left to fill `area`."""
    return piece.limited(unwanted, KNOWN) if can_do_without(unwanted, piece, area) else piece


def other_colours(piece: Piece, hole: Mask) -> Mask:
    """The areas whose colour lies well outside the range of the rim's, such as the page around a figure."""
    if hole.size > COLOUR_PIXELS:
        halved = other_colours(Piece(*(plane[::2, ::2] for plane in piece)), hole[::2, ::2])
        return labels_at(halved, (len(hole), hole.shape[1]))
    if not hole.any():
        return hole
    known = piece.state != UNKNOWN
    box = widened(bounds(hole), PATCH, (len(hole), hole.shape[1]))
    rim = dilated(hole[box], 4) & known[box]
    other = np.zeros_like(hole)
    if rim.any():
        for channel in map(np.ascontiguousarray, np.moveaxis(piece.pixels, 2, 0)):
            on_rim, nearby = channel[box][rim], channel[known]
            low, high = np.float64(on_rim.min()), np.float64(on_rim.max())
            margin = COLOUR_MARGIN * float(nearby.max()) - COLOUR_MARGIN * float(nearby.min())
            other |= (channel < low - margin) | (channel > high + margin)
    # Single pixels are a texture's highlights. An area is ruled out together with its edge.
    areas = ~dilated(~(other & known), 2)
    return dilated(areas, 4)


class Semantics:
    """What the network sees in a picture of `shape`."""

    def __init__(self, features: Features, shape: Shape) -> None:
        content = content_in(features)
        maps = [content.heads, content.lettering]
        if is_photograph(features):
            maps.append(content.subjects)
        self._shape = shape
        self._cells = len(content.heads), content.heads.shape[1]
        self._likeness = Likeness(features, shape)
        self._things = [chances > LIKELY for chances in maps]
        self._sure_things = np.max(maps, axis=0) > SURE
        self.parts = np.maximum(content.heads, content.lettering) > LIKELY  # the cells of heads and lettering

    def things_apart_from(self, masks: Sequence[Mask]) -> Mask:
        """The cells of all subjects, heads and lettering, except those that one of `masks` lies on."""
        things = np.zeros(self._cells, bool)
        for cells in self._things:
            numbers, _ = ndimage.label(cells)
            marked = [numbers[labels_at(mask, self._cells)] for mask in masks]
            things |= ~np.isin(numbers, np.concatenate([[0], *marked]))
        return dilated(things, 1)

    def foreign_things(self, hole_pixels: Array) -> Mask:
        """The cells of all subjects, heads and lettering, except what may complete one that a hole cuts into.

        That must be joined to the rim, and look like it. So a hand on the rim does not let a shirt in.
        """
        is_clear, rim = self._around(hole_pixels)
        foreign = np.zeros(self._cells, bool)
        for cells in self._things:
            numbers, _ = ndimage.label(cells & is_clear)
            own = np.zeros(self._cells, bool)
            if cells[rim].sum() > CUTTING_SHARE * rim.sum():
                own = np.isin(numbers, numbers[rim]) & self._like_rim(cells, hole_pixels)
            foreign |= (numbers > 0) & ~own
        return dilated(foreign, 1)

    def foreign_things_in(self, other: "Semantics", hole_pixels: Array) -> Mask:
        """The cells of another picture's subjects, heads and lettering, unless a hole here cuts into such."""
        _, rim = self._around(hole_pixels)
        foreign = np.zeros(other._cells, bool)
        for own, cells in zip(self._things, other._things, strict=False):
            if own[rim].sum() <= CUTTING_SHARE * rim.sum():
                foreign |= cells
        return dilated(foreign, 1)

    def companions(self, hole_pixels: Array) -> Mask:
        """The cells of the other things, if a hole covers one of several alike, such as a shoe in a row."""
        things = self._sure_things
        if not self._likeness.is_one_of_several(hole_pixels, things):
            return np.zeros_like(things)
        is_clear, rim = self._around(hole_pixels)
        if things[rim].sum() >= INSIDE_A_THING * rim.sum():
            return np.zeros_like(things)
        # Beside the hole the map shows the removed thing, so the nearest clear cell speaks for it.
        return replaced_by_nearest(things, ~is_clear)

    def continued(self, hole_pixels: Array, ignored: Mask) -> Callable[[Array], Array] | None:
        """A function that gives embeddings at flat positions. In a hole, those around it go on.

        The embeddings of the `ignored` cells do not go on. The result is None if there is nothing to go by.
        """
        likeness = self._likeness
        covered = likeness.covered_by(hole_pixels)
        going_on = ~covered & ~labels_at(ignored, likeness.grid)
        return partial(likeness.at, likeness.embeddings(covered, going_on)) if going_on.any() else None

    def _around(self, hole_pixels: Array) -> tuple[Mask, Mask]:
        """The cells that are clear of a hole, and those of them that are its rim."""
        distance = ndimage.distance_transform_edt(share_covered(hole_pixels, self._shape, self._cells) == 0)
        # The maps are blurred, so what was removed reaches a little beyond its hole.
        is_clear = distance > PATCH_CELLS / 2
        return is_clear, is_clear & (distance < PATCH_CELLS)

    def _like_rim(self, cells: Mask, hole_pixels: Array) -> Mask:
        """The cells that look like one of the tiles that lie both on `cells` and next to a hole."""
        covered = self._likeness.covered_by(hole_pixels)
        # A scratch touches tiles, but covers none.
        touched = share_covered(hole_pixels, self._shape, self._likeness.grid) > 0
        rim = (dilated(covered, 1) | touched) & ~covered & labels_at(cells, self._likeness.grid)
        return stretched(self._likeness.to(rim), self._cells) >= LEAST_LIKENESS

    def at(self, cells: Mask, origin: Array) -> Mask:
        """A mask of cells, read at flat positions in the picture."""
        return self.in_box(cells, EVERYTHING).ravel()[origin]

    def in_box(self, cells: Mask, box: Box) -> Mask:
        """A mask of cells as a mask of the pixels in a box of the picture."""
        rows, columns = (
            np.arange(size)[side] * count // size
            for side, size, count in zip(box, self._shape, self._cells, strict=True)
        )
        return cells.take(columns, axis=1)[rows]


def semantics_of(work: Patchwork, number: int, progress: Progress) -> Semantics | None:
    """Look at one of the images, and note in `work` what did so. None if the network cannot look."""
    image = work.images[number]
    features = features_of(image, work.alpha, progress)
    work.perception = CLASSICAL if features is None else NETWORK
    return None if features is None else Semantics(features, (len(image), image.shape[1]))
