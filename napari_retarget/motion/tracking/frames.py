"""A frame as the tracker sees it."""

from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from ...core.boxes import Box, bounds
from ...core.types import Array, Mask, Shape
from ..colours import Colours

MARGIN = 0.3  # of an object's size: how much of its surroundings is looked at
LEAST_MARGIN = 12  # pixels


class Frame(NamedTuple):
    """Any fade is undone, so that the object looks as it did."""

    time: int
    pixels: Array
    scale: Colours
    gain: float = 1
    offset: float = 0

    @property
    def shape(self) -> Shape:
        return len(self.pixels), self.pixels.shape[1]

    def colours(self, window: Box, shape: Shape) -> Array:
        """(h, w, 3) from 0 to 255. `shape` is no larger than the window."""
        colours = self.scale(self.pixels[window], shape)
        return colours if self.gain == 1 else (colours * self.gain + self.offset).clip(0, 255)

    def view(self, window: Box, side: int) -> Array:
        """(side, side, 3) uint8: the window, stretched to a square."""
        height, width = (old // max(1, old // side) for old in self.pixels[window].shape[:2])
        picture = Image.fromarray(np.rint(self.colours(window, (height, width))).astype(np.uint8))
        return np.asarray(picture.resize((side, side), Image.Resampling.BICUBIC))


def extent(mask: Mask) -> Array:
    """The height and the width of its box."""
    return np.array([side.stop - side.start for side in bounds(mask)])


def around(mask: Mask, further: Any = 0) -> Box:
    """The surroundings of an object, and `further` on both axes or on each.

    At the frame's edge they move inwards, and keep their size.
    """
    starts, stops = np.transpose([(side.start, side.stop) for side in bounds(mask)])
    margin = np.rint(max(LEAST_MARGIN, MARGIN * (stops - starts).max()) + further).astype(int)
    size = np.minimum(stops - starts + 2 * margin, mask.shape)
    top, left = (starts - margin).clip(0, mask.shape - size).tolist()
    return slice(top, top + int(size[0])), slice(left, left + int(size[1]))
