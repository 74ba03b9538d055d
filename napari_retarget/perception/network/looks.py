"""SAM 2's look at a window of a picture. It is computed once, and then remembered."""

from collections import OrderedDict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, bounds, holds
from ...core.machine import thread_count
from ...core.progress import Progress, ReportingLock
from ...core.types import Array, Mask, Shape
from ...mapping.scene import Scene
from ...numerics.blas import one_blas_thread
from ...numerics.reduce import cover
from ..edges import Pixel
from .hiera import Embedding
from .sam import BOTTOM_RIGHT, TOP_LEFT, Masks, Point, Sam
from .view import Draft

SIDE = 672  # pixels. The network's own 1024 takes three times as long, and 512 finds fewer whole objects
QUICK_SIDE = 448  # enough where a box already says what the object is
REMEMBERED = 10  # looks, at up to 7 MB each

_remembered: OrderedDict[bytes, Embedding] = OrderedDict()
_lock = ReportingLock()


class Look(NamedTuple):
    network: Sam
    window: Box
    embedding: Embedding

    @classmethod
    def at(cls, scene: Scene, window: Box, network: Sam, progress: Progress, side: int = SIDE) -> "Look":
        """The window is stretched to a square, as the network's pictures were in training."""
        draft = Draft.sized(scene.image[window], scene.alpha, (side, side))
        key = draft.digest()
        with _lock.taken(progress) as report:
            if key not in _remembered:
                _remembered[key] = network.encoder(draft.view() / np.float32(255), report)
            _remembered.move_to_end(key)
            if len(_remembered) > REMEMBERED:
                _remembered.popitem(last=False)
            return cls(network, window, _remembered[key])

    @property
    def corner(self) -> Array:
        return np.array([side.start for side in self.window])

    @property
    def shape(self) -> Shape:
        rows, columns = self.window
        return rows.stop - rows.start, columns.stop - columns.start

    @property
    def grid(self) -> Shape:
        """The cells of its masks."""
        return len(self.embedding.fine), len(self.embedding.fine)

    def points(self, pixels: Sequence[Pixel], meaning: int) -> list[Point]:
        """Those of the picture's `pixels` that lie in the window, as a prompt."""
        places = [(pixel - self.corner + 0.5) / self.shape for pixel in pixels if holds(self.window, pixel)]
        return [Point(down, across, meaning) for down, across in places]

    def cover(self, mask: Mask) -> Array:
        """The share of each cell that a mask on the picture covers."""
        return cover(mask[self.window], self.grid)

    def masks(self, points: Sequence[Point], earlier: Array | None = None) -> Masks:
        with one_blas_thread():
            return self.network.masks(self.embedding, points, earlier)

    def masks_for_each(self, prompts: Sequence[Sequence[Point]]) -> list[Masks]:
        with ThreadPoolExecutor(min(thread_count(), len(prompts))) as pool:
            return list(pool.map(self.masks, prompts))


def box_around(mask: Mask) -> list[Point]:
    """The prompt for a mask's bounding box. The mask covers the window, at any size."""
    rows, columns = bounds(mask)
    height, width = mask.shape
    return [
        Point(rows.start / height, columns.start / width, TOP_LEFT),
        Point(rows.stop / height, columns.stop / width, BOTTOM_RIGHT),
    ]


def cell_of(point: Point, grid: tuple[int, ...]) -> Pixel:
    return int(point.down * grid[0]), int(point.across * grid[1])
