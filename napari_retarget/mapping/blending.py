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
from .mapping import Mapping
from .scene import Scene
from .steps import Copy

JUMP = 0.75  # pixels by which coordinates must leave their course to make a stitch
REACH = 0.05  # how far a correction of the whole image carries, as a share of its longer side
SOLVED_PIXELS = 2_500_000  # beyond which the correction may be solved for blocks
BAND_ROWS = 128
EDGE_STEP = 0.04  # of the colours' range: a step of this height halves the tie between two pixels
MISMATCH = 0.4  # and a step of this height halves the tie across a stitch
RIM_MISMATCH = 0.16  # or across a stitch on the rim of a region
TEXTURE_SCREENING = 1e-3  # the pull towards no correction in a region's texture
LEAST_SCREENING = 1e-5  # a slight pull towards no correction, so that the solution is unique


class Stitches(NamedTuple):
    """The stitches along one axis. Each field has one index into a flattened image for each stitch."""

    first: Array  # the output pixel before the stitch
    second: Array  # the output pixel after it
    first_source: Array  # the source pixel that `first` shows
    second_source: Array
    after_first_source: Array  # the next pixel in the source, or `first_source` if there is none to read
    before_second_source: Array

    def with_a_slope(self) -> "Stitches":
        """Only those at which the source's slope can be read on at least one side."""
        kept = (self.first_source != self.after_first_source) | (
            self.second_source != self.before_second_source
        )
        return Stitches(*(field[kept] for field in self))


def blended(scene: Scene, mapping: Mapping, region: Mask | None = None, progress: Progress = silent) -> Array:
    """`mapping` applied to the scene, with its stitches smoothed over.

    Only `region` of the result changes; by default, all but what is protected. Pixels that are
    marked for removal are never read.
    """
    rendered = mapping.apply(scene.image, alpha=scene.alpha)
    usable = _usable_pixels(scene)
    stitches = [_stitches(mapping, usable, axis) for axis in (0, 1)]
    if region is not None:  # In a fill, a step that no slope speaks against may be the texture's own.
        stitches = [along_axis.with_a_slope() for along_axis in stitches]
    if not any(len(along_axis.first) for along_axis in stitches):
        return rendered
    is_whole = region is None and scene.protect is None and usable.all()
    block = _block_side(stitches, mapping.shape) if is_whole else 1
    strengths = None if region is None else _tie_strengths(rendered, scene.alpha, stitches, region)
    poisson: Poisson | BandedPoisson
    if block > 1:
        poisson = _block_system(mapping.shape, block)
    else:
        poisson = _poisson_system(scene, mapping, region, usable, strengths)
    source = np.atleast_3d(scene.image)
    output = np.atleast_3d(rendered)  # a view, so that blending it changes `rendered`
    blend = partial(_blend_channel, source, output, usable, stitches, strengths, poisson, block)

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
    scene: Scene, mapping: Mapping, region: Mask | None, usable: Mask, strengths: list[Array] | None
) -> Poisson | BandedPoisson:
    """Without a region, no border holds the correction at zero, so it is made to fade with distance.

    In a region it fades in texture only. Texture hides a short fade, but not a tint that spreads over it.
    """
    screening: float | Array = LEAST_SCREENING
    if strengths is not None:
        screening += TEXTURE_SCREENING * (1 - (strengths[0] + strengths[1]) / 2)
    if region is None:
        screening += 1 / (REACH * max(mapping.shape)) ** 2
        if scene.protect is None:
            region = np.ones(mapping.shape, bool)
        else:
            region = ~mapping.apply_labels(scene.protect)
    usable_output = mapping.apply_labels(usable)
    region = region & usable_output
    if strengths is not None and is_small(region):
        return BandedPoisson(region, usable_output, screening, strengths)
    return Poisson(region, usable_output, screening, strengths)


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
    screening = LEAST_SCREENING + 1 / (REACH * max(shape)) ** 2
    return Poisson(everything, everything, screening * block**2)


def _in_blocks(shape: tuple[int, ...], block: int) -> Shape:
    return -(-shape[0] // block), -(-shape[1] // block)


def _blend_channel(
    source: Array,
    output: Array,
    usable: Mask,
    stitches: list[Stitches],
    strengths: list[Array] | None,
    poisson: Poisson | BandedPoisson,
    block: int,
    channel: int,
) -> None:
    """Solve the Poisson equation for one channel's correction, and add that to `output`."""
    source_plane = source[..., channel]
    output_plane = output[..., channel]
    height, width = output_plane.shape
    divergence = np.zeros(_in_blocks(output_plane.shape, block))
    for axis, along_axis in enumerate(stitches):
        error = _slope_errors(source_plane, output_plane, along_axis) / block
        if strengths is not None:
            error *= strengths[axis].flat[along_axis.first]
        for pixels, sign in ((along_axis.second, 1), (along_axis.first, -1)):
            np.add.at(divergence, (pixels // width // block, pixels % width // block), sign * error)
    if not divergence.any():
        return
    correction = poisson.solve(divergence)
    readable = source_plane[usable] if not usable.all() else source_plane
    low, high = value_range(readable)
    for top in range(0, height, BAND_ROWS):  # a band at a time, to need little memory
        band = output_plane[top : top + BAND_ROWS]
        rows = np.arange(top, top + len(band)) // block
        change = correction[rows].repeat(block, axis=1)[:, :width]
        changed = (change != 0) & np.isfinite(band)
        np.copyto(band, within_range(band + change, low, high), where=changed)


def _slope_errors(source: Array, output: Array, stitches: Stitches) -> Array:
    """At each stitch, the mean of the slopes that its two pixels had in the source, less the present step."""
    has_first_slope = stitches.first_source != stitches.after_first_source
    has_second_slope = stitches.second_source != stitches.before_second_source
    slope_count = np.where(has_first_slope & has_second_slope, 2, 1)
    with np.errstate(invalid="ignore", over="ignore"):
        first_slope = _difference(source, stitches.first_source, stitches.after_first_source)
        second_slope = _difference(source, stitches.before_second_source, stitches.second_source)
        error = (first_slope + second_slope) / slope_count
        error -= _difference(output, stitches.first, stitches.second)
    error[~np.isfinite(error)] = 0
    return error


def _difference(plane: Array, start: Array, end: Array) -> Array:
    return plane.flat[end].astype(float) - plane.flat[start]


def _stitches(mapping: Mapping, usable: Mask, axis: int) -> Stitches:
    """The neighbours along `axis` that come from different usable pixels, which were not neighbours."""
    first = np.ravel_multi_index(np.nonzero(_is_stitch(mapping, axis)), mapping.shape)
    second = first + (mapping.shape[1] if axis == 0 else 1)
    first_source = mapping.nearest.flat[first]
    second_source = mapping.nearest.flat[second]
    kept = usable.flat[first_source] & usable.flat[second_source]
    return Stitches(
        first=first[kept],
        second=second[kept],
        first_source=first_source[kept],
        second_source=second_source[kept],
        after_first_source=_neighbour(first_source[kept], usable, axis, 1),
        before_second_source=_neighbour(second_source[kept], usable, axis, -1),
    )


def _is_stitch(mapping: Mapping, axis: int) -> Mask:
    """For each pixel, whether the next one along `axis` is neither its source's neighbour nor its copy."""
    if len(mapping.steps) == 1 and isinstance(mapping.steps[0], Copy):  # which needs no coordinates
        difference = np.diff(mapping.nearest, axis=axis)
        return (difference != 0) & (difference != (1 if axis == 1 else mapping.source_shape[1]))
    step = np.diff(mapping.coordinates, axis=axis)
    moves = (step[..., 0] != 0) | (step[..., 1] != 0)
    step[..., axis] -= 1
    return moves & ((abs(step[..., 0]) > JUMP) | (abs(step[..., 1]) > JUMP))


def _neighbour(pixels: Array, usable: Array, axis: int, step: int) -> Array:
    """The next pixel along `axis`; the pixel itself where that is outside or must not be read."""
    position = list(np.unravel_index(pixels, usable.shape))
    position[axis] = position[axis] + step
    neighbours = np.ravel_multi_index(tuple(position), usable.shape, mode="clip")
    return np.where(usable.flat[neighbours], neighbours, pixels)


def value_range(values: Array) -> tuple[Any, Any]:
    finite = values[np.isfinite(values)] if values.dtype.kind == "f" else values
    return finite.min(), finite.max()


def within_range(values: Array, low: Any, high: Any) -> Array:
    """`values` from `low` to `high`, in the dtype of those."""
    if low.dtype.kind != "f":
        values = np.rint(values)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(values <= low, low, np.where(values >= high, high, values.astype(low.dtype)))
