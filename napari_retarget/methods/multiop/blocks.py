"""A large picture is carved in blocks of a few pixels: each seam of a reduced copy stands for several."""

import numpy as np

from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ..plain.details import CropDetails
from ..seams.cuts import along, insertion, removal, repeated
from .options import AUTOMATIC, MultiOperator
from .proportions import Proportions

CARVED_PIXELS = 3_500_000  # at most, in the copy that is carved


def block_side(scene: Scene, options: MultiOperator) -> int:
    """It is 1 where seams must be exact: around protected pixels, and to meet a count that was given."""
    given = [count for count in (options.direct, options.indirect) if count != AUTOMATIC]
    block = 1
    while scene.protect is None and scene.shape[0] * scene.shape[1] > CARVED_PIXELS * block**2:
        if any(count % (2 * block) for count in given) or min(scene.shape) < 16 * block:
            break
        block *= 2
    return block


def enlarged_seams(
    carved: Mapping, grown: Mapping, target: Proportions, shape: Shape, block: int
) -> tuple[Mapping, Mapping]:
    """The mappings after the direct and the indirect seams, for the picture of `shape` itself."""
    if block == 1:
        return carved, grown
    is_removed = np.ones(carved.source_shape, bool)
    is_removed.ravel()[carved.nearest] = False
    full_carved = removal(_in_pixels(is_removed, shape, target.axis, block), target.axis)
    if grown.shape == carved.shape:
        return full_carved, full_carved

    # An inserted pixel lies just past the one that it repeats.
    sources = grown.steps[-1].grid.astype(np.int32)
    copies = np.bincount((sources[..., 0] * carved.shape[1] + sources[..., 1]).ravel()).astype(np.int32)
    extra = _in_pixels(copies.reshape(carved.shape) - 1, full_carved.shape, target.other_axis, block)
    extra += 1
    growing = insertion(repeated(extra, target.other_axis), target.other_axis, protect=None)
    return full_carved, full_carved.then(growing)


def enlarged_window(window: CropDetails, size: Shape, shape: Shape, block: int) -> CropDetails:
    """The window of `size` in a picture of `shape`, where `window` was in its reduced copy."""
    top = min(window.top * block, shape[0] - size[0])
    left = min(window.left * block, shape[1] - size[1])
    return CropDetails(top, left, *size)


def _in_pixels(seams: Array, shape: Shape, axis: int, block: int) -> Array:
    """A plane that marks seams in blocks, at full size. They run on through the lines that are left over."""
    plane = along(seams, axis).repeat(block, axis=1)
    length, width = shape if axis == 1 else shape[::-1]
    plane = np.pad(plane, [(0, 0), (0, width - plane.shape[1])])
    return along(plane.take(np.arange(length) // block, axis=0, mode="clip"), axis)
