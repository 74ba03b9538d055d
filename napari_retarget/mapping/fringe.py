"""Telling a true difference in colour at a region's rim from a thin fringe outside it.

A rough mask leaves a sliver of the removed object, and blending would spread that over the fill as a tint.
A true difference, such as one of shading, still holds a few pixels further out. That of a fringe does not.
"""

from typing import NamedTuple

import numpy as np

from ..core.types import Array, Mask
from .stitches import Stitches, difference, stepped

DEPTHS = np.array([3, 5, 7])  # pixels beyond the rim, at which the two sides are compared again
STRETCH = 32  # pixels of a rim that are judged together
SIGNIFICANT = 2.0  # standard errors, at which a fringe counts by half


class Fringe(NamedTuple):
    """The stitches along one axis that lie on a region's rim, and pairs of source pixels beyond them."""

    on_rim: Array  # (N,): their numbers among the stitches
    stretches: Array  # (N,): the stretch that each belongs to
    first_beyond: Array  # (M,): what the piece before a stitch has at a place beyond the rim
    second_beyond: Array  # (M,): what the piece after it has there
    stretches_beyond: Array  # (M,)

    @classmethod
    def of(cls, stitches: Stitches, axis: int, region: Mask, usable: Mask, is_tied: Mask) -> "Fringe":
        """`is_tied` tells the stitches that are blended fully from those that are all but let go."""
        on_rim = np.flatnonzero(region.flat[stitches.first] != region.flat[stitches.second])
        first = stitches.first[on_rim]
        first_source, second_source = stitches.first_source[on_rim], stitches.second_source[on_rim]

        # The stitches of a stretch lie in one square of a grid, join the same pieces, and are tied alike.
        rows, columns = np.divmod(first, region.shape[1])
        squares = rows // STRETCH * region.shape[1] + columns // STRETCH
        jumps = second_source.astype(np.int64) - first_source
        keys = 2 * (jumps * region.size + squares) + is_tied[on_rim]
        _, stretches = np.unique(keys, return_inverse=True)

        # Steps are counted from the pixel after the stitch.
        steps = np.where(region.flat[first], DEPTHS[:, None], -1 - DEPTHS[:, None])
        first_beyond = stepped(first_source, usable, axis, steps + 1)
        second_beyond = stepped(second_source, usable, axis, steps)
        stride = usable.shape[1] if axis == 0 else 1
        is_read = first_beyond == first_source + (steps + 1) * stride
        is_read &= second_beyond == second_source + steps * stride
        stretches_beyond = np.broadcast_to(stretches, steps.shape)[is_read]
        return cls(on_rim, stretches, first_beyond[is_read], second_beyond[is_read], stretches_beyond)

    def without(self, errors: Array, source: Array) -> Array:
        """The stitches' `errors` in one channel of the source, less what a fringe adds to them."""
        counts = np.bincount(self.stretches)
        counts_beyond = np.bincount(self.stretches_beyond, minlength=len(counts))

        def mean_beyond(values: Array) -> Array:
            return np.bincount(self.stretches_beyond, values, len(counts)) / counts_beyond

        # Some stretches have nothing beyond them, and these stay as they are.
        with np.errstate(all="ignore"):
            near = np.bincount(self.stretches, errors[self.on_rim]) / counts
            errors_beyond = difference(source, self.second_beyond, self.first_beyond)
            far = mean_beyond(errors_beyond)
            # What lies further out may only lessen an error, because it may be another thing altogether.
            excess = near - far.clip(np.minimum(near, 0), np.maximum(near, 0))
            # Texture differs from place to place by chance, and that must not pass for a fringe.
            variance = mean_beyond((errors_beyond - far[self.stretches_beyond]) ** 2)
            squared_standard_error = variance * (1 / counts + 1 / counts_beyond)
            excess /= 1 + SIGNIFICANT**2 * squared_standard_error / excess**2
        excess[~np.isfinite(excess)] = 0
        lasting = errors.copy()
        lasting[self.on_rim] -= excess[self.stretches]
        return lasting
