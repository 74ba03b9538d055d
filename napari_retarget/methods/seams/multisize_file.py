"""The multi-size file, as docs/formats.md describes it."""

import json
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from ...core.archive import PathLike, reading_archive, write_archive
from ...core.types import Array, Shape
from ...mapping.file import mapping_arrays, mapping_parts
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from .cuts import along
from .options import Seams

VERSION = 1
MARKS = ("protect", "remove", "importance")


class IndexMaps(NamedTuple):
    """(H, W) int32 each: the number, from 0, of the seam that removes each pixel. Indexed by axis."""

    horizontal: Array
    vertical: Array


def write_multisize(
    path: PathLike, scene: Scene, options: Seams, clearing: Mapping, exact: IndexMaps, consistent: IndexMaps
) -> None:
    arrays = {"image": scene.image, "alpha": scene.alpha, "exact": exact, "consistent": consistent}
    arrays |= {name: plane for name in MARKS if (plane := getattr(scene, name)) is not None}
    arrays["options"] = json.dumps(asdict(options), default=lambda number: number.item())
    write_archive(
        path, "multi-size", VERSION, arrays | mapping_arrays(clearing.source_shapes, clearing.steps)
    )


def read_multisize(path: PathLike) -> tuple[Scene, Seams, Mapping, IndexMaps, IndexMaps]:
    with reading_archive(path, "multi-size", VERSION) as arrays:
        scene = Scene.checked(arrays["image"], bool(arrays["alpha"]), *map(arrays.get, MARKS))
        clearing = Mapping(*mapping_parts(arrays))
        exact, consistent = (_checked_maps(arrays[name], scene.shape) for name in ("exact", "consistent"))
        if clearing.source_shapes != (scene.shape,) or clearing.shape != scene.shape:
            raise ValueError("its mapping does not fit its image")
        if not _are_consistent(consistent):
            raise ValueError("its consistent maps are not consistent")
        return scene, Seams(**json.loads(str(arrays["options"]))), clearing, exact, consistent


def _checked_maps(maps: Array, shape: Shape) -> IndexMaps:
    """Kernels do not check bounds, so each line must hold each seam exactly once."""
    if maps.shape != (2, *shape):
        raise ValueError("its index maps do not fit its image")
    for axis in (0, 1):
        if (np.sort(along(maps[axis], axis), axis=1) != np.arange(shape[axis])).any():
            raise ValueError("an index map misses a seam")
    return IndexMaps(*maps.astype(np.int32))


def _are_consistent(maps: IndexMaps) -> bool:
    """Whether seams are connected, meet once, and never cross between pixels."""
    height, width = maps.vertical.shape
    swaps = []
    for axis in (0, 1):
        index = along(maps[axis], axis)
        if (abs(np.diff(np.argsort(index, axis=1), axis=0)) > 1).any():
            return False
        swaps.append(along(index[:-1, :-1] == index[1:, 1:], axis))
    pairs = maps.horizontal.astype(np.int64) * width + maps.vertical
    return not (swaps[0] & swaps[1]).any() and np.bincount(pairs.ravel(), minlength=height * width).max() == 1
