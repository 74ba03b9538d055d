"""Poisson blending (Pérez, Gangnet and Blake 2003): hiding the stitches of a mapping.

Across a stitch, where neighbours come from pixels that were not neighbours, the step in colour
is replaced by the slopes that the two pixels had in the source. A smooth correction that does
so is solved for and added to the rendered image.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..core.machine import thread_count
from ..core.progress import Progress, silent
from ..core.types import Array, Mask
from ..numerics.kernels import PIXELS_PER_THREAD
from ..numerics.multigrid import Poisson
from .mapping import Mapping
from .scene import Scene

JUMP = 0.75  # pixels by which coordinates must leave their course to make a stitch
REACH = 0.05  # how far a correction of the whole image carries, as a share of its longer side
LEAST_SCREENING = 1e-5


def blended(scene: Scene, mapping: Mapping, region: Mask | None = None, progress: Progress = silent) -> Array:
    """`mapping` applied to the scene, with its stitches smoothed over.

    Only `region` of the result changes; by default, all but what is protected. Pixels that are
    marked for removal are never read.
    """
    rendered = mapping.apply(scene.image, alpha=scene.alpha)
    source, output = np.atleast_3d(scene.image), np.atleast_3d(rendered)
    usable = np.ones(scene.shape, bool) if scene.remove is None else ~scene.remove
    if scene.alpha:
        usable &= source[..., -1] > 0
    screening = LEAST_SCREENING
    if region is None:
        region = (
            np.ones(mapping.shape, bool) if scene.protect is None else ~mapping.apply_labels(scene.protect)
        )
        screening += 1 / (REACH * max(mapping.shape)) ** 2
    seen = mapping.apply_labels(usable)
    poisson = Poisson(region & seen, seen, screening)
    stitches = [_stitches(mapping, usable, axis) for axis in (0, 1)]

    def blend(channel: int) -> None:
        before, after = source[..., channel], output[..., channel]
        divergence = np.zeros(after.size)
        for here, there, p, next_p, previous_q, q in stitches:
            with np.errstate(invalid="ignore", over="ignore"):
                slopes = sum(
                    before.flat[end].astype(float) - before.flat[start]
                    for start, end in ((p, next_p), (previous_q, q))
                )
                error = slopes / np.maximum(1, 2 - (p == next_p) - (q == previous_q))
                error -= after.flat[there].astype(float) - after.flat[here]
            error[~np.isfinite(error)] = 0
            divergence[there] += error
            divergence[here] -= error
        if divergence.any():
            correction = poisson.solve(divergence.reshape(after.shape))
            changed = (correction != 0) & np.isfinite(after)
            after[changed] = _within_range(after[changed] + correction[changed], before[usable])

    channels, together = (
        range(source.shape[2] - scene.alpha),
        thread_count() if seen.size > PIXELS_PER_THREAD else 1,
    )
    with ThreadPoolExecutor(together) as pool:
        for first in channels[::together]:
            progress(first / len(channels), "Blending")
            list(pool.map(blend, channels[first : first + together]))
    return rendered


def _stitches(mapping: Mapping, usable: Array, axis: int) -> tuple[Array, ...]:
    """Flat positions: the two output pixels of each stitch, then the two source pairs that give its slope."""
    step = np.diff(mapping.coordinates, axis=axis)
    moves = (step[..., 0] != 0) | (step[..., 1] != 0)
    step[..., axis] -= 1
    jumps = (abs(step[..., 0]) > JUMP) | (abs(step[..., 1]) > JUMP)
    here = np.ravel_multi_index(np.nonzero(moves & jumps), mapping.shape)
    there = here + (mapping.shape[1] if axis == 0 else 1)
    p, q = mapping.nearest.flat[here], mapping.nearest.flat[there]
    seen = usable.flat[p] & usable.flat[q]
    here, there, p, q = here[seen], there[seen], p[seen], q[seen]
    return here, there, p, _neighbour(p, usable, axis, 1), _neighbour(q, usable, axis, -1), q


def _neighbour(pixels: Array, usable: Array, axis: int, step: int) -> Array:
    """The next pixel along `axis`; the pixel itself where that is outside or must not be read."""
    position = list(np.unravel_index(pixels, usable.shape))
    position[axis] = position[axis] + step
    neighbours = np.ravel_multi_index(tuple(position), usable.shape, mode="clip")
    return np.where(usable.flat[neighbours], neighbours, pixels)


def _within_range(values: Array, source: Array) -> Array:
    """`values` in the dtype and the range of `source`."""
    finite = source[np.isfinite(source)] if source.dtype.kind == "f" else source
    low, high = finite.min(), finite.max()
    if source.dtype.kind != "f":
        values = np.rint(values)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(values <= low, low, np.where(values >= high, high, values.astype(source.dtype)))
