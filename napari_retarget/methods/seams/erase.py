"""Carving until no pixel that is marked for removal is left (§4.6)."""

import numpy as np

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.types import Shape
from .carving import Carving
from .cuts import along

PROTECTION_CUT = (
    "The protected region lost its shape: every seam through the pixels to remove also crosses it. "
    "Leave a gap in the protect marks above and below, or left and right of, what is to go."
)


def erase(carving: Carving, shape: Shape, progress: Progress) -> Carving:
    """Remove the marked pixels on the way to `shape`. Removal outranks protection, with a warning."""
    if carving.stock.remove is None:
        return carving
    if erased := erase_sparing(carving, shape, progress):
        return erased
    if erased := _erase(carving, shape, True, progress):
        return erased.warned(PROTECTION_CUT)
    raise InputError("The remove mask leaves too little of the image to carve around. Mark less.")


def erase_sparing(carving: Carving, shape: Shape, progress: Progress) -> Carving | None:
    """Remove the marked pixels and no protected one, or return None."""
    return _erase(carving, shape, False, progress)


def _erase(carving: Carving, shape: Shape, force: bool, progress: Progress) -> Carving | None:
    remove = carving.stock.remove
    assert remove is not None
    diameters = [int(remove.sum(axis=axis).max()) for axis in (0, 1)]
    # Seams that the new size takes out anyway are free; the others must be put back.
    axes = sorted((1, 0), key=lambda axis: diameters[axis] - max(0, carving.shape[axis] - shape[axis]))
    for axis in axes:
        # A mark that spans most of the image both ways, such as a frame, needs seams of both kinds.
        if diameters[axis] <= max(carving.shape[axis] // 2, carving.shape[axis] - shape[axis]):
            report = _scaled(progress, carving.shape[axis] / diameters[axis])
            erased = carving.without(axis, carving.marked_seams(axis, carving.shape[axis] - 1, force, report))
            if erased.stock.remove is None:
                return erased
    return _erase_both_ways(carving, force, progress)


def _erase_both_ways(carving: Carving, force: bool, progress: Progress) -> Carving | None:
    """Seam by seam, take the direction whose best seam is the most marked."""
    total = 0
    while (remove := carving.stock.remove) is not None:
        total = total or remove.sum()
        progress(1 - remove.sum() / total, "Removing marked pixels")
        choices = []
        for axis in (1, 0):
            for seam in carving.marked_seams(axis, min(1, carving.shape[axis] - 1), force):
                choices.append((along(remove, axis)[np.arange(len(seam)), seam].mean(), axis, seam))
        if not choices:
            return None
        _, axis, seam = max(choices, key=lambda choice: choice[0])
        carving = carving.without(axis, seam[None])
    return carving


def _scaled(progress: Progress, factor: float) -> Progress:
    """The search reports against the most seams it may take; far fewer are expected."""
    return lambda fraction, _: progress(min(1, fraction * factor), "Removing marked pixels")
