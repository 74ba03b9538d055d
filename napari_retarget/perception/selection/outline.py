"""From a map of patches to a mask whose edge is true to the pixel.

The object is cut out of a small copy of its surroundings. Then only the pixels along that outline are
looked at in the image itself, so a large image costs little more than a small one.
"""

from collections.abc import Sequence

import numpy as np

from ...core.boxes import Box, bounds, dilated, widened
from ...core.libraries import ndimage
from ...core.types import Array, Mask, Shape
from ...numerics.kernels import computable, frozen, kernel
from ...numerics.levels import levels
from ...numerics.reduce import block_means, labels_at, shape_within
from .. import probes
from ..edges import EdgeCues, Pixel
from .cut import cut

CELLS = 22_000  # the pixels of the small copy
POSSIBLE = -1.5  # the log-odds above which a patch is part of the object's surroundings
SURE = 3.0  # the log-odds beyond which a cell is left out of the cut
SMOOTHNESS = 2.0  # log-odds
CLICK = 50.0  # the log-odds of a clicked cell, which outweigh its ties to all its neighbours
ALIKE = 0.005  # the squared difference of colours, each in 0..1, below which all count the same
REACH = 2  # cells: how far a pixel on the outline looks for cells of its colour


class SearchArea:
    """A small copy of the part of an image in which an object may lie. Its pixels are called cells."""

    def __init__(self, image: Array, alpha: bool, odds: Array, clicks: Sequence[Pixel]) -> None:
        """`odds` are the object's log-odds, on a grid that covers the image."""
        self._image = np.atleast_3d(image)
        self._image_shape = image.shape[0], image.shape[1]
        self._patch = np.divide(self._image_shape, odds.shape)
        self.window = _window(odds, clicks, self._image_shape)
        pixels = self._image[self.window]
        self._extent = len(pixels), pixels.shape[1]
        self.shape = shape_within(self._extent, CELLS)
        self._means = block_means(pixels, self.shape, alpha)
        self.colours = levels(self._means, alpha)
        self._corner = np.array([side.start for side in self.window])
        self._zoom = np.divide(self.shape, self._extent)
        self.patch_cells = float((self._patch * self._zoom).mean())
        self._edge_cues = EdgeCues(self.colours, self.patch_cells)

    def cues(self, odds: Array, include: Sequence[Pixel], exclude: Sequence[Pixel]) -> Array:
        """(cells, cues), for log-odds on the grid of patches and for clicked cells."""
        on_cells = ndimage.affine_transform(
            odds,
            1 / (self._zoom * self._patch) * np.eye(2),
            (self._corner + 0.5 / self._zoom) / self._patch - 0.5,
            self.shape,
            order=1,
            mode="nearest",
        )
        return self._edge_cues(on_cells, include, exclude)

    def cells(self, pixels: Sequence[Pixel]) -> list[Pixel]:
        """The cell under each of those `pixels` that lie in the window."""
        places = np.floor((np.reshape(pixels, (-1, 2)) - self._corner + 0.5) * self._zoom).astype(int)
        inside = ((places >= 0) & (places < self.shape)).all(axis=1)
        return [(row, column) for row, column in places[inside].tolist()]

    def cover(self, mask: Mask) -> Array:
        """The share of each cell that a mask on the image covers."""
        return block_means(mask[self.window], self.shape)[..., 0]

    def cut_out(
        self,
        odds: Array,
        include: Sequence[Pixel] = (),
        exclude: Sequence[Pixel] = (),
        allowed: Mask | None = None,
    ) -> Mask:
        """The object's cells, for the patches' log-odds. The clicks and `allowed` are in cells."""
        odds = probes.fitted().edges(self.cues(odds, include, exclude)).reshape(self.shape)
        if allowed is not None:
            odds[~allowed] = -SURE
        free = abs(odds) < SURE
        for cells, sign in ((exclude, -1), (include, 1)):
            for cell in cells:
                odds[cell] = sign * CLICK
                free[cell] = True
        return cut(255 * self.colours, odds > 0, free, -odds[free], SMOOTHNESS)

    def on_image(self, chosen: Mask) -> Mask:
        """`chosen` cells as a mask of the image's pixels."""
        mask = np.zeros(self._image_shape, bool)
        mask[self.window] = upsampled(chosen, self._means, self._image[self.window])
        return mask


def upsampled(chosen: Mask, means: Array, image: Array) -> Mask:
    """`chosen` cells as a mask of `image` (H, W, C), of whose blocks they have the `means`."""
    shape = len(image), image.shape[1]
    mask = labels_at(chosen, shape)
    if chosen.shape != shape:
        rim = dilated(chosen, 1) & dilated(~chosen, 1)
        pixels = np.divmod(np.flatnonzero(labels_at(rim, shape)), shape[1])
        places = (np.column_stack(pixels) + 0.5) * np.divide(chosen.shape, shape)
        mask[pixels] = _votes(chosen, means, image[pixels], places) > 0
    return mask


def _votes(chosen: Mask, means: Array, pixels: Array, places: Array) -> Array:
    """Joint bilateral upsampling (Kopf et al. 2007): the cells around a pixel vote, by their likeness."""
    means = np.nan_to_num(means, posinf=0, neginf=0)
    low = means.min(axis=(0, 1))
    spread = np.ptp(means, axis=(0, 1)).clip(1e-30)
    cells = ((means - low) / spread).astype(np.float32)
    colours = (computable(pixels) - low) / spread
    if pixels.dtype.kind == "f":
        np.nan_to_num(colours, copy=False)
    colours = colours.clip(-1, 2).astype(np.float32)
    return votes(*map(frozen, (cells, chosen, colours, places.astype(np.float32))))


@kernel
def votes(cells: Array, chosen: Mask, pixels: Array, places: Array) -> Array:
    """For each of `pixels`, the weight of the `chosen` cells around its place, less that of the others.

    Unsigned indices and single precision make it twice as fast.
    """
    height, width, channels = cells.shape
    totals = np.zeros(len(pixels), np.float32)
    one, half, quarter = np.float32(1), np.float32(0.5), np.float32(0.25)
    for number in range(len(pixels)):
        down, across = places[number, 0], places[number, 1]
        total = np.float32(0)
        for y in range(max(0, int(down) - REACH), min(height, int(down) + REACH + 1)):
            for x in range(max(0, int(across) - REACH), min(width, int(across) + REACH + 1)):
                row, column = np.uintp(y), np.uintp(x)
                unlike = np.float32(ALIKE)
                for channel in range(channels):
                    unlike += (pixels[number, channel] - cells[row, column, channel]) ** 2
                apart = (np.float32(y) + half - down) ** 2 + (np.float32(x) + half - across) ** 2
                weight = one / ((one + quarter * apart) * unlike) ** 2
                total += weight if chosen[row, column] else -weight
        totals[number] = total
    return totals


def _window(odds: Array, clicks: Sequence[Pixel], shape: Shape) -> Box:
    """The likely patches and the clicked ones, with one more all around."""
    patch = np.divide(shape, odds.shape)
    likely = odds >= min(POSSIBLE, odds.max())
    for click in clicks:
        likely[tuple((click / patch).astype(int))] = True
    patches = widened(bounds(likely), 1, (len(odds), odds.shape[1]))
    rows, columns = (
        slice(int(side.start * size), min(limit, int(np.ceil(side.stop * size))))
        for side, size, limit in zip(patches, patch, shape, strict=True)
    )
    return rows, columns
