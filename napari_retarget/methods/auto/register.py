"""Recovering the mapping of a picture that any tool has retargeted, from coarse to fine."""

import math

import numpy as np
from scipy import ndimage

from ...core.progress import Progress, part
from ...core.types import Array, Shape
from ...mapping.geometry import to_source
from ...mapping.mapping import Mapping
from ...numerics.levels import levels
from .beliefs import mismatches, propagate

COARSEST_PIXELS, FINEST_PIXELS = 2500, 1_000_000
SLACK = 0.15  # of a side: how far content may lie from where cropping or scaling could put it
LONGEST_STEP = 12  # pixels; any longer one is a cut, at one price
STRETCH, SHEAR, FOLD = 0.2, 9.0, 14.0  # the price of each pixel of a step, in 8-bit levels
CUT = 45.0
SWEEPS = 3
SMOOTHING = 5  # pixels
COPIED = 0.8  # if this share of the values match exactly, the tool moved whole pixels


def register(source: Array, edited: Array, alpha: bool, progress: Progress) -> Mapping:
    shapes, pictures = np.array([source.shape[:2], edited.shape[:2]]), _on_one_scale(source, edited, alpha)
    # A picture with both sides smaller may be a crop or a thumbnail, and likewise if both are larger.
    ratios = shapes[1] / shapes[0]
    zooms = {1.0, float(np.clip(1, ratios.min(), ratios.max()))}
    matches = [
        _match(
            pictures,
            shapes * [[min(1, zoom)], [min(1, 1 / zoom)]],
            part(progress, n / len(zooms), (n + 1) / len(zooms)),
        )
        for n, zoom in enumerate(sorted(zooms))
    ]
    mappings = []
    for found, extent in matches:
        whole = (extent == shapes[0]).all() and found.shape[:2] == edited.shape[:2]
        if whole and (source[found[..., 0], found[..., 1]] == edited).mean() > COPIED:
            return Mapping.from_coordinates(found, tuple(shapes[0]))
        coordinates = _enlarged(_between_pixels(found), shapes[0] / extent, tuple(shapes[1]))
        mappings.append(Mapping.from_coordinates(coordinates.clip(-0.5, shapes[0] - 0.5), tuple(shapes[0])))
    return min(mappings, key=lambda mapping: abs(mapping.apply(pictures[0]) - pictures[1]).mean())


def _match(pictures: list[Array], shapes: Array, progress: Progress) -> tuple[Array, Array]:
    """With the `pictures` at `shapes` or less: each edited pixel's source, and the source's shape."""
    area = shapes.prod(axis=1).max()
    coarsest, finest = (
        max(0, math.ceil(math.log(area / pixels, 4))) for pixels in (COARSEST_PIXELS, FINEST_PIXELS)
    )
    found, extent = np.empty(0), shapes[0]
    for depth in range(coarsest, finest - 1, -1):
        sizes = np.ceil(shapes / 2**depth - 1e-9).astype(int)
        before, after = (_features(one, tuple(size)) for one, size in zip(pictures, sizes, strict=True))
        if depth == coarsest:
            guess = Mapping.scaling(tuple(sizes[0]), tuple(sizes[1])).coordinates
            reaches = [np.ceil(abs(sizes[0] - sizes[1]) + SLACK * sizes[0]).astype(int)]
        else:
            guess = _enlarged(_between_pixels(found), sizes[0] / extent, tuple(sizes[1]))
            reaches = [np.array([2, 2])] if depth == finest else [np.array([3, 3])] * 2
        for reach in reaches:
            progress(2.0 ** (finest - depth - 1), "Matching the pictures")
            corners = (np.rint(guess) - reach).astype(np.int32)
            costs = mismatches(before, after, corners, *(2 * reach + 1))
            beliefs = propagate(costs, corners, _prices(sizes[0] / sizes[1]), SWEEPS)
            best = np.unravel_index(beliefs.reshape(*sizes[1], -1).argmin(axis=2), beliefs.shape[2:])
            guess = found = (corners + np.dstack(best)).clip(0, sizes[0] - 1)
        extent = sizes[0]
    return found, extent


def _on_one_scale(source: Array, edited: Array, alpha: bool) -> list[Array]:
    rows = [one.reshape(1, one.shape[0] * one.shape[1], -1) for one in (source, edited)]
    both = np.split(levels(np.hstack(rows), alpha)[0], [rows[0].shape[1]])
    return [values.reshape(*one.shape[:2], -1) for values, one in zip(both, (source, edited), strict=True)]


def _features(values: Array, shape: Shape) -> Array:
    return Mapping.scaling((len(values), values.shape[1]), shape).apply(values) * np.float32(
        3 * 255 / values.shape[2]
    )


def _prices(ratios: Array) -> Array:
    """A step along an axis is cheap from one pixel, as in a crop, to what scaling would take."""
    change = np.arange(-LONGEST_STEP, LONGEST_STEP + 1)
    prices = np.tile(SHEAR * abs(change), (2, 2, 1))
    for axis, ratio in enumerate(ratios):
        beyond = (change - max(1, math.ceil(ratio))).clip(0) * SHEAR + (
            min(1, math.floor(ratio)) - change
        ).clip(0) * FOLD
        prices[axis, axis] = STRETCH * (change - 1) ** 2 + beyond
    return prices.clip(max=CUT).astype(np.float32)


def _between_pixels(found: Array) -> Array:
    """A warp that was matched to whole pixels is a staircase. It is smoothed, but not across a cut."""
    margin = SMOOTHING // 2
    padded = np.pad(
        found.astype(np.float32), [(margin, margin)] * 2 + [(0, 0)], "reflect", reflect_type="odd"
    )
    smooth = ndimage.uniform_filter(padded, (SMOOTHING, SMOOTHING, 1))[margin:-margin, margin:-margin]
    return np.where(abs(smooth - found) < 1.5, smooth, found)


def _enlarged(found: Array, zoom: Array, shape: Shape) -> Array:
    """Coordinates for an output of `shape`, in a source that is `zoom` times as large."""
    points = Mapping.scaling((len(found), found.shape[1]), shape).coordinates
    return (to_source(found.astype(np.float32), True, (1, 1), points) + 0.5) * zoom - 0.5
