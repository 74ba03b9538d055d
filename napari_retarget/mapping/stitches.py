"""The stitches of a mapping, where neighbours come from pixels that were not neighbours."""

from typing import NamedTuple

import numpy as np

from ..core.types import Array, Mask
from .mapping import Mapping
from .steps import Copy

JUMP = 0.75  # pixels by which coordinates must leave their course to make a stitch


class Stitches(NamedTuple):
    """The stitches along one axis. Each field has one index into a flattened image for each stitch."""

    first: Array  # the output pixel before the stitch
    second: Array  # the output pixel after it
    first_source: Array  # the source pixel that `first` shows
    second_source: Array
    after_first_source: Array  # the next pixel in the source, or `first_source` if there is none to read
    before_second_source: Array

    @classmethod
    def of(cls, mapping: Mapping, usable: Mask, axis: int) -> "Stitches":
        """Those along `axis` whose two pixels both come from `usable` ones."""
        first = np.ravel_multi_index(np.nonzero(_is_stitch(mapping, axis)), mapping.shape)
        second = first + (mapping.shape[1] if axis == 0 else 1)
        first_source = mapping.nearest.flat[first]
        second_source = mapping.nearest.flat[second]
        kept = usable.flat[first_source] & usable.flat[second_source]
        return cls(
            first=first[kept],
            second=second[kept],
            first_source=first_source[kept],
            second_source=second_source[kept],
            after_first_source=stepped(first_source[kept], usable, axis, 1),
            before_second_source=stepped(second_source[kept], usable, axis, -1),
        )

    def with_a_slope(self) -> "Stitches":
        """Only those at which the source's slope can be read on at least one side."""
        kept = (self.first_source != self.after_first_source) | (
            self.second_source != self.before_second_source
        )
        return Stitches(*(field[kept] for field in self))

    def errors(self, source: Array, output: Array) -> Array:
        """At each stitch, the mean of the slopes that its two pixels had in the source, less its own step."""
        has_first_slope = self.first_source != self.after_first_source
        has_second_slope = self.second_source != self.before_second_source
        slope_count = np.where(has_first_slope & has_second_slope, 2, 1)
        with np.errstate(invalid="ignore", over="ignore"):
            first_slope = difference(source, self.first_source, self.after_first_source)
            second_slope = difference(source, self.before_second_source, self.second_source)
            errors = (first_slope + second_slope) / slope_count
            errors -= difference(output, self.first, self.second)
        errors[~np.isfinite(errors)] = 0
        return errors


def difference(plane: Array, start: Array, end: Array) -> Array:
    return plane.flat[end].astype(float) - plane.flat[start]


def stepped(pixels: Array, usable: Mask, axis: int, steps: int | Array) -> Array:
    """The pixel some `steps` along `axis`, up to the border. It is the pixel itself if that is not usable."""
    position = list(np.divmod(pixels, usable.shape[1]))
    position[axis] = position[axis] + steps
    reached = np.ravel_multi_index(tuple(position), usable.shape, mode="clip")
    return np.where(usable.flat[reached], reached, pixels)


def _is_stitch(mapping: Mapping, axis: int) -> Mask:
    """For each pixel, whether the next one along `axis` is neither its source's neighbour nor its copy."""
    if len(mapping.steps) == 1 and isinstance(mapping.steps[0], Copy):  # which needs no coordinates
        change = np.diff(mapping.nearest, axis=axis)
        return (change != 0) & (change != (1 if axis == 1 else mapping.source_shape[1]))
    step = np.diff(mapping.coordinates, axis=axis)
    moves = (step[..., 0] != 0) | (step[..., 1] != 0)
    step[..., axis] -= 1
    return moves & ((abs(step[..., 0]) > JUMP) | (abs(step[..., 1]) > JUMP))
