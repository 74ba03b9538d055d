"""Keeping the objects' bounding boxes apart (§4.2.4), and finding how large they can then be."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...core.types import Array, Shape
from .objects import Cutout


class Separation(NamedTuple):
    """Along `axis`, point `start` of object `second` lands no earlier than point `end` of object `first`."""

    axis: int
    first: int
    second: int
    end: float
    start: float
    is_exact: bool = False  # whether the two points must coincide

    def least_difference(self, scales: Array) -> float:
        """The least by which the second object's translation exceeds the first's."""
        return scales[self.first] * self.end - scales[self.second] * self.start


def separations_of(cutouts: Sequence[Cutout], shape: Shape) -> list[Separation]:
    """Linear constraints under which no two boxes overlap in a result of `shape`.

    Not overlapping is not a convex condition, so each pair keeps an order that it has in the source.
    """
    separations = []
    for first, second in combinations(range(len(cutouts)), 2):
        separations += _of_pair(cutouts, first, second, shape)
    return separations


def _of_pair(cutouts: Sequence[Cutout], first: int, second: int, shape: Shape) -> list[Separation]:
    in_source = []
    for axis in (0, 1):
        for before, after in (first, second), (second, first):
            end = cutouts[before].box[1, axis]
            start = cutouts[after].box[0, axis]
            if end <= start:
                in_source.append(Separation(axis, before, after, end, start))

    boxes = np.array([cutouts[first].box, cutouts[second].box])
    if not in_source:  # The boxes overlap already, so the two objects move as one.
        middle = boxes.mean(axis=(0, 1))
        return [Separation(axis, first, second, middle[axis], middle[axis], is_exact=True) for axis in (0, 1)]
    share_filled = np.ptp(boxes, axis=1).sum(axis=0) / shape  # of each side, by the two boxes in a row
    return [min(in_source, key=lambda separation: share_filled[separation.axis])]


def largest_fit(
    cutouts: Sequence[Cutout], shape: Shape, scales: Array, separations: Sequence[Separation]
) -> float:
    """The largest factor on `scales`, at most 1, at which the kept boxes fit in `shape`.

    The boxes are packed towards the top left, as tightly as the separations allow.
    """
    if not cutouts:
        return 1.0
    boxes = np.array([cutout.kept_box for cutout in cutouts]) * scales[:, None, None]
    translations = -boxes[:, 0]
    for _ in cutouts:  # A push may have to pass through every object, as in the Bellman-Ford algorithm.
        for separation in separations:
            first = separation.first, separation.axis
            second = separation.second, separation.axis
            least = separation.least_difference(scales)
            translations[second] = max(translations[second], translations[first] + least)
            if separation.is_exact:
                translations[first] = translations[second] - least
    packed_shape = (translations + boxes[:, 1]).max(axis=0).clip(1)  # a lone point takes a pixel
    return float(min(1, *(shape / packed_shape)))
