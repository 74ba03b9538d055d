"""The geometry of each kind of drag. None of it knows a widget."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ....core.types import Array, Shape
from ....methods.plain.details import CropDetails
from ....operations.calls.live_tear import LiveTear
from .dragging import Position

SMALLEST_SIDE = 8  # pixels, to which a corner can be dragged

Locate: TypeAlias = Callable[[Position], Array]  # from the world to a picture's (row, column)


@dataclass
class Drag:
    """Tells `request` what the drag asks for at each position, and whether that is its last word."""

    locate: Locate
    pressed: Array  # (row, column)
    request: Callable[..., None]
    _has_moved: bool = field(default=False, init=False)  # a mere click asks for nothing

    def wanted(self, travel: Array) -> tuple[Any, ...]:
        """The arguments for `request`, once the mouse has travelled so many rows and columns."""
        raise NotImplementedError

    def move(self, position: Position) -> None:
        self._follow(position, is_final=False)

    def release(self, position: Position) -> None:
        self._follow(position, is_final=True)

    def _follow(self, position: Position, is_final: bool) -> None:
        travel = self.locate(position) - self.pressed
        self._has_moved = self._has_moved or bool(travel.any())
        if self._has_moved:
            self.request(*self.wanted(travel), is_final)


@dataclass
class CornerDrag(Drag):
    """Asks for a warp's (shape, pins). The frame carries the pins along."""

    shape: Shape
    pins: Array

    def wanted(self, travel: Array) -> tuple[Shape, Array]:
        height, width = np.rint(self.shape + travel).clip(SMALLEST_SIDE).astype(int).tolist()
        return (height, width), carried_pins(self.pins, self.shape, (height, width))


@dataclass
class PinDrag(Drag):
    """Asks for a warp's (shape, pins), with the target of one pin moved."""

    shape: Shape
    pins: Array
    number: int

    def wanted(self, travel: Array) -> tuple[Shape, Array]:
        pins = self.pins.copy()
        pins[self.number, 1] += travel
        return self.shape, pins


@dataclass
class TearDrag(Drag):
    """Asks for a tearable warp's (steps, drags). It moves an object, or else the background."""

    live: LiveTear

    def wanted(self, travel: Array) -> tuple[Array, Array]:
        steps = np.zeros_like(self.live.offsets)
        number = self.live.object_at(self.pressed)
        if number is None:
            return steps, self.live.drags_with(self.pressed, self.pressed + travel)
        steps[number] = travel
        return steps, self.live.drags


@dataclass
class WindowDrag(Drag):
    """Asks for a crop's window. It moves the whole window, or else one corner away from the opposite one."""

    window: CropDetails
    source_shape: Shape
    corner: Array | None  # on each axis, 0 for the near side and 1 for the far side
    keeps_proportions: bool

    def wanted(self, travel: Array) -> tuple[CropDetails]:
        start, size = np.array(self.window[:2]), np.array(self.window[2:])
        if self.corner is None:
            start = np.rint(start + travel).clip(0, self.source_shape - size)
        else:
            fixed = start + size * (1 - self.corner)
            room = np.where(self.corner, self.source_shape - fixed, fixed)
            pulled = (size + travel * (2 * self.corner - 1)).clip(SMALLEST_SIDE)
            if self.keeps_proportions:
                pulled = size * min(pulled @ size / (size @ size), *(room / size))
            size = np.rint(pulled).clip(1, room)
            start = fixed - size * (1 - self.corner)
        return (CropDetails(*map(int, (*start, *size))),)


def carried_pins(pins: Array, shape: Shape, new_shape: Shape) -> Array:
    """The pins, with their targets moved as the frame is stretched."""
    carried = pins.copy()
    carried[:, 1] = (pins[:, 1] + 0.5) * np.divide(new_shape, shape) - 0.5
    return carried
