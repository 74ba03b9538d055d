"""Rectangular parts of an image, so that work can follow the size of a mark."""

import numpy as np

from .libraries import ndimage
from .types import Array, Mask, Shape

Box = tuple[slice, slice]
EVERYTHING: Box = slice(None), slice(None)


def bounds(mask: Mask) -> Box:
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def holds(window: Box, pixel: tuple[int, int]) -> bool:
    return all(side.start <= place < side.stop for side, place in zip(window, pixel, strict=True))


def widened(window: Box, margin: int, shape: Shape) -> Box:
    rows, columns = (
        slice(max(0, side.start - margin), min(size, side.stop + margin))
        for side, size in zip(window, shape, strict=True)
    )
    return rows, columns


def grown(mask: Mask, margin: int) -> Mask:
    """`mask` with every pixel within `margin` of it."""
    if margin == 0 or not mask.any():
        return mask
    window = widened(bounds(mask), margin, (len(mask), mask.shape[1]))
    larger = np.zeros_like(mask)
    larger[window] = ndimage.distance_transform_edt(~mask[window]) <= margin
    return larger


def dilated(mask: Mask, radius: int) -> Mask:
    """A square maximum filter. For a small `radius`, this is ten times as fast as SciPy's."""
    mask = mask.copy()
    for before, after in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        for _ in range(radius):
            mask[before] |= mask[after]
            mask[after] |= mask[before]
    return mask


def depths(mask: Mask) -> Array:
    """How far each pixel of `mask` is from its outline or from the picture's edge."""
    return ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]


def pieces_of(mask: Mask) -> Array:
    """A number for each connected piece, from 1. Pixels that share a corner are connected."""
    return ndimage.label(mask, np.ones((3, 3)))[0]


def replaced_by_nearest(values: Array, unwanted: Mask) -> Array:
    """`values`, with each unwanted pixel replaced by the nearest other one."""
    if not unwanted.any():
        return values
    rows, columns = ndimage.distance_transform_edt(unwanted, return_distances=False, return_indices=True)
    return values[rows, columns]
