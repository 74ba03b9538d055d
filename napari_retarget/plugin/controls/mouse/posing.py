"""The handles around a moved object, which scale, turn and flip it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....arrange.options import Move
from ....arrange.pose import LEAST_SCALE, MOST_SCALE, Pose, corners
from ....core.boxes import bounds
from ....core.types import Array
from ...layers import overlays
from ...layers.outcome import Overlay
from .dragging import Position
from .gestures import Locate

TURN, FLIP = 4, 5  # the numbers of two handles; the four before them are the corners
STEM = 1 / 16  # how far those two stand from the frame, as a share of the picture's longer side
CLEARANCE = 1 / 80  # the same for the corners, which then hide nothing of the object
SYMBOLS = ["square"] * 4 + ["disc", "diamond"]
COLOUR = "#0072b2"
SNAP_DEGREES = 2  # an angle this near to a quarter turn becomes that, which keeps the pixels sharp


class Frame(NamedTuple):
    """The bounding box of a move's mask, at its new place. Its points are (row, column) on the result."""

    move: Move
    pose: Pose
    box: Array  # (4, 2): the corners in the source

    @classmethod
    def of(cls, move: Move) -> "Frame":
        return cls(move, Pose.of(move, move.mask), corners(bounds(move.mask)))

    def changed(self, move: Move) -> "Frame":
        """The frame of another move of the same mask. It does not read the mask, and so is quick."""
        return Frame(move, Pose.about(self.pose.centre, move), self.box)

    @property
    def centre(self) -> Array:
        return self.pose.centre + self.pose.offset

    @property
    def handles(self) -> Array:
        """(6, 2): the corners, the handle that turns, and the one that flips."""
        outwards = np.sign(self.box - self.box.mean(axis=0)) * CLEARANCE * max(self.move.mask.shape)
        return np.vstack([self.pose.to_canvas(self.box + outwards), self._stems[:, 1]])

    @property
    def segments(self) -> Array:
        """(6, 2, 2): the sides and the stems."""
        points = self.pose.to_canvas(self.box)
        sides = np.stack([points, np.roll(points, -1, axis=0)], axis=1)
        return np.vstack([sides, self._stems])

    def overlays(self) -> list[Overlay]:
        extent = max(self.move.mask.shape)
        lines = overlays.solid_wires(overlays.FRAME, self.segments, "result", COLOUR, extent / 300)
        points = overlays.handles(self.handles, extent)
        return [lines, replace(points, look=points.look | {"symbol": SYMBOLS})]

    @property
    def _stems(self) -> Array:
        """(2, 2, 2): from the middle of the top side, and from that of the right side."""
        top_left, top_right, bottom_right, _ = self.box
        feet = np.array([top_left + top_right, top_right + bottom_right]) / 2
        outwards = np.array([(-1, 0), (0, 1)]) * STEM * max(self.move.mask.shape) / self.pose.scale
        return self.pose.to_canvas(np.stack([feet, feet + outwards], axis=1))


@dataclass
class HandleDrag:
    """Tells `request` the frame that the drag asks for at each position, and whether that is the last."""

    locate: Locate
    pressed: Array  # (row, column)
    request: Callable[[Frame, bool], None]
    frame: Frame
    handle: int

    def move(self, position: Position) -> None:
        self.request(self.frame.changed(self._wanted(self.locate(position))), False)

    def release(self, position: Position) -> None:
        point = self.locate(position)
        if self.handle == FLIP or not np.array_equal(point, self.pressed):
            self.request(self.frame.changed(self._wanted(point)), True)

    def _wanted(self, point: Array) -> Move:
        move = self.frame.move
        before = self.pressed - self.frame.centre
        now = point - self.frame.centre
        if self.handle == FLIP:
            return replace(move, flip=not move.flip)
        if self.handle == TURN:
            return replace(move, angle=_snapped(move.angle + _bearing(now) - _bearing(before)))
        scale = move.scale * math.hypot(*now) / max(math.hypot(*before), 1)
        return replace(move, scale=min(max(round(scale, 2), LEAST_SCALE), MOST_SCALE))


def _bearing(direction: Array) -> float:
    """In degrees anticlockwise from the right. Rows count downwards."""
    return math.degrees(math.atan2(-direction[0], direction[1]))


def _snapped(angle: float) -> float:
    """In whole degrees from −180 to 180."""
    quarter_turns = 90 * round(angle / 90)
    whole = quarter_turns if abs(angle - quarter_turns) <= SNAP_DEGREES else round(angle)
    return math.remainder(whole, 360) + 0.0  # which is never −0.0
