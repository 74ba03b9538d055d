"""Rectangular parts of an image, so that work can follow the size of a mark."""

from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from .libraries import ndimage
from .types import Array, Mask, Shape

Box = tuple[slice, slice]
GROWING_TILE = 512  # pixels
EVERYTHING: Box = slice(None), slice(None)
RIM = 2  # pixels that a lens mixes with an object, outside its outline
WIDEST_RIM = 80  # pixels


def bounds(mask: Mask) -> Box:
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def middle_of(mask: Mask) -> Array:
    """Its centroid, as (row, column)."""
    box = bounds(mask)
    return np.argwhere(mask[box]).mean(axis=0) + np.array([side.start for side in box])


def shifted(mask: Mask, shift: Array) -> Mask:
    """By the nearest whole number of rows and columns. What leaves the picture is lost."""
    steps, moved = np.rint(shift).astype(int), np.zeros_like(mask)
    target, source = (
        tuple(slice(max(0, step), max(0, side + step)) for step, side in zip(one, mask.shape, strict=True))
        for one in (steps, -steps)
    )
    moved[target] = mask[source]
    return moved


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
    larger = np.zeros_like(mask)
    side = max(GROWING_TILE, 8 * margin)
    for tile in tiles(bounds(mask), side):  # A long, thin mask leaves most of them empty.
        if mask[tile].any():
            window = widened(tile, margin, (len(mask), mask.shape[1]))
            larger[window] |= ndimage.distance_transform_edt(~mask[window]) <= margin
    return larger


def tiles(box: Box, side: int) -> list[Box]:
    """`box` in equal tiles, whose sides are as near to `side` as can be."""

    def pieces(span: slice) -> list[slice]:
        count = max(1, round((span.stop - span.start) / side))
        ends = span.start + np.arange(count + 1) * (span.stop - span.start) // count
        return [slice(*pair) for pair in pairwise(ends.tolist())]

    return list(product(pieces(box[0]), pieces(box[1])))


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


def rim_of(mask: Mask, share: float) -> int:
    """The width in pixels of a rim that is `share` of the root of the area.

    A thin thing, such as a cable, gets none that is wider than itself.
    """
    width = min(share * np.count_nonzero(mask) ** 0.5, thickness_of(mask))
    return int(np.clip(round(width), RIM, WIDEST_RIM))


def thickness_of(mask: Mask) -> float:
    """The width of a stroke, or about the radius of a disc."""
    outline = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    return 2 * np.count_nonzero(mask) / (outline or 1)


def moved(box: Box, offset: Array) -> Box:
    rows, columns = box
    down, across = offset.tolist()
    return slice(rows.start + down, rows.stop + down), slice(columns.start + across, columns.stop + across)


def union(masks: Iterable[Mask | None], shape: Shape, without: Mask | None = None) -> Mask:
    """Only marked pixels are written, so the blank parts of a large picture take no memory."""
    marked = np.zeros(shape, bool)
    for mask in masks:
        if mask is not None:
            np.copyto(marked, True, where=mask)
    if without is not None:
        np.copyto(marked, False, where=without)
    return marked
