"""Matting: how much of each pixel near an object's outline is object, and in what colour.

Such a pixel is a mixture, I = aF + (1 − a)B, of the object's colour F and the background's B.
The matte a is the closed-form solution of Levin, Lischinski and Weiss (2008), drawn towards the mask.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..core.boxes import grown
from ..core.libraries import ndimage, sparse, spatial
from ..core.progress import Progress
from ..core.types import Array, Mask

DEPTH = 2  # pixels inside an outline that may be mixed with the background
HAIR = 0.05  # how far hair may reach beyond an outline, in multiples of the object's size
LONGEST_HAIR = 16  # pixels; it bounds the work
SAME_COLOUR = 0.05  # in 0..1: a pixel that is this near to a colour of the background is no hair
NOISE = 3e-4  # the variance of colours in 0..1 that tells nothing about the matte: about four 8-bit levels
TRUST = 0.01  # the pull towards the mask, which decides where the colours cannot
WINDOWS_AT_ONCE = 20_000  # each needs about 3 kB
TOLERANCE = 1e-4  # of the first residual
MOST_STEPS = 500


class Trimap(NamedTuple):
    mask: Mask
    unknown: Mask  # the band along the outline in which the matte is solved

    @classmethod
    def around(cls, mask: Mask, colours: Array, depth: float, progress: Progress) -> "Trimap":
        """The band goes `depth` pixels into the mask, and out of it wherever the colours may be hair's."""
        inside = ndimage.distance_transform_edt(mask)
        progress(0, "Matting")
        core = inside > depth
        is_thin = ~grown(core, math.ceil(2 * depth))
        is_middle = inside == ndimage.maximum_filter(inside, 3)
        rim = mask & ~core & ~(is_thin & is_middle)  # A thin part keeps its middle, or it would vanish.

        progress(0, "Matting")
        length = hair_length(mask)
        outside = ndimage.distance_transform_edt(~mask)
        progress(0, "Matting")
        near = ~mask & (outside <= depth)
        further = (outside > depth) & (outside <= length)
        background = (outside > length) & (outside <= 2 * length)
        return cls(mask, rim | near | _unlike(colours, further, background, 2 * length))


def _unlike(colours: Array, pixels: Mask, samples: Mask, distance: float) -> Mask:
    """Those of `pixels` whose colour is not found among the `samples` within about `distance` of them."""

    def points(where: Mask) -> Array:
        return np.hstack([colours[where] / SAME_COLOUR, np.argwhere(where) / distance])

    gaps, _ = spatial.KDTree(points(samples)).query(points(pixels), distance_upper_bound=1)
    unlike = pixels.copy()
    unlike[pixels] = gaps > 1
    return unlike


def hair_length(mask: Mask) -> int:
    """How many pixels beyond `mask` its matte may reach."""
    return min(max(DEPTH, round(HAIR * math.sqrt(mask.sum()))), LONGEST_HAIR)


def matte(colours: Array, trimap: Trimap, progress: Progress) -> Array:
    """(H, W) in 0..1, for (H, W, C) `colours` in 0..1. Outside the trimap's band, it is the mask."""
    opacity = trimap.mask.astype(float)
    if not trimap.unknown.any() or min(opacity.shape) < 3:
        return opacity
    laplacian = matting_laplacian(colours, trimap.unknown, progress)
    system = laplacian[:, np.flatnonzero(trimap.unknown)] + TRUST * sparse.eye(laplacian.shape[0])
    change, _ = sparse.linalg.cg(
        system,
        -(laplacian @ opacity.ravel()),
        rtol=TOLERANCE,
        maxiter=MOST_STEPS,
        callback=lambda _: progress(1, "Matting"),
    )
    opacity[trimap.unknown] += change
    return opacity.clip(0, 1)


def matting_laplacian(colours: Array, unknown: Mask, progress: Progress) -> Any:
    """The rows of Levin's sparse matrix L that belong to the `unknown` pixels.

    It is small for a matte that is a linear function of the colours in every window of 3 × 3 pixels.
    """
    width = unknown.shape[1]
    is_centre = ndimage.maximum_filter(unknown, 3)
    is_centre[[0, -1]] = False
    is_centre[:, [0, -1]] = False
    centres = np.flatnonzero(is_centre)
    neighbours = (width * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).ravel()
    pixels = colours.reshape(unknown.size, -1)
    unknown_pixels = np.flatnonzero(unknown)

    laplacian = sparse.csr_array((len(unknown_pixels), unknown.size))
    for first in range(0, len(centres), WINDOWS_AT_ONCE):
        progress(first / len(centres), "Matting")
        windows = centres[first : first + WINDOWS_AT_ONCE, None] + neighbours
        entries = _window_laplacians(pixels[windows].astype(float)).ravel()
        rows = windows.repeat(9, axis=1).ravel()
        columns = np.tile(windows, 9).ravel()
        is_wanted = unknown.ravel()[rows]
        places = np.searchsorted(unknown_pixels, rows[is_wanted]), columns[is_wanted]
        laplacian += sparse.csr_array((entries[is_wanted], places), laplacian.shape)
    return laplacian


def _window_laplacians(windows: Array) -> Array:
    """(N, 9, 9), for the colours (N, 9, C) of N windows."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    covariance = centred.transpose(0, 2, 1) @ centred / 9 + NOISE * np.eye(windows.shape[2])
    likeness = centred @ np.linalg.solve(covariance, centred.transpose(0, 2, 1))
    return np.eye(9) - (1 + likeness) / 9


def unmixed(pixels: Array, opacity: Array, band: Mask) -> Array:
    """(N, C): F at the pixels of `band`, which is their colour less the background's share."""
    foreground = _nearest_pure(pixels, opacity == 1, band)
    background = _nearest_pure(pixels, opacity == 0, band)
    share = opacity[band][:, None]
    unexplained = pixels[band] - share * foreground - (1 - share) * background
    # This is the least change of F and B together that explains the pixel.
    return foreground + unexplained * share / (share**2 + (1 - share) ** 2)


def _nearest_pure(pixels: Array, is_pure: Mask, band: Mask) -> Array:
    rows, columns = ndimage.distance_transform_edt(~is_pure, return_distances=False, return_indices=True)
    return pixels[rows[band], columns[band]]
