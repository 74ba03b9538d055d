"""From a mask of coarse cells to one of pixels."""

import numpy as np

from ...core.boxes import dilated
from ...core.types import Array, Mask
from ...numerics.kernels import computable, frozen, kernel
from ...numerics.reduce import labels_at

ALIKE = 0.005  # the squared difference of colours, each in 0..1, below which all count the same
REACH = 2  # cells: how far a pixel on the outline looks for cells of its colour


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
