"""What moves and placements have in common: a mask that is shifted onto a canvas."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.types import Array, Mask, Shape
from ..stitching.canvas import HOLE


class Region(NamedTuple):
    """A move or a placement that has been checked."""

    mask: Mask  # in its source
    offset: Array  # (2,)

    def destination(self, shape: Shape) -> tuple[Array, ...]:
        """The rows and the columns of those of its pixels that land on a canvas of `shape`."""
        places = np.argwhere(self.mask) + self.offset
        on_canvas = ((places >= 0) & (places < shape)).all(axis=1)
        return tuple(places[on_canvas].T)


def owners(regions: dict[int, Region], shape: Shape, kind: str) -> Array:
    """The number of the region that lands on each pixel, or HOLE. No two may land on one."""
    owner = np.full(shape, HOLE, np.min_scalar_type(-2 - max(regions, default=0)))
    for number, region in regions.items():
        destination = region.destination(shape)
        other = int(owner[destination].max(initial=HOLE))
        if other != HOLE:
            raise InputError(
                f"{kind.capitalize()}s {other + 1} and {number + 1} collide. Put them further apart."
            )
        owner[destination] = number
    return owner


def is_list_of(items: Any, kind: type) -> bool:
    return isinstance(items, Sequence) and all(isinstance(item, kind) for item in items)


def checked_offset(given: Any, name: str) -> Array:
    try:
        offset = np.rint(np.array(given, float).reshape(2))
    except (TypeError, ValueError):
        offset = np.full(2, np.nan)
    if not (abs(offset) < 2**30).all():
        raise InputError(f"The offset of {name} is {given!r}. Expected (rows, columns).")
    return offset.astype(int)
