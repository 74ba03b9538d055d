"""Poisson blending (Pérez, Gangnet and Blake 2003): hiding the stitches of a mapping.

Across a stitch, where neighbours come from pixels that were not neighbours, the step in colour
is replaced by the slopes that the two pixels had in the source. A smooth correction that does
so is solved for and added to the rendered image.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from ..core.machine import thread_count
from ..core.progress import Progress, silent
from ..core.types import Array, Mask, Shape
from ..numerics.banded import BandedPoisson, is_small
from ..numerics.kernels import PIXELS_PER_THREAD
from ..numerics.levels import levels
from ..numerics.multigrid import Poisson
from .fringe import Fringe
from .mapping import Mapping
from .scene import Scene
from .stitches import Stitches, difference

REACH = 0.05  # how far a correction of the whole image carries, as a share of its longer side
SOLVED_PIXELS = 2_500_000  # beyond which the correction may be solved for blocks
BAND_ROWS = 128
EDGE_STEP = 0.04  # of the colours' range: a step of this height halves the tie between two pixels
MISMATCH = 0.4  # and a step of this height halves the tie across a stitch
RIM_MISMATCH = 0.16  # or across a stitch on the rim of a region
TEXTURE_SCREENING = 1e-3  # the pull towards no correction in a region's texture
LEAST_SCREENING = 1e-5  # a slight pull towards no correction, so that the solution is unique


class _Region(NamedTuple):
    """The part of a result that is blended into the rest. Each list has an item for each axis."""

    mask: Mask
    strengths: list[Array]  # (h, w): how firmly each pixel is tied to the next
    fringes: list[Fringe]


def blended(scene: Scene, mapping: Mapping, region: Mask | None = None, progress: Progress = silent) -> Array:
    """`mapping` applied to the scene, with its stitches smoothed over.

    Only `region` of the result changes; by default, all but what is protected. Pixels that are
    marked for removal are never read.
    """
    rendered = mapping.apply(scene.image, alpha=scene.alpha)
    usable = _usable_pixels(scene)
    stitches = [Stitches.of(mapping, usable, axis) for axis in (0, 1)]
    if region is not None:  # In a fill, a step that no slope speaks against may be the texture's own.
        stitches = [along_axis.with_a_slope() for along_axis in stitches]
    if not any(len(along_axis.first) for along_axis in stitches):
        return rendered
    is_whole = region is None and scene.protect is None and usable.all()
    block = _block_side(stitches, mapping.shape) if is_whole else 1
    tied = None if region is None else _tied(region, rendered, scene.alpha, stitches, usable)
    poisson: Poisson | BandedPoisson
    if block > 1:
        poisson = _block_system(mapping.shape, block)
    else:
        poisson = _poisson_system(scene, mapping, usable, tied)
    source = np.atleast_3d(scene.image)
    output = np.atleast_3d(rendered)  # a view, so that blending it changes `rendered`
    blend = partial(_blend_channel, source, output, usable, stitches, tied, poisson, block)

    channels = range(source.shape[2] - 1 if scene.alpha else source.shape[2])
    threads = thread_count() if mapping.shape[0] * mapping.shape[1] > PIXELS_PER_THREAD else 1
    with ThreadPoolExecutor(threads) as pool:
        for first in channels[::threads]:
            progress(first / len(channels), "Blending")
            others = pool.map(blend, channels[first + 1 : first + threads])
            blend(first)
            list(others)
    return rendered


def _usable_pixels(scene: Scene) -> Mask:
    """The source pixels that may be read: those that are neither removed nor transparent."""
    usable = np.ones(scene.shape, bool) if scene.remove is None else ~scene.remove
    if scene.alpha:
        usable &= scene.image[..., -1] > 0
    return usable


def _poisson_system(
    scene: Scene, mapping: Mapping, usable: Mask, region: _Region | None
) -> Poisson | BandedPoisson:
    """Without a region, no border holds the correction at zero, so it is made to fade with distance.

    In a region it fades in texture only. Texture hides a short fade, but not a tint that spreads over it.
    """
    usable_output = mapping.apply_labels(usable)
    if region is None:
        free = usable_output
        if scene.protect is not None:
            free = free & ~mapping.apply_labels(scene.protect)
        return Poisson(free, usable_output, _fading(mapping.shape))
    free = region.mask & usable_output
    texture = 1 - (region.strengths[0] + region.strengths[1]) / 2
    solver = BandedPoisson if is_small(free) else Poisson
    return solver(free, usable_output, LEAST_SCREENING + TEXTURE_SCREENING * texture, region.strengths)


def _fading(shape: Shape) -> float:
    """The screening with which a correction of the whole image carries as far as `REACH`."""
    return LEAST_SCREENING + 1 / (REACH * max(shape)) ** 2


def _tied(region: Mask, rendered: Array, alpha: bool, stitches: list[Stitches], usable: Mask) -> _Region:
    strengths = _tie_strengths(rendered, alpha, stitches, region)
    fringes = []
    for axis, along_axis in enumerate(stitches):
        is_tied = strengths[axis].flat[along_axis.first] > 1 / 2
        fringes.append(Fringe.of(along_axis, axis, region, usable, is_tied))
    return _Region(region, strengths, fringes)


def _tie_strengths(rendered: Array, alpha: bool, stitches: list[Stitches], region: Mask) -> list[Array]:
    """Ties across edges are weak, so that a correction does not bleed over them.

    A stitch is tied fully, unless its two sides are so unlike that blending would smear one over the other.
    The rim of the region is let go sooner, because a neighbour may well end where a removed object began.
    """
    colours = levels(rendered, alpha, 3)
    strengths = []
    for axis, along_axis in enumerate(stitches):
        steps = reduce(np.maximum, np.moveaxis(abs(np.roll(colours, -1, axis) - colours), 2, 0))
        strength = 1 / (1 + (steps / np.float32(EDGE_STEP)) ** 2)
        is_on_rim = region.flat[along_axis.first] != region.flat[along_axis.second]
        mismatch = steps.flat[along_axis.first] / np.where(is_on_rim, RIM_MISMATCH, MISMATCH)
        strength.flat[along_axis.first] = 1 / (1 + mismatch**8)
        strengths.append(strength)
    return strengths


def _block_side(stitches: list[Stitches], shape: Shape) -> int:
    """In a large picture whose stitches all run between blocks, the correction is found for whole blocks."""
    below, right = stitches[0].second // shape[1], stitches[1].second % shape[1]
    block = 1
    while shape[0] * shape[1] > SOLVED_PIXELS * block**2 and block < min(shape) // 2:
        if (below % (2 * block)).any() or (right % (2 * block)).any():
            break
        block *= 2
    return block


def _block_system(shape: Shape, block: int) -> Poisson:
    everything = np.ones(_in_blocks(shape, block), bool)
    return Poisson(everything, everything, _fading(shape) * block**2)


def _in_blocks(shape: tuple[int, ...], block: int) -> Shape:
    return -(-shape[0] // block), -(-shape[1] // block)


def _blend_channel(
    source: Array,
    output: Array,
    usable: Mask,
    stitches: list[Stitches],
    region: _Region | None,
    poisson: Poisson | BandedPoisson,
    block: int,
    channel: int,
) -> None:
    """Solve the Poisson equation for one channel's correction, and add that to `output`."""
    source_plane = source[..., channel]
    output_plane = output[..., channel]
    height, width = output_plane.shape
    divergence = np.zeros(_in_blocks(output_plane.shape, block))
    errors = [along_axis.errors(source_plane, output_plane) for along_axis in stitches]
    if not any(error.any() for error in errors):
        return
    for axis, along_axis in enumerate(stitches):
        error = errors[axis] / block
        if region is not None:
            error = region.fringes[axis].without(error, source_plane)
            error *= region.strengths[axis].flat[along_axis.first]
        for pixels, sign in ((along_axis.second, 1), (along_axis.first, -1)):
            np.add.at(divergence, (pixels // width // block, pixels % width // block), sign * error)
    correction = poisson.solve(divergence)
    if region is not None:
        _soften(correction, stitches, errors, region.mask)
    readable = source_plane[usable] if not usable.all() else source_plane
    low, high = finite_extremes(readable)
    for top in range(0, height, BAND_ROWS):  # a band at a time, to need little memory
        band = output_plane[top : top + BAND_ROWS]
        rows = np.arange(top, top + len(band)) // block
        change = correction[rows].repeat(block, axis=1)[:, :width]
        changed = (change != 0) & np.isfinite(band)
        np.copyto(band, within_range(band + change, low, high), where=changed)


def _soften(correction: Array, stitches: list[Stitches], errors: list[Array], region: Mask) -> None:
    """Spread the error that is left at each stitch over its two pixels, so that an outline is not jagged."""
    errors_left = [
        error - difference(correction, along_axis.first, along_axis.second)
        for along_axis, error in zip(stitches, errors, strict=True)
    ]
    for along_axis, error in zip(stitches, errors_left, strict=True):
        for pixels, sign in ((along_axis.second, 1), (along_axis.first, -1)):
            correction.flat[pixels] += sign * error * region.flat[pixels] / 4  # A pixel has four neighbours.


def finite_extremes(values: Array) -> tuple[Any, Any]:
    finite = values[np.isfinite(values)] if values.dtype.kind == "f" else values
    return finite.min(), finite.max()


def within_range(values: Array, low: Any, high: Any) -> Array:
    """`values` from `low` to `high`, in the dtype of those."""
    if low.dtype.kind != "f":
        values = np.rint(values)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(values <= low, low, np.where(values >= high, high, values.astype(low.dtype)))
