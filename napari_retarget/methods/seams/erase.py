"""Carving until no pixel that is marked for removal is left (§4.6)."""

from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.types import Array, Shape
from .carving import Carving
from .cuts import along

PROTECTION_CUT = (
    "The protected region lost its shape: every seam through the pixels to remove also crosses it. "
    "Leave a gap in the protect marks above and below, or left and right of, what is to go."
)
TOO_MUCH_MARKED = "The remove mask leaves too little of the image to carve around. Mark less."
STAGE = "Removing marked pixels"


def erase(carving: Carving, shape: Shape, progress: Progress) -> Carving:
    """Remove the marked pixels on the way to `shape`. Removal outranks protection, with a warning."""
    if carving.planes.remove is None:
        return carving
    erased = try_erasing(carving, shape, progress, force=False)
    if erased is not None:
        return erased
    erased = try_erasing(carving, shape, progress, force=True)
    if erased is not None:
        return erased.warned(PROTECTION_CUT)
    raise InputError(TOO_MUCH_MARKED)


def try_erasing(carving: Carving, shape: Shape, progress: Progress, *, force: bool) -> Carving | None:
    """Remove all the marked pixels, or return None. Protected pixels are cut only with `force`."""
    remove = carving.planes.remove
    assert remove is not None
    diameters = [int(remove.sum(axis=axis).max()) for axis in (0, 1)]
    # Seams that the new size takes out anyway are free. The others must be put back afterwards.
    free_seams = [max(0, carving.shape[axis] - shape[axis]) for axis in (0, 1)]
    for axis in sorted((1, 0), key=lambda axis: diameters[axis] - free_seams[axis]):
        size = carving.shape[axis]
        if diameters[axis] > max(size // 2, free_seams[axis]):
            continue
        report = _sped_up(progress, size / diameters[axis])
        seams = carving.marked_seams(axis, size - 1, force, report)
        erased = carving.without(axis, seams)
        if erased.planes.remove is None:
            return erased
    # A mark that spans most of the image both ways, such as a frame, needs seams of both kinds.
    return _erase_both_ways(carving, force, progress)


class _MarkedSeam(NamedTuple):
    axis: int
    positions: Array
    marked_share: float


def _erase_both_ways(carving: Carving, force: bool, progress: Progress) -> Carving | None:
    """Remove one seam at a time, in the direction whose best seam has the larger share of marked pixels."""
    assert carving.planes.remove is not None
    marked_at_first = carving.planes.remove.sum()
    while (remove := carving.planes.remove) is not None:
        progress(1 - remove.sum() / marked_at_first, STAGE)
        candidates = []
        for axis in (1, 0):
            count = min(1, carving.shape[axis] - 1)  # the last row or column must stay
            for seam in carving.marked_seams(axis, count, force):
                is_marked = along(remove, axis)[np.arange(len(seam)), seam]
                candidates.append(_MarkedSeam(axis, seam, is_marked.mean()))
        if not candidates:
            return None
        best = max(candidates, key=lambda candidate: candidate.marked_share)
        carving = carving.without(best.axis, best.positions[None])
    return carving


def _sped_up(progress: Progress, factor: float) -> Progress:
    """The search reports against the most seams that it may take, which is `factor` times too many."""
    return lambda fraction, _: progress(min(1, fraction * factor), STAGE)
