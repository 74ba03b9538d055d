"""Choosing the numbers of direct and indirect seams, u and u' (§4.2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.progress import Progress
from ...core.types import Array
from ...mapping.scene import Scene
from ...numerics.levels import levels
from ...numerics.reduce import shape_within, stretched
from ..seams.carving import Carving
from ..seams.cuts import along, flat_seams, removal, repetition, seam_mask
from ..seams.options import Seams
from .artefacts import PATCH_SIDES, artefact_curve, candidate_set
from .details import Search
from .distance import bdw
from .options import AUTOMATIC, MultiOperator
from .proportions import Proportions

ACESC = Seams(energy="accumulated")  # the paper's seam operator (§4.3)
REDUCED_PIXELS = 90_000  # counts are chosen on a copy of the image that has at most this many pixels
MAX_GROWTH = 3  # the largest factor by which the search lets indirect seams enlarge a side


@dataclass(frozen=True)
class Choice:
    """A number of seams for the full-size image."""

    count: int
    search: Search | None = None  # how it was found; None if the user gave it

    @property
    def is_automatic(self) -> bool:
        return self.search is not None


@dataclass(frozen=True, eq=False)
class CountChooser:
    """Steps 1 and 3 of §4.4, which share a reduced copy of the scene and its direct seams."""

    scene: Scene
    target: Proportions
    options: MultiOperator

    def direct(self, progress: Progress) -> Choice:
        """Step 1: how many seams to remove."""
        if self.options.direct != AUTOMATIC:
            return Choice(self.options.direct)
        axis = self.target.axis
        goal = self.target.window_length(self._reduced.shape)
        search = _search(self._reduced, axis, self._direct_seams, goal, self.options, progress)
        return _most_similar(search, self._zoom(axis))

    def indirect(self, direct_count: int, progress: Progress) -> Choice:
        """Step 3: how many seams to insert, once `direct_count` have been removed."""
        if self.options.indirect != AUTOMATIC:
            return Choice(self.options.indirect)
        removed = round(direct_count / self._zoom(self.target.axis))
        carved = self._carving.without(self.target.axis, self._direct_seams[:removed])

        axis = self.target.other_axis
        breadth = carved.shape[axis]
        goal = min(breadth + self.target.shortfall(carved.shape), MAX_GROWTH * breadth)
        seams = carved.free_seams(axis, goal - breadth, grow=True)
        search = _search(self._reduced.after(carved.mapping), axis, seams, goal, self.options, progress)
        return _most_similar(search, self._zoom(axis))

    @cached_property
    def _reduced(self) -> Scene:
        return self.scene.reduced(shape_within(self.scene.shape, REDUCED_PIXELS))

    @cached_property
    def _carving(self) -> Carving:
        return Carving.of(self._reduced, ACESC)

    @cached_property
    def _direct_seams(self) -> Array:
        """All the seams that the reduced image could lose on its way to the target's proportions."""
        count = self.target.excess(self._reduced.shape)
        return self._carving.free_seams(self.target.axis, count, grow=False)

    def _zoom(self, axis: int) -> float:
        """The full-size pixels in one reduced pixel."""
        return self.scene.shape[axis] / self._reduced.shape[axis]


def _search(
    scene: Scene, axis: int, seams: Array, goal: int, options: MultiOperator, progress: Progress
) -> Search:
    """The distances in Eq. 4: apply the first few `seams`, scale to `goal` pixels, and measure BDW."""
    grey = np.rint(255 * levels(scene.image, scene.alpha).mean(axis=2))
    grey = np.ascontiguousarray(along(grey, axis), np.uint8)
    grow = goal > grey.shape[1]

    curves = np.array([artefact_curve(grey, seams, grow, side) for side in PATCH_SIDES])
    counts = np.arange(len(seams) + 1)
    tried = counts if options.every_count else candidate_set(curves)

    distances = []
    for number, count in enumerate(tried):
        progress(number / len(tried), "Comparing results")
        carved = _apply_seams(grey, seams[:count], grow)
        scaled = stretched(carved, (len(grey), goal))
        distances.append(bdw(grey, scaled, options.patch, options.overlapping_patches))
    return Search(counts, curves.sum(axis=0), tried, np.array(distances))


def _most_similar(search: Search, zoom: float) -> Choice:
    """Eq. 4: the count with the least BDW. All counts are multiplied by `zoom`, to suit the full size."""
    best = int(search.tried[search.bdw.argmin()])
    return Choice(round(best * zoom), search.scaled(zoom))


def _apply_seams(grey: Array, seams: Array, grow: bool) -> Array:
    """`grey` with its vertical `seams` repeated if it is to `grow`, and otherwise removed."""
    shape = grey.shape[0], grey.shape[1]
    pixels = flat_seams(shape, 1, seams)
    if grow:
        return repetition(shape, 1, pixels).apply(grey)
    return removal(seam_mask(shape, pixels), 1).apply(grey)
