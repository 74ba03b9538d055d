"""Where a move takes each point: a flip, a scaling and a turn about the object's centre, and then a shift."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..core.boxes import Box, bounds
from ..core.errors import InputError
from ..core.libraries import ndimage
from ..core.types import Array, Mask
from .options import Move
from .regions import checked_offset

LEAST_SCALE = 0.01  # the filter that shrinks an object grows as the scale falls
MOST_SCALE = 100.0
MOST_RIM = 1000  # pixels
EXACT_DIGITS = 12  # of a sine or a cosine, so that a quarter or a full turn is exact


class Pose(NamedTuple):
    """Points are (..., 2) rows and columns."""

    matrix: Array  # (2, 2)
    centre: Array  # of the object's bounding box, in the source
    offset: Array  # whole pixels

    @classmethod
    def of(cls, move: Move, mask: Mask, name: str = "the move") -> "Pose":
        """The pose that `move` gives to `mask`, which is its own mask once that has been checked."""
        return cls.about(corners(bounds(mask)).mean(axis=0), move, name)

    @classmethod
    def about(cls, centre: Array, move: Move, name: str = "the move") -> "Pose":
        _check_fields(move, name)
        radians = math.radians(move.angle % 360)
        cosine = round(math.cos(radians), EXACT_DIGITS)
        sine = round(math.sin(radians), EXACT_DIGITS)
        turn = np.array([[cosine, -sine], [sine, cosine]])
        flip = np.diag([1, -1 if move.flip else 1])
        return cls(float(move.scale) * turn @ flip, centre, checked_offset(move.offset, name))

    @property
    def is_shift(self) -> bool:
        return np.array_equal(self.matrix, np.eye(2))

    @property
    def scale(self) -> float:
        return math.hypot(*self.matrix[0])

    def to_canvas(self, points: Array) -> Array:
        return (points - self.centre) @ self.matrix.T + self.centre + self.offset

    def to_source(self, points: Array) -> Array:
        return (points - self.centre - self.offset) @ np.linalg.inv(self.matrix).T + self.centre

    def mask_on_canvas(self, mask: Mask) -> Mask:
        """Where a mask of the source lands, on a canvas of the same shape."""
        return _sampled(mask, np.linalg.inv(self.matrix), self.to_source(np.zeros(2)))

    def mask_in_source(self, mask: Mask) -> Mask:
        """The pixels of the source that land in a mask of the canvas."""
        return _sampled(mask, self.matrix, self.to_canvas(np.zeros(2)))


def _sampled(mask: Mask, matrix: Array, first_point: Array) -> Mask:
    return ndimage.affine_transform(mask, matrix, first_point, order=0, mode="grid-constant")


def corners(box: Box) -> Array:
    """(4, 2): the outer corners of a box of pixels, clockwise from the top left."""
    rows, columns = box
    top, bottom = rows.start - 0.5, rows.stop - 0.5
    left, right = columns.start - 0.5, columns.stop - 0.5
    return np.array([(top, left), (top, right), (bottom, right), (bottom, left)])


def _check_fields(move: Move, name: str) -> None:
    if not (_is_number(move.scale) and LEAST_SCALE <= move.scale <= MOST_SCALE):
        raise InputError(
            f"The scale of {name} is {move.scale!r}. Expected a number from {LEAST_SCALE} to {MOST_SCALE:g}."
        )
    if not _is_number(move.angle):
        raise InputError(f"The angle of {name} is {move.angle!r}. Expected a number of degrees.")
    if not isinstance(move.rim, int | np.integer) or not 0 <= move.rim <= MOST_RIM:
        raise InputError(f"The rim of {name} is {move.rim!r}. Expected a whole number from 0 to {MOST_RIM}.")
    if not isinstance(move.flip, bool | np.bool_):
        raise InputError(f"The flip of {name} is {move.flip!r}. Expected True or False.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
