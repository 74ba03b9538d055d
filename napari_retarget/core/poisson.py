"""Poisson blending (Pérez, Gangnet and Blake 2003): hiding the stitches of a mapping.

Across a stitch, where neighbours come from pixels that were not neighbours, the step in colour
is replaced by the slopes that the two pixels had in the source. A smooth correction that does
so is solved for and added to the rendered image.
"""

import numpy as np
from scipy import fft

from .mapping import Mapping
from .scene import Scene
from .types import Array

JUMP = 0.75  # pixels by which coordinates must leave their course to make a stitch
REACH = 0.05  # how far a correction carries, as a share of the image's longer side


def blend(scene: Scene, mapping: Mapping, rendered: Array) -> Array:
    """`rendered`, which is `mapping` applied to the scene, with its stitches smoothed over."""
    source, output = np.atleast_3d(scene.image), np.atleast_3d(rendered).copy()
    usable = np.ones(scene.shape, bool) if scene.remove is None else ~scene.remove
    if scene.alpha:
        usable &= source[..., -1] > 0
    stitches = [_stitches(mapping, usable, axis) for axis in (0, 1)]
    for channel in range(source.shape[2] - scene.alpha):
        before, after = source[..., channel].ravel(), output[..., channel]
        divergence = np.zeros(after.size)
        for here, there, *ends in stitches:
            p, next_p, previous_q, q = (before[end].astype(float) for end in ends)
            with np.errstate(invalid="ignore", over="ignore"):
                error = (next_p - p + q - previous_q) / 2 - (
                    after.flat[there].astype(float) - after.flat[here]
                )
            error[~np.isfinite(error)] = 0
            divergence[there] += error
            divergence[here] -= error
        if divergence.any():
            after[...] = _within_range(
                after + _screened_solve(divergence.reshape(after.shape)), after, before
            )
    return output.reshape(rendered.shape)


def _stitches(mapping: Mapping, usable: Array, axis: int) -> tuple[Array, ...]:
    """Flat positions: the two output pixels of each stitch, then the two source pairs that give its slope."""
    step = np.diff(mapping.coordinates, axis=axis)
    moves = (step != 0).any(axis=2)
    step[..., axis] -= 1
    here = np.ravel_multi_index(np.nonzero(moves & (abs(step) > JUMP).any(axis=2)), mapping.shape)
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


def _screened_solve(divergence: Array) -> Array:
    """Solve (λ − ∇²) x = divergence with free borders, in the cosine basis where it is diagonal."""
    rows, columns = (2 - 2 * np.cos(np.pi * np.arange(size) / size) for size in divergence.shape)
    screening = 1 / (REACH * max(divergence.shape)) ** 2
    return fft.idctn(fft.dctn(divergence) / (rows[:, None] + columns + screening))


def _within_range(values: Array, rendered: Array, source: Array) -> Array:
    """`values` in the dtype and the range of `source`. What was not finite stays as it was."""
    finite = source[np.isfinite(source)]
    low, high = finite.min(), finite.max()
    if source.dtype.kind != "f":
        values = np.rint(values)
    with np.errstate(invalid="ignore", over="ignore"):
        held = np.where(values <= low, low, np.where(values >= high, high, values.astype(source.dtype)))
    return np.where(np.isfinite(rendered), held, rendered)
