"""Choosing a number of seams (§4.2), on a reduced image."""

import numpy as np

from ...core.progress import Progress
from ...core.types import Array
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ...numerics.levels import levels
from ...numerics.reduce import stretched
from ..seams.cuts import along, flat_seams, removal, repetition, seam_mask
from .artefacts import PATCHES, artefacts, candidates
from .details import Search
from .distance import bdw
from .options import MultiOperator


def search(
    scene: Scene, axis: int, seams: Array, goal: int, options: MultiOperator, progress: Progress
) -> Search:
    """Eq. 4: apply the first few `seams`, scale the rest of the way to `goal`, and compare with the scene."""
    grey = np.ascontiguousarray(
        along(np.rint(255 * levels(scene.image, scene.alpha).mean(axis=2)), axis), np.uint8
    )
    shape, grow = (len(grey), grey.shape[1]), goal > grey.shape[1]
    curves = np.array([artefacts(grey, seams, grow, patch) for patch in PATCHES])
    counts = np.arange(len(seams) + 1)
    tried, distances = counts if options.every_count else candidates(curves), []
    for number, count in enumerate(tried):
        progress(number / len(tried), "Comparing results")
        pixels = flat_seams(shape, 1, seams[:count])
        cut: Mapping = repetition(shape, 1, pixels) if grow else removal(seam_mask(shape, pixels), 1)
        distances.append(
            bdw(
                grey, stretched(cut.apply(grey), (shape[0], goal)), options.patch, options.overlapping_patches
            )
        )
    return Search(counts, curves.sum(axis=0), tried, np.array(distances))


def best(found: Search) -> int:
    return int(found.tried[found.bdw.argmin()])
